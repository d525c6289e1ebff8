package identify

import (
	"regexp"

	"github.com/zltool/zltool/pkg/rdb"
)

// headerPattern takes any version, where [rdb.ParseHeader] refuses impossible ones.
const headerPattern = `(REDIS\d|VALKEY)\d{3}`

var (
	snapshotMagic = regexp.MustCompile(`^` + headerPattern)
	// An opcode is not valid UTF-8, so it matches as the replacement character.
	headerAndOpcode = regexp.MustCompile(headerPattern + `\x{FFFD}`)
	cutHeader       = regexp.MustCompile(`^(R|RE|RED|REDI|REDIS\d*|V|VA|VAL|VALK|VALKE|VALKEY\d*)$`)
	// Both magics, as base64 spells them.
	base64Header = regexp.MustCompile(`^(UkVESVMw|VkFMS0VZ)`)
)

// bitsField starts an aux field that is among the first bytes of a snapshot. Its
// length byte is a line feed.
const bitsField = "\xFA\nredis-bits"

// HasSnapshotMagic reports whether head starts like a snapshot of any version.
func HasSnapshotMagic(head []byte) bool { return snapshotMagic.Match(head) }

func hasHeader(head []byte) bool {
	_, ok := rdb.ParseHeader(head)
	return ok
}

const copySuffixes = `([._-](gz|gzip|zst|zstd|bz2|lz4|xz|zip|7z|gpg|pgp|age|enc|bak|backup|bkp|old|orig|prev|save|copy|\d[\d:tz+]*))*~?$`

var (
	backupName = regexp.MustCompile(`(?i)\.(rdb|tar|tgz|tbz2?|tzst|txz)` + copySuffixes)
	aofName    = regexp.MustCompile(`(?i)\.aof` + copySuffixes)
)

// NamedLikeBackup matches the names of snapshots and archives, with suffixes for
// compression, encryption, copies and dates, but not those of the checksums
// and signatures that lie beside them.
func NamedLikeBackup(name string) bool { return backupName.MatchString(name) }

// NamedLikeAOF is [NamedLikeBackup] for append-only files.
func NamedLikeAOF(name string) bool { return aofName.MatchString(name) }

// EndsAsSnapshot reports whether keys run up to a snapshot's end marker and checksum
// at the end of data. It is then one that lost its start, whatever that now looks like.
func EndsAsSnapshot(data []byte, try Trial) bool {
	const markerAndChecksum = 9
	if len(data) <= markerAndChecksum || data[len(data)-markerAndChecksum] != byte(rdb.OpEOF) {
		return false
	}
	r := try(data)
	return r.Keys > 0 && r.End == int64(len(data))
}
