package convert

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

// A retyping writes a value as a type that the target knows, a part at a time.
type retyping struct {
	add     func(c *rewriter, b *rdb.Batch, r *rdb.Record)
	recodes bool // its expiries, once the value is whole

	score  []byte   // of a sorted set: the bytes so far of the one being read
	names  [][]byte // of a template hash
	values int
}

var streamTypes = []rdb.Type{
	rdb.TypeStreamListpacks5, rdb.TypeStreamListpacks4, rdb.TypeStreamListpacks3, rdb.TypeStreamListpacks2, rdb.TypeStreamListpacks,
}

// chooseType finds a type that the target knows for a value, or refuses it.
func (c *rewriter) chooseType(r *rdb.Record) {
	rec := &c.record
	switch r.Type {
	case rdb.TypeHashListpack:
		rec.typ, rec.retype.add = rdb.TypeHashZiplist, (*rewriter).addAsZiplist
	case rdb.TypeZSetListpack:
		rec.typ, rec.retype.add = rdb.TypeZSetZiplist, (*rewriter).addAsZiplist
	case rdb.TypeSetListpack:
		rec.typ, rec.retype.add = rdb.TypeSet, (*rewriter).addAsMembers
	case rdb.TypeZSet2:
		rec.typ, rec.retype.add = rdb.TypeZSet, (*rewriter).addWithTextScores
	case rdb.TypeHashTmplLP, rdb.TypeHashTmplLPRef, rdb.TypeHashTmplArray, rdb.TypeHashTmplArrayRef:
		rec.typ, rec.retype.add = rdb.TypeHash, (*rewriter).addWithNames
	case rdb.TypeHashListpackEx, rdb.TypeHashListpackExPreGA:
		rec.typ, rec.retype.add = rdb.TypeValkeyHash2, (*rewriter).addTriples
	case rdb.TypeHashMetadata, rdb.TypeHashMetadataPreGA:
		rec.typ, rec.retype.recodes = rdb.TypeValkeyHash2, true
	case rdb.TypeValkeyHash2:
		rec.typ, rec.retype.recodes = rdb.TypeHashMetadata, true
	default:
		if i := slices.IndexFunc(streamTypes, c.hasType); i >= 0 && r.Type.Kind() == "stream" {
			rec.typ = streamTypes[i]
		}
	}
	switch {
	case c.hasType(rec.typ):
	case !hasExpiries(r.Type):
		rec.refused = r.Type.String()
	case c.opts.DropMetadata:
		c.dropExpiries(r.Type)
	default:
		c.loseMetadata(r.Type.String())
	}
}

func (c *rewriter) write(p []byte) { _, _ = c.body.Write(p) } // finish reports an error

func (c *rewriter) writeString(s []byte) {
	c.scratch = rdb.AppendString(c.scratch[:0], s, c.opts.Compress)
	c.write(c.scratch)
}

func (c *rewriter) writeLength(n int) { c.write(rdb.AppendLength(c.scratch[:0], uint64(n))) }

// copyValue copies a part byte for byte, but for back-lengths and counts that the
// target would misread, and stream fields that its type lacks.
func (c *rewriter) copyValue(b *rdb.Batch, r *rdb.Record) {
	adapt := func(it *rdb.Item) []byte { return c.adapt(b, it) }
	if r.Kind == rdb.KindKey && c.recounts() && r.Type.Kind() == "stream" {
		c.record.recount.Splice(b, r, c.target.Spelling(), c.write, adapt)
	} else {
		walk.Splice(b, r, c.write, adapt)
	}
}

// adapt returns what the target needs in an item's place, as [walk.Splice] takes it.
func (c *rewriter) adapt(b *rdb.Batch, it *rdb.Item) []byte {
	isStreamField := it.Role == rdb.RoleStreamStat || it.Role == rdb.RoleStreamState
	switch {
	case isStreamField && rdb.Type(it.Count) > c.record.typ:
		switch {
		case it.Role == rdb.RoleStreamStat:
		case rdb.Type(it.Count) == rdb.TypeStreamListpacks5:
			c.record.refused = "stream with pending entries that XNACK left with no consumer"
		case c.opts.DropMetadata:
			c.record.leaveOut("its idempotent producers")
		default:
			c.loseMetadata("stream with idempotent producers")
		}
		return []byte{}
	case it.Role == rdb.RoleListpack && c.misreads(b.Bytes(it)):
		return rdb.AppendString(nil, listpack.Encode(nil, b.Values(it), c.target.Spelling()), c.opts.Compress)
	case it.Role == rdb.RoleZipmap && !c.opts.Server.IsZero() && b.Bytes(it)[0] == math.MaxUint8:
		// 254 also means "walk to count", and every server takes it.
		return rdb.AppendString(nil, append([]byte{math.MaxUint8 - 1}, b.Bytes(it)[1:]...), c.opts.Compress)
	}
	return nil
}

func (c *rewriter) misreads(blob []byte) bool {
	if c.opts.Server.IsZero() {
		return false
	}
	wide, compact := listpack.Spellings(blob)
	if c.target.Spelling() == listpack.Wide {
		return compact >= 0
	}
	return wide >= 0
}

func (c *rewriter) addAsZiplist(b *rdb.Batch, r *rdb.Record) {
	for _, it := range b.Items(r) {
		c.writeString(ziplist.Encode(nil, b.Values(&it)))
	}
}

func (c *rewriter) addAsMembers(b *rdb.Batch, r *rdb.Record) {
	for _, it := range b.Items(r) {
		c.writeLength(int(it.Count))
		for v := range b.Values(&it) {
			c.writeString(v.AppendText(nil))
		}
	}
}

// addWithTextScores takes the bytes between members as scores.
func (c *rewriter) addWithTextScores(b *rdb.Batch, r *rdb.Record) {
	items, done := b.Items(r), r.Offset
	if r.First {
		c.writeLength(int(r.Len))
		if len(items) == 0 {
			return
		}
		done = items[0].Offset
	}
	for i := range items {
		c.addScore(b.Span(done, items[i].Offset))
		done = items[i].End()
		c.write(b.Span(items[i].Offset, done))
	}
	c.addScore(b.Span(done, r.End))
}

func (c *rewriter) addScore(p []byte) {
	const plusInfinity, minusInfinity = 254, 255
	re := &c.record.retype
	if re.score = append(re.score, p...); len(re.score) < 8 {
		return
	}
	score := math.Float64frombits(binary.LittleEndian.Uint64(re.score))
	re.score = re.score[:0]
	switch {
	case math.IsInf(score, 1):
		c.write([]byte{plusInfinity})
	case math.IsInf(score, -1):
		c.write([]byte{minusInfinity})
	default:
		c.scratch = strconv.AppendFloat(append(c.scratch[:0], 0), score, 'g', 17, 64)
		c.scratch[0] = byte(len(c.scratch) - 1)
		c.write(c.scratch)
	}
}

// addWithNames pairs a template hash's values with their names again.
func (c *rewriter) addWithNames(b *rdb.Batch, r *rdb.Record) {
	re := &c.record.retype
	if r.Type == rdb.TypeHashTmplArrayRef {
		re.names = c.templates[r.Len]
	}
	for i, it := range b.Items(r) {
		isNames := it.Role == rdb.RoleMember || it.Role == rdb.RoleListpack && r.Index+int64(i) == 0 && r.Type != rdb.TypeHashTmplLPRef
		leadingID := it.Role == rdb.RoleListpack && !isNames
		for v := range b.Values(&it) {
			switch {
			case isNames:
				re.names = append(re.names, v.AppendText(nil))
			case leadingID:
				if leadingID = false; r.Type == rdb.TypeHashTmplLPRef {
					re.names = c.templates[uint64(v.Int)]
				}
			case re.values < len(re.names):
				if re.values == 0 {
					c.writeLength(len(re.names))
				}
				c.writeString(re.names[re.values])
				c.writeString(v.AppendText(nil))
				re.values++
			}
		}
	}
}
