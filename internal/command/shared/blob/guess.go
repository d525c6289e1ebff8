package blob

import (
	"bytes"
	"encoding/binary"
	"regexp"

	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/paste"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

const (
	endByte       = 0xFF
	widestBackLen = 5
)

// guess goes from the strongest evidence to the weakest, so that a damaged
// blob of one kind does not pass as a sound one of another.
func guess(data []byte) Kind {
	if checksumExplained(data) {
		return Dump
	}
	if kind := packedKind(data); kind != Unknown {
		return kind
	}
	if packedKind(lzfStart(data)) != Unknown {
		return LZF
	}
	if HasFooter(data) || startsListPayload(data) {
		return Dump
	}
	// A server keeps LZF only when it is shorter.
	if size, err := lzf.DecodedLen(data); err == nil && size > len(data) {
		return LZF
	}
	return Unknown
}

// lzfStart decodes enough of a block to tell what it holds.
func lzfStart(data []byte) []byte {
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

// checksumExplained reports whether data is a DUMP payload, but for one byte at
// most. The sum alone is not enough: a snapshot ends with the same one, and any
// byte after a good sum reads as one changed byte. So the version must fit too.
func checksumExplained(data []byte) bool {
	footer, _ := rdb.ParseDumpFooter(data)
	versionHigh, at := byte(footer.Header.Version>>8), int64(len(data)-rdb.DumpFooterSize+1)
	if flip := footer.Flip; flip != nil && flip.Offset == at {
		versionHigh ^= flip.XOR
	}
	return versionHigh == 0 && (footer.Checksum == rdb.ChecksumOK || footer.Flip != nil)
}

// HasFooter reports whether data starts with a type and ends with a version and
// eight more bytes, as a DUMP payload does.
func HasFooter(data []byte) bool {
	footer, ok := rdb.ParseDumpFooter(data)
	return ok && server.MayBeDumpVersion(footer.Header) &&
		(rdb.Type(data[0]).Kind() != "" || data[0] == byte(rdb.OpKeyMeta) || data[0] == byte(rdb.OpFunction2))
}

// startsListPayload spots a DUMP payload that lost its end.
func startsListPayload(data []byte) bool {
	const longestHead = 16
	if len(data) == 0 || !rdb.Type(data[0]).IsList() {
		return false
	}
	for start := 2; start < min(len(data), longestHead); start++ {
		rest := data[start:min(len(data), start+1<<10)]
		if inner := lzfStart(rest); packedKind(rest) != Unknown || packedKind(inner) != Unknown || startsLongListpack(rest) || startsLongListpack(inner) {
			return true
		}
	}
	return false
}

// packedKind tells a ziplist from a listpack from neither, damaged or not, by
// how many of each format's redundant fields agree.
func packedKind(data []byte) Kind {
	const enough = 4
	if len(data) <= listpack.HeaderSize {
		return Unknown
	}
	if _, err := ziplist.Validate(data); err == nil {
		return Ziplist
	}
	if _, err := listpack.Validate(data); err == nil {
		return Listpack
	}
	shared := 0
	if size := int64(binary.LittleEndian.Uint32(data)); size == int64(len(data)) {
		shared += 3
	} else if size > int64(len(data)) && size < 1<<20 {
		shared++ // cut short, perhaps
	}
	if data[len(data)-1] == endByte {
		shared++
	}
	asZiplist, asListpack := ziplistLikeness(data), listpackLikeness(data)
	switch {
	case shared+max(asZiplist, asListpack) < enough:
		return Unknown
	case asZiplist > asListpack:
		return Ziplist
	}
	return Listpack
}

const entriesCompared = 3

func ziplistLikeness(data []byte) (score int) {
	if len(data) <= ziplist.HeaderSize {
		return 0
	}
	if tail := int64(binary.LittleEndian.Uint32(data[4:])); tail >= ziplist.HeaderSize && tail < int64(len(data)) {
		score++
		if e, err := ziplist.ReadEntry(data, int(tail)); err == nil && int(tail)+e.Size() == len(data)-1 {
			score += 2
		}
	}
	at, previous := ziplist.HeaderSize, 0
	for range entriesCompared {
		e, err := ziplist.ReadEntry(data, at)
		if e.PrevLenSize == 0 || e.PrevLen != int64(previous) {
			break
		}
		if score++; err != nil {
			break
		}
		previous = e.Size()
		at += previous
	}
	return score
}

func listpackLikeness(data []byte) (score int) {
	if data[len(data)-1] == endByte {
		if _, ok := LastListpackEntry(data, len(data)-1); ok {
			score += 2
		}
	}
	at := listpack.HeaderSize
	for range entriesCompared {
		e, err := listpack.ReadEntry(data, at)
		if err != nil || !Linked(e) {
			break
		}
		score += 2
		at += e.Size()
	}
	return score
}

// Linked reports whether a listpack entry's back-length is right.
func Linked(e listpack.Entry) bool { return e.BackLen == int64(e.HeaderSize+e.DataSize) }

// LastListpackEntry reads, by its back-length, the entry that ends at an offset.
func LastListpackEntry(data []byte, end int) (listpack.Entry, bool) {
	size := int64(0)
	for width := 1; width <= widestBackLen && end-width > listpack.HeaderSize; width++ {
		c := data[end-width]
		size |= int64(c&0x7F) << (7 * (width - 1))
		if c >= 0x80 {
			continue
		}
		start := int64(end-width) - size
		if start < listpack.HeaderSize {
			break
		}
		e, err := listpack.ReadEntry(data, int(start))
		return e, err == nil && Linked(e) && e.Offset+e.Size() == end
	}
	return listpack.Entry{}, false
}

// An opcode is not valid UTF-8, so it matches as the replacement character.
var snapshotStart = regexp.MustCompile(`(REDIS\d|VALKEY)\d{3}\x{FFFD}`)

// Is reports whether an input is to be read as a blob and not as a snapshot.
// What looks like neither is a snapshot that lost its start.
func Is(in *input.Stream) bool {
	const peek = 64 << 10
	head := in.Peek(peek)
	if _, ok := rdb.ParseHeader(head); ok || len(head) == 0 || bytes.Contains(head, []byte("\xFA\x0Aredis-bits")) && !startsPacked(head) {
		return false
	}
	whole := len(head) < peek
	if !whole {
		head = head[:max(bytes.LastIndexByte(head, '\n')+1, peek/2)]
	}
	data, form, err := paste.Decode(head)
	if form != paste.Binary && (err != nil || len(data) > 0) {
		// Much text can stand before a header.
		return whole || !snapshotStart.Match(in.Peek(walk.LongestPreface))
	}
	if whole {
		return err == nil && guess(withoutNewline(head)) != Unknown && !EndsAsSnapshot(head)
	}
	inner := lzfStart(head)
	return startsPacked(head) || packedKind(inner) != Unknown || startsPacked(inner) || startsListPayload(head) || startsLinkedList(head)
}

// EndsAsSnapshot reports whether keys run up to a snapshot's end marker and checksum
// at the end of data. It is then one that lost its start, whatever that now looks like.
func EndsAsSnapshot(data []byte) bool {
	const markerAndChecksum = 9
	if len(data) <= markerAndChecksum || data[len(data)-markerAndChecksum] != byte(rdb.OpEOF) {
		return false
	}
	r, _ := walk.Reader(bytes.NewReader(data), int64(len(data)), walk.Options{Jobs: 1}, nil)
	return r.Keys > 0 && r.End == int64(len(data))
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

// startsPacked reports whether a long input starts as a ziplist or a listpack does.
func startsPacked(head []byte) bool {
	if len(head) <= ziplist.HeaderSize {
		return false
	}
	size, tail := binary.LittleEndian.Uint32(head), binary.LittleEndian.Uint32(head[4:])
	return head[ziplist.HeaderSize] == 0 && tail >= ziplist.HeaderSize && tail < size && (size < 1<<24 || ziplistLikeness(head) > 1) ||
		listpackLikeness(head) >= 4 || ziplistLikeness(head) >= entriesCompared || startsLongListpack(head)
}

// startsLongListpack spots a listpack with an entry that outruns head, and so
// has no back-length there to vouch for it.
func startsLongListpack(head []byte) bool {
	const largest = 1 << 30 // that a server makes
	for at := listpack.HeaderSize; ; {
		e, err := listpack.ReadEntry(head, at)
		if err != nil || !Linked(e) {
			end := int64(at) + int64(e.HeaderSize) + int64(e.DataSize)
			if e.Encoding != listpack.Str32 || end < int64(len(head))-widestBackLen {
				return false
			}
			size := int64(binary.LittleEndian.Uint32(head))
			return end < size && size <= largest
		}
		at += e.Size()
	}
}
