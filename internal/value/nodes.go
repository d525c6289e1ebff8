package value

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Node is a blob of any value, or an element that stands alone in a list.
type Node struct {
	*rdb.Item
	Index int64
	// ID is the one that a stream's entries count from, unless it is lost.
	ID *rdb.StreamID

	typ   rdb.Type
	names bool // of a hash that brings its template
}

// Nodes yields the nodes of one decoded part of a value. before counts those of
// its earlier parts; a list needs no count, as it knows of nodes that are lost too.
func Nodes(b *rdb.Batch, r *rdb.Record, before int64) iter.Seq[Node] {
	return func(yield func(Node) bool) {
		items, isList, hasIDs := b.Items(r), r.Type.IsList(), isStream(r.Type)
		n := Node{Index: before, typ: r.Type}
		if isList {
			n.Index = r.Index
		}
		for i := range items {
			switch n.Item = &items[i]; {
			case isList || n.Role.IsBlob():
				// A byte says how the names are stored, and then they follow.
				n.names = (r.Type == rdb.TypeHashTmplLP || r.Type == rdb.TypeHashTmplArray) && n.Offset == r.ValueOffset+1
				if !yield(n) {
					return
				}
				n.Index, n.ID = n.Index+1, nil
			case hasIDs && n.Role == rdb.RoleValue:
				if id, ok := RawStreamID(b.Bytes(n.Item)); ok {
					n.ID = &id
				}
			}
		}
	}
}

const rawIDSize = 16

// RawStreamID reads an id in the form that sorts as bytes.
func RawStreamID(p []byte) (id rdb.StreamID, ok bool) {
	if len(p) != rawIDSize {
		return id, false
	}
	return rdb.StreamID{Ms: binary.BigEndian.Uint64(p), Seq: binary.BigEndian.Uint64(p[8:])}, true
}

// BadEntry returns what is wrong with the entries of a sound node, among its record's
// faults. A list's are any bytes, and so cannot be wrong.
func (n Node) BadEntry(faults []Fault) (f finding.Finding, found bool) {
	if n.typ.IsList() || !n.Sound() {
		return f, false
	}
	for _, fault := range faults {
		if at := fault.Offset; fault.SpoilsValue() && at != nil && *at >= n.Offset && *at < n.End() {
			return fault.Finding, true
		}
	}
	return f, false
}

// SpoilsValue is false for a warning, and for a key whose only fault is that its name is taken.
func (f Fault) SpoilsValue() bool { return f.IsError() && f.Code != finding.CodeDuplicateKey }

// Unrestorable reports whether a part of a key has damage that a DUMP payload of it would carry.
// A list's nodes stand alone, so they tell.
func Unrestorable(b *rdb.Batch, r *rdb.Record, faults []Fault) bool {
	if r.Type.IsList() {
		return r.Broken || slices.ContainsFunc(b.Items(r), func(it rdb.Item) bool { return !it.Sound() })
	}
	return Damaged(b, r) || slices.ContainsFunc(faults, Fault.SpoilsValue)
}
