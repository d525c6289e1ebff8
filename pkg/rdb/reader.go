package rdb

import (
	"fmt"
	"io"
	"iter"

	"github.com/zltool/zltool/pkg/packed"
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
// values that are not read. It does not look for duplicates.
type Reader struct {
	scanner *Scanner
	batch   Batch
	next    int     // in batch.Records
	part    *Record // of the current key, if its items are unread
	open    bool    // more parts of the current key follow
	name    []byte
	err     error
}

// NewReader returns a Reader of the snapshot in r. Close it when done.
func NewReader(r io.Reader, opts Options) *Reader {
	return &Reader{scanner: NewScanner(r, opts)}
}

// Close releases the Reader. It does not close the input.
func (r *Reader) Close() { r.scanner.Close() }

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
// until the next. It ends with an error if the list is damaged.
func (r *Reader) Elements() iter.Seq2[packed.Value, error] {
	return func(yield func(packed.Value, error) bool) {
		for r.part != nil && r.part.Type.IsList() {
			items := r.batch.Items(r.part)
			r.part = nil
			for i := range items {
				for v := range r.batch.Values(&items[i]) {
					if !yield(v, nil) {
						return
					}
				}
			}
			if r.open && !r.advance() {
				yield(packed.Value{}, r.err)
			}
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
		for i := range items {
			if fault := r.batch.Fault(&items[i]); fault != nil {
				r.err = fault
				return false
			}
		}
	}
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
	if cause != nil && s.foreign == nil && cause.Code != CodeTruncated {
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
