package rescue

import (
	"bytes"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/command/shared/filler"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A head stands for the part of a pipe that has gone by.
type head struct {
	opening []byte // the header, and the aux fields that say who wrote the file
	// templates are hashes', and the last may be only a part of one.
	templates      []byte
	wholeTemplates int

	db       int32
	declared bool
	keysLeft int64
	// standIns are keys under the names that come again, as only the first copy may keep its name.
	standIns []byte

	// Of the list that is open: all before its count, that count, and what the next node starts with.
	list, nodeStart []byte
	nodesLeft       uint64
}

// pass takes a batch with no damage, whose last record may be kept, or be a list that is resumed.
func (h *head) pass(b *walk.Batch, kept, resumed bool) {
	if b.Offset == 0 {
		end := int64(rdb.HeaderSize)
		for i := 0; i < len(b.Records) && b.Records[i].Opcode == rdb.OpAux && b.Records[i].Last && !b.Huge; i++ {
			end = b.Records[i].End
		}
		h.opening = slices.Clone(b.Span(0, end))
	}
	if b.Result.Opcodes[rdb.OpHashTemplate] {
		h.learnTemplates(b)
	}
	r := &b.Records[len(b.Records)-1]
	count, declared := b.Result.Counts[int(r.DB)]
	if h.db, h.declared, h.keysLeft = r.DB, declared, count.Declared-count.Found; r.Kind == rdb.KindKey && (kept || resumed) {
		h.keysLeft++
	}
	if !resumed {
		h.list = h.list[:0]
		return
	}
	if r.First {
		h.list = append(h.list[:0], b.Span(r.Offset, r.ValueOffset)...)
	}
	// A batch can end between a node and the byte that says what it is.
	items, from := b.Items(r), r.End
	if len(items) > 0 {
		from = items[len(items)-1].End()
	}
	h.nodeStart, h.nodesLeft = append(h.nodeStart[:0], b.Span(from, r.End)...), r.Len-uint64(r.Index)-uint64(len(items))
}

func (h *head) learnTemplates(b *walk.Batch) {
	for i := range b.Records {
		if r := &b.Records[i]; r.Opcode == rdb.OpHashTemplate {
			if h.templates = append(h.templates, b.Span(r.Offset, r.End)...); r.Last {
				h.wholeTemplates = len(h.templates)
			}
		}
	}
}

func (h *head) standIn(name []byte) {
	if len(h.standIns)+len(name) < startSize/4 {
		h.standIns = append(rdb.AppendString(append(h.standIns, byte(rdb.TypeString)), name, false), 1, '-')
		h.keysLeft++
	}
}

// listStart is what stands before the rest of the open list.
func (h *head) listStart() []byte {
	if len(h.list) == 0 {
		return nil
	}
	return slices.Concat(h.list, rdb.AppendLength(nil, h.nodesLeft), h.nodeStart)
}

// front is all before the filler.
func (h *head) front() []byte {
	p := rdb.AppendLength(slices.Concat(h.opening, h.templates[:h.wholeTemplates], []byte{byte(rdb.OpSelectDB)}), uint64(h.db))
	if h.declared {
		p = append(rdb.AppendLength(append(p, byte(rdb.OpResizeDB)), uint64(max(h.keysLeft, 0))), 0)
	}
	return append(p, h.standIns...)
}

// room returns how much filler gives the head that size, so that offsets stay the input's.
func (h *head) room(size int64) int64 {
	if room := size - int64(len(h.front())+len(h.listStart())); room >= filler.Least {
		return room
	}
	return 0
}

func (h *head) reader(size int64) io.Reader {
	return io.MultiReader(bytes.NewReader(h.front()), filler.New(h.room(size)), bytes.NewReader(h.listStart()))
}
