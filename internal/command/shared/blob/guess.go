package blob

import (
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/rdb"
)

// Is reports whether an input is to be read as a blob and not as a snapshot.
func Is(in *input.Stream) bool {
	return identify.ReadAsBlob(in, func(data []byte) bool {
		return guess(withoutNewline(data)) != Unknown && !identify.EndsAsSnapshot(data, walk.Try)
	})
}

// guess goes from the strongest evidence to the weakest, so that a damaged
// blob of one kind does not pass as a sound one of another.
func guess(data []byte) Kind {
	if identify.IsSealedPayload(data) {
		return Dump
	}
	if kind := packedKind(data); kind != Unknown {
		return kind
	}
	if packedKind(identify.LZFStart(data)) != Unknown {
		return LZF
	}
	if HasFooter(data) || identify.StartsListPayload(data) {
		return Dump
	}
	// A server keeps LZF only when it is shorter.
	if size, err := lzf.DecodedLen(data); err == nil && size > len(data) {
		return LZF
	}
	return Unknown
}

func packedKind(data []byte) Kind {
	return [...]Kind{identify.NotPacked: Unknown, identify.Ziplist: Ziplist, identify.Listpack: Listpack}[identify.PackedFormatOf(data)]
}

// HasFooter reports whether data starts with a type and ends with a version and
// eight more bytes, as a DUMP payload does.
func HasFooter(data []byte) bool {
	footer, ok := rdb.ParseDumpFooter(data)
	return ok && server.MayBeDumpVersion(footer.Header) &&
		(rdb.Type(data[0]).Kind() != "" || data[0] == byte(rdb.OpKeyMeta) || data[0] == byte(rdb.OpFunction2))
}
