package salvage

import (
	"bytes"
	"io"
	"slices"
	"strings"

	"github.com/zltool/zltool/pkg/rdb"
)

const (
	// longestName is more than nearly all keys have, and less than most lengths in noise.
	longestName = 1 << 10
	// recordsReach has room for a key and the first node of its list.
	recordsReach = 32 << 10
)

// What records are worth as a sign that a value has ended.
const (
	binaryKey     = 1
	textKey       = 2
	enoughRecords = 4
)

// EndsAt reports whether a value may end at an offset, as real records or the end
// of the snapshot follow. It costs as much as reading some thousand members.
func (in *Input) EndsAt(at int64) bool { return in.recordsAt(at) != no }

// A verdict says whether records start somewhere.
type verdict uint8

const (
	no verdict = iota
	// likely is for a first key with a binary name and little else, as members can read so too.
	likely
	surely
)

func (in *Input) recordsAt(at int64) verdict {
	const glance = 2 * longestName
	ahead := in.Bytes(at, recordsReach)
	if in.Payload && len(ahead) == 0 && in.Has(at) {
		return surely
	}
	if in.Payload || len(ahead) == 0 || !mayStartRecord(ahead) {
		return no
	}
	// A Scanner searches all that it is given after a fault, so most are turned down by a glance.
	if worth, _, cut := in.weighRecords(ahead, glance); worth < enoughRecords && (!cut || worth == 0) {
		return no
	}
	switch worth, sure, _ := in.weighRecords(ahead, recordsReach); {
	case worth < enoughRecords:
		return no
	case sure:
		return surely
	}
	return likely
}

// weighRecords adds up the records in the first n bytes of ahead. cut says that only their end stopped it.
func (in *Input) weighRecords(ahead []byte, n int) (worth int, sure, cut bool) {
	header := in.Header
	if header.Version == 0 {
		header = rdb.TypeArray.Since() // which has the types of every released Redis
	}
	goesOn := len(ahead) >= n
	ahead = ahead[:min(len(ahead), n)]
	scanner := rdb.NewScanner(io.MultiReader(strings.NewReader(header.String()), bytes.NewReader(ahead)), rdb.Options{Size: int64(rdb.HeaderSize + len(ahead))})
	defer scanner.Close()
	b := &in.batch
	scanner.Scan(b)
	b.Decode()
	for i := range b.Records {
		r := &b.Records[i]
		if cause := b.Cause(r); cause != nil {
			return worth, sure, goesOn && cause.Code == rdb.CodeTruncated
		}
		if r.Opcode == rdb.OpEOF && r.Kind == rdb.KindOpcode {
			if scanner.Scan(b); worth == 0 && scanner.Summary().Tail == rdb.TailUnknown {
				break
			}
			return enoughRecords, sure || i == 0, false
		}
		own := worthOf(b, r, goesOn && !isNumberBeforeZeros(b, i))
		if worth, sure = worth+own, sure || i == 0 && own > binaryKey; own == 0 || worth >= enoughRecords {
			break
		}
	}
	return worth, sure, false
}

// isNumberBeforeZeros reports whether zeros end a key whose name any bytes would spell, as those of a binary member do.
func isNumberBeforeZeros(b *rdb.Batch, i int) bool {
	r := &b.Records[i]
	if r.Kind != rdb.KindKey || i+1 == len(b.Records) {
		return false
	}
	first, cause := b.Span(r.TypeOffset+1, r.ValueOffset)[0], b.Cause(&b.Records[i+1])
	return first >= encodedInt8 && first < encodedLZF && cause != nil && cause.Code == rdb.CodeZeroed
}

// mayStartRecord spares most offsets a Scanner.
func mayStartRecord(p []byte) bool {
	const lowestOpcode, lastType, firstEncoded, lastEncoded = 0xF0, 0x3F, 0xC0, 0xC3
	size, width := rdb.ParseLength(p[1:])
	named := width > 0 && size <= longestName || len(p) > 1 && p[1] >= firstEncoded && p[1] <= lastEncoded
	return p[0] >= lowestOpcode || p[0] <= lastType && named
}

// worthOf returns 0 for a record that is not sound. mayBeCut says that the file goes on past the batch.
func worthOf(b *rdb.Batch, r *rdb.Record, mayBeCut bool) int {
	const shortName, manyItems = 3, 16
	if r.Kind == rdb.KindOpcode {
		return textKey
	}
	if r.Kind != rdb.KindKey {
		return 0
	}
	name, items := b.Key(r), b.Items(r)
	isCut := r.Broken && mayBeCut && !r.BeforeGap
	if r.Broken && !isCut || len(name) > longestName || slices.ContainsFunc(items, func(it rdb.Item) bool { return !it.Sound() && !it.CutOff() }) {
		return 0
	}
	switch {
	case slices.ContainsFunc(items, func(it rdb.Item) bool { return it.Role.IsBlob() && it.Sound() }):
		return enoughRecords
	case len(name) == 0:
		return 0
	case !isText(name):
		return binaryKey
	case len(items) >= manyItems || isCut && len(name) >= shortName:
		return enoughRecords
	}
	return textKey
}

// KeyAt reads the start of a key whose value [Takes] takes. A Scanner gives up
// a damaged key if its name is too short, or too binary, to show that it is one.
func (s *Salvager) KeyAt(at int64) (t rdb.Type, typeOffset, valueOffset int64, ok bool) {
	const expirySize, frequencySize = 8, 1
	r, m := s.follower(layouts[rdb.TypeSet], 1), member{to: at}
	for range mostParts + 1 {
		typeOffset = m.to
		first, got := r.take(&m, 1)
		if got != framed {
			break
		}
		switch rdb.Opcode(first[0]) {
		case rdb.OpExpireTimeMs:
			m.to += expirySize
		case rdb.OpFreq:
			m.to += frequencySize
		case rdb.OpIdle:
			r.readLength(&m)
		default:
			t = s.In.TypeOf(first[0])
			ok = Takes(t) && r.readString(0, longestName, &m) == framed && !m.spoiled
			return t, typeOffset, m.to, ok
		}
	}
	return 0, 0, 0, false
}

// TypeOf returns what a type byte means, as far as [Takes] needs to know.
func (in *Input) TypeOf(c byte) rdb.Type {
	if in.Header.Valkey && c == byte(rdb.TypeValkeyHash2&0xFF) {
		return rdb.TypeValkeyHash2
	}
	return rdb.Type(c)
}
