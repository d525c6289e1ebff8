// Package server knows what each version of Redis and Valkey reads and writes.
package server

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Version names a server. The zero Version stands for none.
type Version struct {
	Valkey       bool
	Major, Minor int
}

type release struct {
	Version
	format   int
	rules    quicklist.Rules
	spelling listpack.Spelling
}

// releases lists, oldest first, the versions at which something changed.
var releases = []release{
	{Version{false, 2, 4}, 2, quicklist.Redis32, listpack.Wide},
	{Version{false, 2, 6}, 6, quicklist.Redis32, listpack.Wide},
	{Version{false, 3, 2}, 7, quicklist.Redis32, listpack.Wide},
	{Version{false, 4, 0}, 8, quicklist.Redis32, listpack.Wide},
	{Version{false, 5, 0}, 9, quicklist.Redis32, listpack.Wide},
	{Version{false, 6, 2}, 9, quicklist.Redis32, listpack.Wide},
	{Version{false, 7, 0}, 10, quicklist.Redis70, listpack.Wide},
	{Version{false, 7, 2}, 11, quicklist.Redis72, listpack.Wide},
	{Version{false, 7, 4}, 12, quicklist.Redis74, listpack.Wide},
	{Version{false, 8, 6}, 13, quicklist.Redis74, listpack.Wide},
	{Version{false, 8, 8}, 14, quicklist.Redis74, listpack.Compact},
	{Version{false, 8, 10}, 15, quicklist.Redis74, listpack.Compact},
	{Version{false, 8, 12}, 17, quicklist.Redis74, listpack.Wide},
	{Version{true, 7, 2}, 11, quicklist.Redis72, listpack.Wide},
	{Version{true, 8, 0}, 11, quicklist.Redis74, listpack.Wide},
	{Version{true, 9, 0}, 80, quicklist.Redis74, listpack.Wide},
	{Version{true, 9, 1}, 80, quicklist.Redis74, listpack.Compact},
	{Version{true, 9, 2}, 81, quicklist.Redis74, listpack.Compact},
}

// Some versions that other packages name.
var (
	FirstQuicklist = Version{Major: 3, Minor: 2}
	LastZiplist    = Version{Major: 6, Minor: 2}
	CountsStreams  = Version{Major: 8, Minor: 8} // the first to refuse a wrong length, or a node with no live entry
	FirstVCS       = Version{Valkey: true, Major: 9, Minor: 2}
)

var versionText = regexp.MustCompile(`^(?:(redis|valkey)[-_ ]?)?v?(\d{1,3})(?:\.(\d{1,3}))?(?:\.\d+)?(?:-\w+)?$`)

// Parse reads a name such as "6.2", "7.4.1" or "valkey-9.0".
func Parse(name string) (Version, error) {
	m := versionText.FindStringSubmatch(strings.ToLower(strings.TrimSpace(name)))
	if m == nil {
		return Version{}, fmt.Errorf("%q is not a server version such as 6.2, 7.4.1 or valkey-9.0", name)
	}
	v := Version{Valkey: m[1] == "valkey"}
	v.Major, _ = strconv.Atoi(m[2])
	v.Minor, _ = strconv.Atoi(m[3])
	var first, last Version
	for _, r := range releases {
		if r.Valkey == v.Valkey {
			if last = r.Version; first.IsZero() {
				first = r.Version
			}
		}
	}
	if !v.AtLeast(first) || !last.AtLeast(v) {
		return Version{}, fmt.Errorf("%s is not known here; the versions run from %s to %s", v, first, last)
	}
	return v, nil
}

// Writer returns the server that wrote a snapshot, from its header and the
// version in its aux fields. Forks and development builds give versions that
// mean nothing, and then the newest plain match for the header stands in.
func Writer(h rdb.Header, claimed string) Version {
	if v, err := Parse(claimed); err == nil && (v.Header() == h || v.Valkey && h.Version == 11) {
		return v
	}
	v := releases[0].Version
	for _, r := range releases {
		if r.Valkey == h.Valkey && r.format <= h.Version {
			v = r.Version
		}
	}
	return v
}

// IsZero reports whether v names no server.
func (v Version) IsZero() bool { return v == Version{} }

// AtLeast reports whether v is the same product as other, and not older.
func (v Version) AtLeast(other Version) bool {
	return v.Valkey == other.Valkey && (v.Major > other.Major || v.Major == other.Major && v.Minor >= other.Minor)
}

// String reads like "Redis 6.2".
func (v Version) String() string {
	product := "Redis"
	if v.Valkey {
		product = "Valkey"
	}
	return fmt.Sprintf("%s %d.%d", product, v.Major, v.Minor)
}

// Flag returns v as --redis takes it.
func (v Version) Flag() string {
	if v.Valkey {
		return fmt.Sprintf("valkey-%d.%d", v.Major, v.Minor)
	}
	return fmt.Sprintf("%d.%d", v.Major, v.Minor)
}

func (v Version) release() release {
	found := releases[0]
	for _, r := range releases {
		if v.AtLeast(r.Version) {
			found = r
		}
	}
	return found
}

// Header returns the header that v writes, which is the newest that it reads.
func (v Version) Header() rdb.Header {
	format := v.release().format
	return rdb.Header{Valkey: format >= 80, Version: format}
}

// Reads reports whether v loads the given back-length spelling from a file
// with the given header.
func (v Version) Reads(spelling listpack.Spelling, h rdb.Header) bool {
	// Redis 8.12 went back to the wide form, and widens only files of 8.8 and 8.10.
	if v.AtLeast(Version{Major: 8, Minor: 12}) && (h.Version == 14 || h.Version == 15) {
		return true
	}
	return v.Spelling() == spelling
}

// Spelling returns how v writes back-lengths.
func (v Version) Spelling() listpack.Spelling { return v.release().spelling }

// Options returns how v builds lists under the given settings.
func (v Version) Options(fill, depth int) quicklist.Options {
	r := v.release()
	return quicklist.Options{Rules: r.rules, Fill: fill, Depth: depth, Spelling: r.spelling}
}

// ListType returns the type that v saves lists as.
func (v Version) ListType() rdb.Type {
	if v.release().rules == quicklist.Redis32 {
		return rdb.TypeListQuicklist
	}
	return rdb.TypeListQuicklist2
}

// HasType reports whether v loads a type from a file with the given header.
func (v Version) HasType(t rdb.Type, h rdb.Header) bool {
	if t.Kind() == "gcra" { // its number moves from version to version
		return h == t.Since() && v.Header() == h
	}
	return v.holds(t.Since())
}

// HasOpcode reports whether v loads an opcode.
func (v Version) HasOpcode(op rdb.Opcode) bool {
	if op == rdb.OpFunctionPreGA {
		return v.Header() == op.Since()
	}
	// Valkey never writes slot sizes, but passes over them from 9.0.
	return v.holds(op.Since()) || op == rdb.OpSlotInfo && v.Header().Valkey
}

// CompilesScripts reports whether v compiles the scripts in a snapshot's lua aux fields.
func (v Version) CompilesScripts() bool {
	return v.AtLeast(Version{Major: 4}) && !v.AtLeast(Version{Major: 7})
}

// ReadsSlotInfo reports whether v parses a snapshot's slot-info aux fields.
func (v Version) ReadsSlotInfo() bool { return v.AtLeast(Version{Valkey: true, Major: 8}) }

func (v Version) holds(since rdb.Header) bool {
	return since != rdb.Header{} && v.Header().Holds(since)
}

// AuxField returns the aux field by which v names itself in a snapshot.
func (v Version) AuxField() (name, value string) {
	if name = "redis-ver"; v.Valkey {
		name = "valkey-ver"
	}
	return name, fmt.Sprintf("%d.%d.0", v.Major, v.Minor)
}
