package inspect

import (
	"fmt"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// record names the fields in a part of a record that has no grammar, by its items alone.
func (a *annotator) record(b *rdb.Batch, r *rdb.Record) {
	if r.Kind == rdb.KindGap {
		if cause := b.Cause(r); cause != nil && len(a.data) > 0 {
			a.mark(mark{cause.Offset, cause.Message})
		}
		a.field(unparsed, a.left(), "no record could be found here")
		return
	}
	if r.First && r.Kind != rdb.KindOrphan {
		a.head(b, r)
	}
	items := b.Items(r)
	for i := range items {
		if it := &items[i]; it.Offset >= a.offset() && it.End() > it.Offset {
			a.beforeItem(r, it)
			if r.Type.IsList() {
				a.entry = int(r.Index) + i
			}
			a.item(b, it, nameOf(r, it))
			a.entry = -1
		}
	}
	if r.Opcode == rdb.OpEOF {
		a.field("checksum", a.left(), "CRC-64 of all before it")
	}
	a.upTo(r.End, "value", "")
}

func (a *annotator) head(b *rdb.Batch, r *rdb.Record) {
	head, attribute := b.Head(r), ""
	for i := range head {
		if it := &head[i]; it.Role == rdb.RoleAttribute {
			a.upTo(it.Offset, "attribute", attribute)
			attribute = rdb.Opcode(it.Count).String()
		}
	}
	a.upTo(r.TypeOffset, "attribute", attribute)
	if r.Kind == rdb.KindOpcode {
		a.field("opcode", 1, r.Opcode.String())
	} else {
		a.field("type", 1, r.Type.String())
	}
	if r.ValueOffset > r.TypeOffset+1 {
		a.item(b, &head[len(head)-1], "key")
	}
}

// beforeItem names what stands before an item.
func (a *annotator) beforeItem(r *rdb.Record, it *rdb.Item) {
	end := it.Offset
	if r.Type == rdb.TypeListQuicklist2 {
		end--
	}
	if r.Type.IsList() {
		a.upTo(end, "count", fmt.Sprint(r.Len))
		a.upTo(it.Offset, "container", it.Role.String())
	}
	a.upTo(it.Offset, "value", "")
}

func nameOf(r *rdb.Record, it *rdb.Item) string {
	switch {
	case it.Role.IsBlob() || it.Role == rdb.RoleMember:
		return it.Role.String()
	case r.Type.IsList():
		return "element"
	}
	return "value"
}

func (a *annotator) item(b *rdb.Batch, it *rdb.Item, name string) {
	length, value := a.describeItem(b, it)
	a.upTo(it.DataOffset(), "length", length)
	a.upTo(it.End(), name, value)
}

// describeItem returns the values of a string's two fields, and marks its fault.
func (a *annotator) describeItem(b *rdb.Batch, it *rdb.Item) (length, value string) {
	length = text.Count(it.Stored, "byte")
	switch {
	case it.Torn():
		length = fmt.Sprintf("the damage leaves %s of it", length)
	case it.Compressed() && it.Sound() && it.Size > 0: // a huge one may be checked, and not decoded
		length = fmt.Sprintf("LZF, %s for %d", length, it.Size)
	case it.Compressed():
		length = "LZF, " + length
	}
	switch {
	case it.Role.IsBlob() && it.Sound():
		value = text.Count(int64(it.Count), "entry")
	case it.Role == rdb.RoleValue || it.Role == rdb.RoleMember:
		value = text.Short(b.Bytes(it), valueWidth)
	}
	if fault := b.Fault(it); fault != nil {
		a.faults[int(min(fault.Offset, it.End()-1)-a.base)] = fault.Message
	}
	return length, value
}
