package blob

import (
	"slices"

	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/rdb"
)

// Is reports whether an input is to be read as a blob and not as a snapshot.
func Is(in *input.Stream) bool { return identify.ReadAsBlob(in, isWholeBlob) || isLongPayload(in) }

func isWholeBlob(data []byte) bool {
	return guess(withoutNewline(data)) != Unknown && !identify.EndsAsSnapshot(data, walk.Try)
}

// isLongPayload looks further for as long as all that it has seen is one value. The start
// of a hash or a string proves nothing, so only the footer can tell it from a snapshot that lost its own.
func isLongPayload(in *input.Stream) bool {
	const growth, longest = 16, 1 << 30 // twice what RESTORE takes by default
	head := in.Peek(identify.SampleSize)
	if _, ok := rdb.ParseHeader(head); ok || len(head) < identify.SampleSize {
		return false
	}
	for size := int64(len(head)); size < longest && isOneValue(head); {
		if size = min(size*growth, longest); in.Size >= 0 {
			size = min(size, in.Size+1)
		}
		if head = in.Peek(int(size)); int64(len(head)) < size {
			return HasFooter(withoutNewline(head)) && isWholeBlob(head)
		}
	}
	return false
}

// isOneValue reports whether a value runs through head, or to where a footer and a line end
// may start. It does not know the version, and so tries the newest types of Redis and of Valkey.
func isOneValue(head []byte) bool {
	return slices.ContainsFunc([]rdb.Type{rdb.TypeSetMetadata, rdb.TypeValkeyHash2}, func(newest rdb.Type) bool {
		scanner := rdb.NewDumpScanner(Seal(head, newest.Since()), rdb.Options{})
		defer scanner.Close()
		for b := new(rdb.Batch); scanner.Scan(b); {
			for i := range b.Records {
				if cause := b.Cause(&b.Records[i]); cause != nil {
					return cause.Code == rdb.CodeTruncated
				}
			}
		}
		return scanner.Summary().TailSize <= rdb.DumpFooterSize+int64(len("\r\n"))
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
