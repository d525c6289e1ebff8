package dump

import (
	"fmt"
	"iter"
	"time"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// numbered yields the elements of the sound items, each with its index.
func numbered(l *list, b *rdb.Batch, items []rdb.Item) iter.Seq2[int64, packed.Value] {
	return func(yield func(int64, packed.Value) bool) {
		index := l.length
		for i := range items {
			if !items[i].Sound() {
				continue
			}
			for v := range b.Values(&items[i]) {
				if !yield(index, v) {
					return
				}
				index++
			}
		}
	}
}

func expiry(l *list) string {
	if !l.HasExpiry {
		return "-"
	}
	return time.UnixMilli(l.ExpireMs).UTC().Format(time.RFC3339)
}

type textStyle struct{ inOrder }

func (textStyle) begin(out *sink, l *list, _ int, first bool) {
	if !first {
		out.print("\n")
	}
	out.buf = fmt.Appendf(out.buf, "db %d, key ", l.DB)
	out.quote(l.Name)
	out.print(", " + l.typ.Encoding())
	if l.HasExpiry {
		out.print(", expires " + expiry(l))
	}
	out.print("\n")
}

func (textStyle) elements(out *sink, l *list, b *rdb.Batch, items []rdb.Item, _ bool) {
	for index, v := range numbered(l, b, items) {
		if out.buf = append(packed.AppendInt(out.buf, index), ") "...); v.IsInt {
			out.buf = packed.AppendInt(out.buf, v.Int)
		} else {
			out.quote(v.Str)
		}
		out.print("\n")
		out.spill()
	}
}

func (textStyle) end(out *sink, l *list) {
	if l.damaged {
		out.print("(damaged: elements are missing, so indexes may be off)\n")
	}
}

func (textStyle) finish(*sink, int64) {}

type csvStyle struct{ inOrder }

const csvHeader = "db,key,index,element\n"

func (csvStyle) begin(out *sink, _ *list, _ int, first bool) {
	if first {
		out.print(csvHeader)
	}
}

func (csvStyle) elements(out *sink, l *list, b *rdb.Batch, items []rdb.Item, _ bool) {
	var room [128]byte
	start, hugeKey := append(packed.AppendInt(room[:0], int64(l.DB)), ','), len(l.Name) > piece
	if !hugeKey {
		start = text.AppendCSV(start, l.Name)
	}
	for index, v := range numbered(l, b, items) {
		if out.buf = append(out.buf, start...); hugeKey {
			out.cell(l.Name)
		}
		if out.buf = append(packed.AppendInt(append(out.buf, ','), index), ','); v.IsInt {
			out.buf = packed.AppendInt(out.buf, v.Int)
		} else {
			out.cell(v.Str)
		}
		out.print("\n")
		out.spill()
	}
}

func (csvStyle) end(*sink, *list) {}

func (csvStyle) finish(out *sink, lists int64) {
	if lists == 0 {
		out.print(csvHeader)
	}
}
