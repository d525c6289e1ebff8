package input

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

const notSnapshot = "not a snapshot, by its content or its name"

// snapshotName matches the names of snapshots and archives, with suffixes for
// compression, encryption, copies and dates, but not those of the checksums
// and signatures that lie beside them.
var snapshotName = regexp.MustCompile(`(?i)\.(rdb|tar|tgz|tbz2?|tzst|txz)` +
	`([._-](gz|gzip|zst|zstd|bz2|lz4|xz|zip|7z|gpg|pgp|age|enc|bak|backup|bkp|old|orig|prev|save|copy|\d[\d:tz+]*))*~?$`)

// passOver says why a file in a folder or an archive is not worth checking, or
// returns "". s and err are the result of unwrapping it.
func passOver(name string, s *Stream, err error) string {
	named := snapshotName.MatchString(name)
	if err != nil {
		// What cannot be read may be a backup. But most zip and xz files are
		// not, so those go by their names.
		if format, ok := errors.AsType[*UnsupportedError](err); ok && format.foreign && !named {
			return "not looked into: " + err.Error()
		}
		return ""
	}
	head := s.Peek(headSize)
	switch {
	case s.tar, snapshotMagic.Match(head), slices.Contains(s.Wrappers, "vcs"):
		return ""
	case strings.HasPrefix(name, "._") && hasPrefix(head, "\x00\x05\x16\x07"):
		return "macOS file attributes"
	case named, len(head) < headSize && s.data.failure() != nil:
		return ""
	case isCommands(head):
		return "AOF commands, with no snapshot part"
	case strings.HasSuffix(name, ".minisig"):
		return "a signature"
	}
	return notSnapshot
}
