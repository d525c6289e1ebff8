package rdb

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"

	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/quicklist"
)

// A Key describes a key of a snapshot.
type Key struct {
	DB        int
	Name      []byte // lives until the next call of Next
	Type      Type
	Offset    int64
	ExpireMs  int64 // Unix time, if HasExpiry
	HasExpiry bool
}

// A Reader gives the keys of a snapshot in order, and stops at the first
// fault. It verifies every LZF string, every blob and the checksum, also of
// values that are not read. It does not look for duplicates. The rule of
// [Scanner.Scan] on locked OS threads holds for its methods too.
type Reader struct {
	scanner *Scanner
	batch   Batch
	next    int     // in batch.Records
	part    *Record // of the current key, if its items are unread
	open    bool    // more parts of the current key follow
	name    []byte
	entries EntryReader
	err     error
}

// NewReader returns a Reader of the snapshot in r. Close it when done.
func NewReader(r io.Reader, opts Options) *Reader {
	return &Reader{scanner: NewScanner(r, opts)}
}

// NewDumpReader returns a Reader of a DUMP payload, which has one key with no name.
func NewDumpReader(payload []byte, opts Options) *Reader {
	r := &Reader{scanner: NewDumpScanner(payload, opts)}
	if footer, ok := ParseDumpFooter(payload); !ok {
		r.err = corrupt(CodeTruncated, int64(len(payload)), "the payload is too short to have a value and a footer")
	} else if fault := footer.ChecksumFault(); fault != nil {
		r.err = fault
	}
	return r
}

// Close releases the Reader. It does not close the input. A Reader that had not
// reached its end then gives [fs.ErrClosed].
func (r *Reader) Close() {
	r.scanner.Close()
	r.err = cmp.Or(r.err, fs.ErrClosed)
}

// Header returns the snapshot's header, once Next has been called.
func (r *Reader) Header() Header { return r.batch.Header }

// Next returns the next key, passing over what is unread of the last. The
// error is io.EOF only after a whole snapshot with no fault. Otherwise it is a
// [*CorruptError], an [*UnsupportedError], a [*LimitError] or the input's own.
func (r *Reader) Next() (Key, error) {
	for r.advance() {
		if rec := r.part; rec.Kind == KindKey && rec.First {
			r.name = append(r.name[:0], r.batch.Key(rec)...)
			return Key{int(rec.DB), r.name, rec.Type, rec.Offset, rec.ExpireMs, rec.HasExpiry}, nil
		}
	}
	return Key{}, r.err
}

// Elements yields the elements of the current key if it is a list, each valid
// until the next. It ends with an error if the list is damaged. A value is read
// once: after one loop over Elements, Entries or Nodes, another yields nothing.
func (r *Reader) Elements() iter.Seq2[packed.Value, error] {
	return func(yield func(packed.Value, error) bool) {
		for it, err := range r.listItems {
			if err != nil {
				yield(packed.Value{}, err)
				return
			}
			for v := range r.batch.Values(it) {
				if !yield(v, nil) {
					return
				}
			}
		}
	}
}

// Entries is Elements for a value of any type: see [Entry]. For a type that is
// opaque, such as a module's, it yields an [*UnsupportedError], and Next goes on.
func (r *Reader) Entries() iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		for r.part != nil {
			part := r.part
			r.part = nil
			for entry, err := range r.entries.Entries(&r.batch, part) {
				if fault, ok := errors.AsType[*CorruptError](err); ok {
					r.err = fault
				}
				if !yield(entry, err) || err != nil {
					return
				}
			}
			if r.open && !r.advance() {
				yield(nil, r.err)
			}
		}
	}
}

// Nodes is Elements for the list's nodes as they are stored, which
// [quicklist.List.AppendNode] takes. Each element of a linked list comes as a
// plain node, and LZF is set for a node that the file has compressed.
func (r *Reader) Nodes() iter.Seq2[quicklist.Node, error] {
	return func(yield func(quicklist.Node, error) bool) {
		for it, err := range r.listItems {
			var n quicklist.Node
			if err == nil {
				n = r.batch.node(it)
			}
			if !yield(n, err) {
				return
			}
		}
	}
}

func (b *Batch) node(it *Item) quicklist.Node {
	n := quicklist.Node{Container: quicklist.Plain, Count: int(it.Count), Data: b.Bytes(it)}
	switch it.Role {
	case RoleZiplist:
		n.Container = quicklist.Ziplist
	case RoleListpack:
		n.Container = quicklist.Listpack
	}
	if it.Compressed() {
		n.LZF = b.Stored(it)
	}
	return n
}

// listItems yields the current key's unread items if it is a list, and then any error.
func (r *Reader) listItems(yield func(*Item, error) bool) {
	for r.part != nil && r.part.Type.IsList() {
		items := r.batch.Items(r.part)
		r.part = nil
		for i := range items {
			if !yield(&items[i], nil) {
				return
			}
		}
		if r.open && !r.advance() {
			yield(nil, r.err)
		}
	}
}

// advance moves to the next part of any record, and checks it.
func (r *Reader) advance() bool {
	r.part = nil
	for r.err == nil && r.next == len(r.batch.Records) {
		if r.next = 0; r.scanner.Scan(&r.batch) && !r.batch.Header.tooNew() {
			r.batch.Decode()
		} else {
			r.err = r.verdict(nil)
		}
	}
	if r.err != nil {
		return false
	}
	rec := &r.batch.Records[r.next]
	if rec.Kind == KindGap || rec.Broken {
		r.err = r.verdict(r.gapCause())
		return false
	}
	for _, items := range [...][]Item{r.batch.Head(rec), r.batch.Items(rec)} {
		if fault := r.batch.firstFault(items); fault != nil {
			r.err = fault
			return false
		}
	}
	r.entries.Learn(&r.batch, rec)
	r.next++
	r.part, r.open = rec, !rec.Last
	return true
}

// gapCause reads on to the end of the next gap.
func (r *Reader) gapCause() *CorruptError {
	for from := r.next; ; from = 0 {
		for i := from; i < len(r.batch.Records); i++ {
			if cause := r.batch.Cause(&r.batch.Records[i]); cause != nil {
				return cause
			}
		}
		if !r.scanner.Scan(&r.batch) {
			return nil
		}
	}
}

// verdict chooses the error to end with. Only the checksum can tell a vendor's
// byte from damage, so that takes reading to the end.
func (r *Reader) verdict(cause *CorruptError) error {
	s := r.scanner
	if cause != nil && s.search.foreign == nil && cause.Code != CodeTruncated {
		return cause
	}
	for s.Scan(&r.batch) {
		continue
	}
	m := s.Summary()
	switch {
	case s.Err() != nil:
		return s.Err()
	case m.Unsupported != nil:
		return m.Unsupported
	case cause != nil:
		return cause
	case m.Checksum == ChecksumMismatch:
		return m.ChecksumFault()
	}
	return io.EOF
}

// ChecksumFault describes a checksum mismatch, or returns nil.
func (m Summary) ChecksumFault() *CorruptError {
	switch {
	case m.Checksum != ChecksumMismatch:
		return nil
	case m.Flip != nil:
		return corrupt(CodeChecksum, m.Flip.Offset, fmt.Sprintf("the checksum fails, and one changed byte here (XOR 0x%02X) explains it", m.Flip.XOR))
	}
	return corrupt(CodeChecksum, m.End-checksumSize, fmt.Sprintf("the checksum is %016x, but the data gives %016x", m.Stored, m.Computed))
}
