package inspect

import (
	"errors"
	"fmt"
	"iter"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

const endByte = 0xFF

// contents are a blob, and what the value that it is part of adds to its bytes.
type contents struct {
	blob.Blob
	roles value.Roles
	marks []mark
}

// addFinding marks a fault of the entries. One that is about none of them is that some are missing.
func (c *contents) addFinding(f finding.Finding) {
	at := len(c.Data) - 1
	if f.BlobOffset != nil {
		at = *f.BlobOffset
	}
	c.marks = append(c.marks, mark{int64(at), f.Message})
}

// rest names all that is left, up to an end byte.
func (a *annotator) rest(end packed.Field) {
	a.endEntries()
	if a.left() > 1 && a.data[len(a.data)-1] != endByte {
		a.field(unparsed, a.left(), "")
	}
	a.field(unparsed, a.left()-1, "")
	a.field(string(end), 1, "")
}

func (a *annotator) inEntries() bool { return a.left() > 1 && !a.stopped }

// value adds an entry's encoding and data.
func (a *annotator) value(encoding fmt.Stringer, headerSize, dataSize int, v packed.Value) {
	header, data, meaning := encoding.String(), "", a.roles.Take(v)
	switch {
	case !v.IsInt:
		header, data = header+", "+text.Count(dataSize, "byte"), text.Short(v.Str, valueWidth)
	case dataSize == 0:
		header += ", the value " + v.String()
	default:
		data = v.String()
	}
	if dataSize == 0 {
		a.meaning = meaning
	}
	a.field("encoding", headerSize, header)
	a.meaning = meaning
	a.field("data", dataSize, data)
}

func tokensOf(b *rdb.Batch, it *rdb.Item) iter.Seq[Field] {
	return contents{Blob: blob.Blob{Kind: blob.LZF, Data: b.Stored(it)}}.fields(it.DataOffset())
}

// fields cover each byte exactly once, damaged or not. Bytes of no known kind are one field.
func (c contents) fields(base int64) iter.Seq[Field] {
	return func(yield func(Field) bool) {
		a := newAnnotator(c.Data, base, yield)
		for _, m := range c.marks {
			a.mark(m)
		}
		switch a.roles = c.roles; c.Kind {
		case blob.Intset:
			a.intset()
		case blob.Zipmap:
			a.zipmap()
		case blob.Ziplist:
			a.ziplist()
		case blob.Listpack:
			a.listpack()
		case blob.LZF:
			a.tokens()
		default:
			a.field("data", a.left(), text.Short(c.Data, valueWidth))
		}
	}
}

func (a *annotator) ziplist() {
	_, err := ziplist.Validate(a.data)
	a.blobFault(err)
	a.number(ziplist.FieldZLBytes, 4)
	a.number(ziplist.FieldZLTail, 4)
	a.number(ziplist.FieldZLLen, 2)
	for previous := 0; a.inEntries(); {
		a.nextEntry()
		e, err := ziplist.ReadEntry(a.data, a.at)
		a.blobFault(err)
		if e.PrevLenSize > 0 && e.PrevLen != int64(previous) {
			a.fault(a.at, fmt.Sprintf("prevlen should be %d", previous), e.PrevLenSize)
		}
		if a.field(string(ziplist.FieldPrevLen), e.PrevLenSize, fmt.Sprint(e.PrevLen)); err != nil {
			a.failedEncoding(e.Encoding, e.HeaderSize-e.PrevLenSize, e.PrevLenSize > 0)
			break
		}
		a.value(e.Encoding, e.HeaderSize-e.PrevLenSize, e.DataSize, e.Value)
		previous = e.Size()
	}
	a.rest(ziplist.FieldZLEnd)
}

func (a *annotator) listpack() {
	_, err := listpack.Validate(a.data)
	a.blobFault(err)
	a.number(listpack.FieldTotalBytes, 4)
	a.number(listpack.FieldCount, 2)
	for a.inEntries() {
		a.nextEntry()
		e, err := listpack.ReadEntry(a.data, a.at)
		if a.blobFault(err); err != nil {
			a.failedEncoding(e.Encoding, e.HeaderSize, true)
			break
		}
		a.value(e.Encoding, e.HeaderSize, e.DataSize, e.Value)
		if !identify.Linked(e) {
			a.fault(a.at, fmt.Sprintf("backlen should be %d", e.HeaderSize+e.DataSize), e.BackLenSize)
		}
		a.field(string(listpack.FieldBackLen), e.BackLenSize, fmt.Sprint(e.BackLen))
	}
	a.rest(listpack.FieldEnd)
}

// failedEncoding shows what there is of the encoding of an entry that does not decode.
func (a *annotator) failedEncoding(encoding fmt.Stringer, size int, reached bool) {
	switch {
	case size > 0:
		a.field("encoding", size, encoding.String())
	case reached && a.left() > 1:
		a.field("encoding", 1, "")
	}
}

func (a *annotator) tokens() {
	size, err := lzf.DecodedLen(a.data)
	if fault, ok := errors.AsType[*lzf.CorruptError](err); ok {
		a.faults[min(fault.Offset, len(a.data)-1)] = fault.Detail()
	}
	out := make([]byte, size)
	_ = lzf.Decompress(out, a.data) // all before a fault is of use
	for t := range lzf.Tokens(a.data) {
		makes := text.Short(out[t.Out:t.Out+t.Len], valueWidth)
		if t.Distance == 0 {
			a.field("literal", t.Size, fmt.Sprintf("%d at %d: %s", t.Len, t.Out, makes))
		} else {
			a.field("reference", t.Size, fmt.Sprintf("%d at %d, from %d back: %s", t.Len, t.Out, t.Distance, makes))
		}
		if a.stopped {
			return
		}
	}
	a.field(unparsed, a.left(), "")
}
