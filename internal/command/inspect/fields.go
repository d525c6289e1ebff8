package inspect

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/ziplist"
)

const (
	endByte    = 0xFF
	valueWidth = 60
	unparsed   = "unparsed"
)

// A Field is some bytes, and what they are.
type Field struct {
	Offset int64  `json:"offset"`
	Size   int    `json:"size"`
	Name   string `json:"name"`
	Entry  *int   `json:"entry,omitempty"`
	Value  string `json:"value,omitempty"`
	Hex    string `json:"hex"` // of its start, if it is long
	// BadOffset is the wrong byte in it, and Problem says what was expected.
	BadOffset *int64 `json:"bad_offset,omitempty"`
	Problem   string `json:"problem,omitempty"`

	data  []byte
	lines []hexLine
}

// An annotator hands out the bytes of data in order, so that each belongs to
// exactly one field whatever the sizes claim.
type annotator struct {
	data    []byte
	base    int64
	at      int
	entry   int
	faults  map[int]string // by offset
	yield   func(Field) bool
	stopped bool
}

func newAnnotator(data []byte, base int64, yield func(Field) bool) *annotator {
	return &annotator{data: data, base: base, entry: -1, faults: map[int]string{}, yield: yield}
}

func (a *annotator) left() int { return len(a.data) - a.at }

func (a *annotator) field(name string, size int, value string) {
	if size = min(size, a.left()); size <= 0 || a.stopped {
		return
	}
	f := Field{Offset: a.base + int64(a.at), Size: size, Name: name, Value: value, data: a.data[a.at : a.at+size]}
	if a.entry >= 0 {
		f.Entry = new(a.entry)
	}
	a.at += size
	for at, problem := range a.faults {
		if offset := a.base + int64(at); at < a.at {
			if f.BadOffset == nil || offset < *f.BadOffset {
				f.BadOffset, f.Problem = &offset, problem
			}
			delete(a.faults, at)
		}
	}
	a.stopped = !a.yield(f)
}

// number adds a little-endian field of the header.
func (a *annotator) number(name packed.Field, size int) {
	var padded [8]byte
	value := "cut short"
	if a.left() >= size {
		copy(padded[:size], a.data[a.at:])
		value = fmt.Sprint(binary.LittleEndian.Uint64(padded[:]))
	}
	a.field(string(name), size, value)
}

// fault marks a byte, unless one not yet handed out is marked: that is the validator's word.
func (a *annotator) fault(offset int, problem string, within int) {
	for at := range a.faults {
		if at >= a.at && at < a.at+within {
			return
		}
	}
	a.faults[min(max(offset, a.at), len(a.data)-1)] = problem
}

func (a *annotator) blobFault(err error) {
	if fault, ok := errors.AsType[*packed.CorruptError](err); ok {
		a.faults[min(max(fault.Offset, a.at), len(a.data)-1)] = fault.Detail()
	}
}

// rest names all that is left, up to an end byte.
func (a *annotator) rest(end packed.Field) {
	a.entry = -1
	if a.left() > 1 && a.data[len(a.data)-1] != endByte {
		a.field(unparsed, a.left(), "")
	}
	a.field(unparsed, a.left()-1, "")
	a.field(string(end), 1, "")
}

func (a *annotator) inEntries() bool { return a.left() > 1 && !a.stopped }

// value adds an entry's encoding and data.
func (a *annotator) value(encoding fmt.Stringer, headerSize, dataSize int, v packed.Value) {
	switch {
	case !v.IsInt:
		a.field("encoding", headerSize, fmt.Sprintf("%s, %s", encoding, text.Count(dataSize, "byte")))
		a.field("data", dataSize, text.Short(v.Str, valueWidth))
	case dataSize == 0:
		a.field("encoding", headerSize, fmt.Sprintf("%s, the value %d", encoding, v.Int))
	default:
		a.field("encoding", headerSize, encoding.String())
		a.field("data", dataSize, v.String())
	}
}

// Fields yields fields that cover each byte of a ziplist, a listpack or an LZF
// block exactly once, damaged or not. Anything else is one field.
func Fields(b blob.Blob, base int64) iter.Seq[Field] {
	return func(yield func(Field) bool) {
		switch a := newAnnotator(b.Data, base, yield); b.Kind {
		case blob.Ziplist:
			a.ziplist()
		case blob.Listpack:
			a.listpack()
		case blob.LZF:
			a.tokens()
		default:
			a.field("data", a.left(), text.Short(b.Data, valueWidth))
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
		a.entry++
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
		a.entry++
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
