package inspect

import (
	"errors"
	"fmt"
	"iter"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// blobOf returns an item's decoded bytes as a blob.
func blobOf(b *rdb.Batch, it *rdb.Item) blob.Blob {
	kinds := map[rdb.Role]blob.Kind{rdb.RoleZiplist: blob.Ziplist, rdb.RoleListpack: blob.Listpack}
	return blob.Blob{Kind: kinds[it.Role], Data: b.Bytes(it)}
}

// recordFields yields fields that cover a part of a record, at the file's offsets.
func recordFields(b *rdb.Batch, r *rdb.Record) iter.Seq[Field] {
	return func(yield func(Field) bool) {
		a := newAnnotator(b.Span(r.Offset, r.End), r.Offset, yield)
		if r.Kind == rdb.KindGap {
			if cause := b.Cause(r); cause != nil && len(a.data) > 0 {
				a.faults[int(min(max(cause.Offset, r.Offset), r.End-1)-r.Offset)] = cause.Message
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
}

func (a *annotator) offset() int64 { return a.base + int64(a.at) }

func (a *annotator) upTo(offset int64, name, value string) {
	a.field(name, int(offset-a.offset()), value)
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
	length, value := text.Count(it.Stored, "byte"), ""
	switch {
	case it.Torn():
		length = fmt.Sprintf("the damage leaves %s of it", length)
	case it.Compressed() && it.Sound():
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
	a.upTo(it.DataOffset(), "length", length)
	a.upTo(it.End(), name, value)
}

// PayloadFields yields fields that cover a DUMP payload, which must be longer
// than its footer.
func PayloadFields(payload []byte, opts walk.Options) iter.Seq[Field] {
	return func(yield func(Field) bool) {
		a := newAnnotator(payload, 0, yield)
		_, err := walk.Payload(payload, opts, walk.InOrder(func(b *walk.Batch) error {
			for i := range b.Records {
				for f := range recordFields(&b.Batch, &b.Records[i]) {
					if a.at += f.Size; !yield(f) {
						return errEnough
					}
				}
			}
			return nil
		}).New)
		if err != nil {
			return
		}
		footer, _ := rdb.ParseDumpFooter(payload)
		a.field(unparsed, a.left()-rdb.DumpFooterSize, "")
		a.number("version", 2)
		if fault := footer.ChecksumFault(); fault != nil {
			a.faults[a.at] = fmt.Sprintf("the data gives %016x", footer.Computed)
		}
		a.field("checksum", a.left(), fmt.Sprintf("%016x, %s", footer.Stored, footer.Checksum))
	}
}

var errEnough = errors.New("no more fields are wanted")
