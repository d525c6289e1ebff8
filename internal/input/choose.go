package input

import (
	"errors"
	"strings"

	"github.com/zltool/zltool/internal/aofstart"
	"github.com/zltool/zltool/internal/input/identify"
)

const notSnapshot = "not a snapshot, by its content or its name"

// passOver says why a file in a folder or an archive is not worth checking, or
// returns "". s and err are the result of unwrapping it.
func passOver(name string, s *Stream, err error) string {
	named := identify.NamedLikeBackup(name) || identify.NamedLikeAOF(name)
	if err != nil {
		// What cannot be read may be a backup. But most zip and xz files are
		// not, so those go by their names.
		if format, ok := errors.AsType[*UnsupportedError](err); ok && format.foreign && !named {
			return "not looked into: " + err.Error()
		}
		return ""
	}
	head := s.Peek(identify.SignatureSize)
	switch {
	case s.Kind == Archive, identify.HasSnapshotMagic(head), s.Wrappers.Has(identify.VCS):
		return ""
	case identify.IsMacAttributes(name, head):
		return "macOS file attributes"
	case len(head) == 0 && s.data.failure() == nil && identify.NamedLikeAOF(name) && kindOfPart(name) == 0:
		return "an empty AOF"
	case named, aofstart.Likely(head), len(head) < identify.SignatureSize && s.data.failure() != nil:
		return ""
	case strings.HasSuffix(name, ".minisig"):
		return "a signature"
	}
	return notSnapshot
}
