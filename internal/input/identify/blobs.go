package identify

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/zltool/zltool/internal/input/paste"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/rdb"
)

// ReadAsBlob reports whether an input is to be read as a blob, binary or pasted,
// and not as a snapshot. What looks like neither is a snapshot that lost its
// start. isWholeBlob decides for binary input that is shorter than [SampleSize].
func ReadAsBlob(in Peeker, isWholeBlob func(data []byte) bool) bool {
	head := in.Peek(SampleSize)
	if hasHeader(head) || len(head) == 0 || bytes.Contains(head, []byte(bitsField)) && !startsPacked(head) {
		return false
	}
	whole := len(head) < SampleSize
	if !whole {
		head = head[:max(bytes.LastIndexByte(head, '\n')+1, SampleSize/2)]
	}
	data, form, err := paste.Decode(head)
	if form != paste.Binary && (err != nil || len(data) > 0) {
		// Much text can stand before a header.
		return whole || !headerAndOpcode.Match(in.Peek(longestPreface))
	}
	if whole {
		return err == nil && isWholeBlob(head)
	}
	inner := LZFStart(head)
	return startsPacked(head) || PackedFormatOf(inner) != NotPacked || startsPacked(inner) || StartsListPayload(head) || startsLinkedList(head)
}

// isSoundBlob asks for proof, where [ReadAsBlob] takes a likeness. A ziplist or
// listpack that is longer than head is taken by its own size.
func isSoundBlob(head []byte, size int64) bool {
	if size > int64(len(head)) {
		return len(head) >= 4 && int64(binary.LittleEndian.Uint32(head)) == size
	}
	return soundFormatOf(head) != NotPacked || isSoundPayload(head) || isSoundPayload(bytes.TrimSuffix(head, []byte("\n")))
}

func isSoundPayload(p []byte) bool {
	footer, _ := rdb.ParseDumpFooter(p)
	// Zeros before a snapshot leave its checksum right, but it ends in FF, which is no version.
	return footer.Checksum == rdb.ChecksumOK && footer.Header.Version <= math.MaxUint8
}

// IsSealedPayload reports whether data is a DUMP payload, but for one byte at
// most. The sum alone is not enough: a snapshot ends with the same one, and any
// byte after a good sum reads as one changed byte. So the version must fit too.
func IsSealedPayload(data []byte) bool {
	footer, _ := rdb.ParseDumpFooter(data)
	versionHigh, at := byte(footer.Header.Version>>8), int64(len(data)-rdb.DumpFooterSize+1)
	if flip := footer.Flip; flip != nil && flip.Offset == at {
		versionHigh ^= flip.XOR
	}
	return versionHigh == 0 && (footer.Checksum == rdb.ChecksumOK || footer.Flip != nil)
}

// StartsListPayload spots a DUMP payload that lost its end.
func StartsListPayload(data []byte) bool {
	const longestHead = 16
	if len(data) == 0 || !rdb.Type(data[0]).IsList() {
		return false
	}
	for start := 2; start < min(len(data), longestHead); start++ {
		rest := data[start:min(len(data), start+1<<10)]
		if inner := LZFStart(rest); PackedFormatOf(rest) != NotPacked || PackedFormatOf(inner) != NotPacked || startsLongListpack(rest) || startsLongListpack(inner) {
			return true
		}
	}
	return false
}

// startsLinkedList spots the long payload of a linked list. A snapshot that lost
// its start has the same first byte now and then, but does not frame for long.
func startsLinkedList(head []byte) bool {
	if head[0] != byte(rdb.TypeList) {
		return false
	}
	scanner := rdb.NewDumpScanner(head, rdb.Options{})
	defer scanner.Close()
	for b := new(rdb.Batch); scanner.Scan(b); {
		for i := range b.Records {
			if cause := b.Cause(&b.Records[i]); cause != nil {
				return cause.Code == rdb.CodeTruncated
			}
		}
	}
	return false
}

// LZFStart decodes enough of a block to tell what it holds.
func LZFStart(data []byte) []byte {
	const enough = 1 << 20
	for t := range lzf.Tokens(data) {
		if t.Out > enough {
			data = data[:t.Offset]
			break
		}
	}
	size, _ := lzf.DecodedLen(data)
	out := make([]byte, size)
	_ = lzf.Decompress(out, data) // all before a fault is of use
	return out
}
