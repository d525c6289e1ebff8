package server

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// A Version names a server. The zero Version stands for none.
type Version struct {
	Valkey       bool
	major, minor int
}

func redis(major, minor int) Version { return Version{false, major, minor} }

func valkey(major, minor int) Version { return Version{true, major, minor} }

var versionText = regexp.MustCompile(`^(?:(redis|valkey)[-_ ]?)?v?(\d{1,3})(?:\.(\d{1,3}))?(?:\.\d+)?(?:-\w+)?$`)

// Parse reads a name such as "6.2", "7.4.1" or "valkey-9.0".
func Parse(name string) (Version, error) {
	m := versionText.FindStringSubmatch(strings.ToLower(strings.TrimSpace(name)))
	if m == nil {
		return Version{}, fmt.Errorf("%q is not a server version such as 6.2, 7.4.1 or valkey-9.0", name)
	}
	v := Version{Valkey: m[1] == "valkey"}
	v.major, _ = strconv.Atoi(m[2])
	v.minor, _ = strconv.Atoi(m[3])
	h := historyOf(v.Valkey)
	if first, last := h[0].version, h.newest().version; v.before(first) || last.before(v) {
		return Version{}, fmt.Errorf("%s is not known here; the versions run from %s to %s", v, first, last)
	}
	return v, nil
}

// IsZero reports whether v names no server.
func (v Version) IsZero() bool { return v == Version{} }

// before compares two versions of one product.
func (v Version) before(other Version) bool {
	return v.major < other.major || v.major == other.major && v.minor < other.minor
}

// Product returns "Redis" or "Valkey".
func (v Version) Product() string {
	if v.Valkey {
		return "Valkey"
	}
	return "Redis"
}

func (v Version) number() string { return fmt.Sprintf("%d.%d", v.major, v.minor) }

// String reads like "Redis 6.2".
func (v Version) String() string { return v.Product() + " " + v.number() }

// Flag returns v as --redis takes it.
func (v Version) Flag() string {
	if v.Valkey {
		return valkeyPrefix + v.number()
	}
	return v.number()
}

const valkeyPrefix = "valkey-"

// A Patch is one release of a version, as scripts see it.
type Patch struct {
	Text   string // such as "7.2.4"
	Number int    // such as 0x070204
}

// Patch returns v's nth patch release.
func (v Version) Patch(n int) Patch {
	return Patch{fmt.Sprintf("%s.%d", v.number(), n), v.major<<16 | v.minor<<8 | n}
}

// ForkedRedis returns the release of Redis that every Valkey claims to be.
func ForkedRedis() Patch { return forkedFrom.Patch(forkedAtPatch) }
