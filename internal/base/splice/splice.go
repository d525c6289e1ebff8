// Package splice makes one file of two damaged copies of it. The file ends in the
// CRC-64 of a snapshot, so the sum of all its bytes is zero, and that tells the right
// choice of bytes from the wrong ones. It takes flat memory and linear time.
package splice

import (
	"cmp"
	"io"
	"sort"
)

// A Span is the bytes from one offset up to another.
type Span struct{ From, To int64 }

// Len returns how many bytes the span has.
func (s Span) Len() int64 { return s.To - s.From }

// A Copy is one damaged copy of the file.
type Copy struct {
	*io.SectionReader
	// Faults are stretches that are known to hold some damage.
	Faults []Span
}

// A Hunk is a span of the first copy, and what the other has in its place.
type Hunk struct{ Own, Other Span }

// A Splice is the hunks in which the other copy's bytes are taken, in order.
type Splice []Hunk

// A Pair is two copies and their differences.
type Pair struct {
	own, other  side
	differences []difference
	tail        piece // what both have after the last difference
	err         error
}

// A difference is a hunk, and what is known of it.
type difference struct {
	Hunk
	// lean is by about how many bits the other copy's bytes are the likelier.
	lean float64
	// evident says that the first copy is damaged here, whatever the other has.
	evident            bool
	before, own, other piece // before is what both have since the last difference
}

// Compare finds where two copies differ.
func Compare(own, other Copy) *Pair {
	p := new(Pair)
	p.own, p.other = side{Copy: own, err: &p.err}, side{Copy: other, err: &p.err}
	p.align(Hunk{Span{0, own.Size()}, Span{0, other.Size()}}, anchors)
	p.weigh()
	var at int64
	for i := range p.differences {
		d := &p.differences[i]
		d.before, d.own, d.other = p.own.sum(Span{at, d.Own.From}), p.own.sum(d.Own), p.other.sum(d.Other)
		at = d.Own.To
	}
	p.tail = p.own.sum(Span{at, own.Size()})
	return p
}

// Err returns the first error in reading a copy. After one, no result means anything.
func (p *Pair) Err() error { return p.err }

// Hunks returns all the differences, and those of them in which the first copy shows no damage by itself.
func (p *Pair) Hunks() (all, unexplained Splice) {
	for _, d := range p.differences {
		if all = append(all, d.Hunk); !d.evident {
			unexplained = append(unexplained, d.Hunk)
		}
	}
	return all, unexplained
}

// Joined makes one hunk of those that have less than so many bytes between them.
func (s Splice) Joined(gap int64) (joined Splice) {
	for _, h := range s {
		if last := len(joined) - 1; last >= 0 && h.Own.From-joined[last].Own.To < gap {
			joined[last].Own.To, joined[last].Other.To = h.Own.To, h.Other.To
		} else {
			joined = append(joined, h)
		}
	}
	return joined
}

// Apply returns the first copy with the hunks of a splice taken from the other.
func (p *Pair) Apply(s Splice) *io.SectionReader {
	var parts []*io.SectionReader
	var at int64
	for _, h := range s {
		parts = append(parts, Section(p.own, Span{at, h.Own.From}), Section(p.other, h.Other))
		at = h.Own.To
	}
	return Concat(append(parts, Section(p.own, Span{at, p.own.Size()}))...)
}

// Section returns a span of r.
func Section(r io.ReaderAt, s Span) *io.SectionReader { return io.NewSectionReader(r, s.From, s.Len()) }

// Concat returns the parts, one after another.
func Concat(parts ...*io.SectionReader) *io.SectionReader {
	c := chain{parts: parts}
	var size int64
	for _, part := range parts {
		size += part.Size()
		c.ends = append(c.ends, size)
	}
	return io.NewSectionReader(c, 0, size)
}

type chain struct {
	parts []*io.SectionReader
	ends  []int64
}

func (c chain) ReadAt(p []byte, offset int64) (n int, err error) {
	for i := sort.Search(len(c.ends), func(i int) bool { return c.ends[i] > offset }); n < len(p); i++ {
		if i == len(c.parts) {
			return n, io.EOF
		}
		at := offset + int64(n)
		want := int(min(int64(len(p)-n), c.ends[i]-at))
		got, err := c.parts[i].ReadAt(p[n:n+want], at-c.ends[i]+c.parts[i].Size())
		if n += got; got < want {
			return n, err
		}
	}
	return n, nil
}

// chunk is how much is read at a time.
const chunk = 256 << 10

// A side reads a copy, and leaves an error with the pair.
type side struct {
	Copy
	buf []byte
	err *error
}

// bytes returns as much of a span as lies in the copy. They live until the next call.
func (s *side) bytes(from, to int64) []byte {
	from = max(from, 0)
	n := int(max(min(to, s.Size())-from, 0))
	if n > cap(s.buf) {
		s.buf = make([]byte, n)
	}
	if got, err := s.ReadAt(s.buf[:n], from); got < n {
		*s.err = cmp.Or(*s.err, err)
	}
	return s.buf[:n]
}
