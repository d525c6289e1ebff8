package filter

import (
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// A template is the names of the fields that many hashes share.
type template struct {
	id    uint64
	names string // as they are stored, after their count
}

// templates holds each template of the inputs once. The zero templates are empty.
type templates struct {
	byNames map[string]*template
	byID    map[uint64]*template
	free    uint64 // no id below it is
}

// add returns the template with those names. It keeps its id unless another has that.
func (t *templates) add(id uint64, names []byte) *template {
	if known := t.byNames[string(names)]; known != nil {
		return known
	}
	if t.byID == nil {
		t.byNames, t.byID = map[string]*template{}, map[uint64]*template{}
	}
	for t.byID[id] != nil {
		id = t.free
		t.free++
	}
	added := &template{id, string(names)}
	t.byNames[added.names], t.byID[id] = added, added
	return added
}

func (t *template) record() []byte {
	return append(rdb.AppendLength([]byte{byte(rdb.OpHashTemplate)}, t.id), t.names...)
}

// referToTemplate notes the template that a hash needs. If that has another id now,
// it returns what replaces the start of the value, and moves the key's rest past that.
func (s *survey) referToTemplate(b *rdb.Batch, r *rdb.Record) []byte {
	k := &s.key
	switch r.Type {
	case rdb.TypeHashTmplArrayRef:
		id, width := rdb.ParseLength(b.Span(r.ValueOffset, r.End))
		if k.template = s.templates[id]; k.template.id != id {
			k.rest += int64(width)
			return rdb.AppendLength(nil, k.template.id)
		}
	case rdb.TypeHashTmplLPRef:
		blob := &b.Items(r)[0]
		var id uint64
		for first := range b.Values(blob) {
			id = uint64(first.Int)
			break
		}
		if k.template = s.templates[id]; k.template.id != id {
			k.rest = blob.End()
			return rdb.AppendString(nil, withFirst(b, blob, k.template.id), blob.Compressed())
		}
	}
	return nil
}

// withFirst encodes a listpack again with another number as its first entry.
func withFirst(b *rdb.Batch, blob *rdb.Item, first uint64) []byte {
	spelling := listpack.Wide
	if _, compact := listpack.Spellings(b.Bytes(blob)); compact >= 0 {
		spelling = listpack.Compact
	}
	return listpack.Encode(nil, func(yield func(packed.Value) bool) {
		replaced := false
		for v := range b.Values(blob) {
			if !replaced {
				v, replaced = packed.Value{IsInt: true, Int: int64(first)}, true
			}
			if !yield(v) {
				return
			}
		}
	}, spelling)
}
