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
func (in *Input) EndsAt(at int64) bool {
	ahead := in.Bytes(at, recordsReach)
	if in.Payload || len(ahead) == 0 {
		return in.Payload && len(ahead) == 0 && in.Has(at)
	}
	if !mayStartRecord(ahead) {
		return false
	}
	header := in.Header
	if header.Version == 0 {
		header = rdb.TypeArray.Since() // which has the types of every released Redis
	}
	ahead = ahead[:min(len(ahead), recordsReach)]
	scanner := rdb.NewScanner(io.MultiReader(strings.NewReader(header.String()), bytes.NewReader(ahead)), rdb.Options{Size: int64(rdb.HeaderSize + len(ahead))})
	defer scanner.Close()
	var b rdb.Batch
	scanner.Scan(&b)
	b.Decode()
	worth := 0
	for i := range b.Records {
		r := &b.Records[i]
		if r.Opcode == rdb.OpEOF && r.Kind == rdb.KindOpcode {
			scanner.Scan(&b)
			return worth > 0 || scanner.Summary().Tail != rdb.TailUnknown
		}
		own := worthOf(&b, r, len(ahead) == recordsReach)
		if worth += own; own == 0 || worth >= enoughRecords {
			break
		}
	}
	return worth >= enoughRecords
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
	case len(name) == 0 || !isText(name):
		return binaryKey
	case len(items) >= manyItems || isCut && len(name) >= shortName:
		return enoughRecords
	}
	return textKey
}
