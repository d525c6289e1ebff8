// Package blob reads and judges single ziplists, listpacks, LZF blocks and
// DUMP payloads.
package blob

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/input/paste"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Kind is a format of blob.
type Kind string

// The kinds.
const (
	Unknown  Kind = "unknown"
	Ziplist  Kind = "ziplist"
	Listpack Kind = "listpack"
	LZF      Kind = "lzf"
	Dump     Kind = "dump"
)

// A Blob is bytes of a kind.
type Blob struct {
	Kind Kind
	Data []byte
	Form paste.Form
	// Holds is the kind of value that a user says it is part of, as the TYPE command names it.
	Holds string
}

// A Refusal is an input that holds no blob. Its finding says why.
type Refusal struct{ finding.Finding }

func (r *Refusal) Error() string { return r.Message }

func refuse(code finding.Code, message string) error {
	return &Refusal{finding.New(finding.Error, code, message)}
}

// Explain returns the finding for an error from this package or from opening an input.
func Explain(err error) finding.Finding {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return refusal.Finding
	}
	return walk.InputFinding(err)
}

// Read reads all of an input as one blob, binary or pasted. An empty kind is guessed.
func Read(in *input.Stream, kind Kind, limit int64) (Blob, error) {
	if _, ok := rdb.ParseHeader(in.Peek(rdb.HeaderSize)); ok && kind == "" {
		return Blob{}, refuse(finding.CodeUnreadable, "this is a whole snapshot, which zltool check judges")
	}
	if in.Size > limit {
		return Blob{}, &rdb.LimitError{Size: in.Size, Limit: limit}
	}
	data, err := readAll(io.LimitReader(in, limit+1), in.Size)
	if err != nil {
		return Blob{}, err
	}
	if int64(len(data)) > limit {
		return Blob{}, &rdb.LimitError{Size: int64(len(data)), Limit: limit}
	}
	decoded, form, err := paste.Decode(data)
	if err != nil {
		return Blob{}, refuseText(data, err)
	}
	if _, ok := rdb.ParseHeader(decoded); ok && kind == "" {
		return Blob{}, refuse(finding.CodeText, "this is a whole snapshot as "+form.String()+"; decode it to binary first")
	}
	b := New(decoded, kind)
	b.Form = form
	return b, nil
}

func refuseText(data []byte, err error) error {
	if f, ok := identify.FailedDownload(data); ok {
		return &Refusal{f}
	}
	if reply := string(bytes.TrimSpace(data)); reply == "" || reply == "(nil)" {
		return refuse(finding.CodePasted, "there is no blob here; redis-cli prints this for a key that does not exist")
	}
	return refuse(finding.CodePasted, fmt.Sprintf("this text does not spell a blob: %v", err))
}

func readAll(r io.Reader, size int64) ([]byte, error) {
	if size < 0 {
		return io.ReadAll(r)
	}
	buf := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, err := buf.ReadFrom(r)
	return buf.Bytes(), err
}

// New returns data as a blob. An empty kind is guessed.
func New(data []byte, kind Kind) Blob {
	if kind == "" || kind == Dump {
		data = withoutNewline(data)
	}
	if kind == "" {
		kind = guess(data)
	}
	return Blob{Kind: kind, Data: data}
}

// withoutNewline drops the line end that redis-cli prints after a DUMP payload.
func withoutNewline(data []byte) []byte {
	for _, end := range []string{"\r\n", "\n", ""} {
		if cut, ok := bytes.CutSuffix(data, []byte(end)); ok && identify.IsSealedPayload(cut) {
			return cut
		}
	}
	if cut, ok := bytes.CutSuffix(data, []byte("\n")); ok && HasFooter(cut) && !HasFooter(data) {
		return cut
	}
	return data
}

// Inner returns what an LZF blob decodes to, as far as it does, with the fault
// that stopped it. Its kind is Unknown unless it is a ziplist or a listpack.
func (b Blob) Inner() (Blob, *lzf.CorruptError) {
	size, err := lzf.DecodedLen(b.Data)
	data := make([]byte, size)
	_ = lzf.Decompress(data, b.Data) // err has the fault, and data all before it
	fault, _ := errors.AsType[*lzf.CorruptError](err)
	return Blob{Kind: packedKind(data), Data: data, Holds: b.Holds}, fault
}

// Payload returns the blob as a DUMP payload, so that it can be walked like
// any list. LZF of anything but a ziplist or listpack is one element.
func (b Blob) Payload() []byte {
	var value []byte
	header := rdb.TypeListQuicklist2.Since()
	switch b.Kind {
	case Dump:
		return b.Data
	case Ziplist:
		value = rdb.AppendString([]byte{byte(rdb.TypeListZiplist)}, b.Data, false)
	default:
		node, t := quicklist.Node{Container: quicklist.Listpack, Data: b.Data}, rdb.TypeListQuicklist2
		value = []byte{byte(t), 1}
		if b.Kind == LZF {
			inner, _ := b.Inner()
			node.Data, node.LZF = inner.Data, b.Data
			if inner.Kind == Ziplist {
				node.Container, value = quicklist.Ziplist, []byte{byte(rdb.TypeListZiplist)}
			} else if inner.Kind != Listpack {
				node.Container = quicklist.Plain
			}
		}
		value = rdb.AppendNode(value, node, false)
	}
	return Seal(value, header)
}

// Seal turns a type byte and a value into a DUMP payload.
func Seal(value []byte, h rdb.Header) []byte {
	payload := bytes.NewBuffer(make([]byte, 0, len(value)+rdb.DumpFooterSize))
	w := rdb.NewDumpWriter(payload, h)
	_, _ = w.Write(value)
	_ = w.Close() // a buffer cannot fail
	return payload.Bytes()
}
