package repair

import (
	"cmp"
	"fmt"
	"io"

	"github.com/zltool/zltool/internal/base/splice"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// A combination is the input, as it is mended from one copy after another.
type combination struct {
	*others
	input, best *laidOut
}

// combine mends a reading from those of the files that are copies of its snapshot.
func (o *others) combine(r *reading, files []Other) (*reading, error) {
	for _, file := range files {
		o.all = append(o.all, &other{name: file.Name, reading: &reading{source: file.Source}})
	}
	if len(files) == 0 || r.sound() || r.Checksum == rdb.ChecksumOK {
		return r, nil
	}
	in, err := o.layOut(r)
	if err != nil {
		return nil, err
	}
	c := combination{o, in, in}
	// What a later copy mends may leave only what an earlier one can.
	for round, again := 0, true; again && round < min(len(files), 2); round++ {
		before := c.best
		for _, file := range o.all {
			if err := c.add(file); err != nil {
				return nil, err
			}
		}
		again = c.best != before
	}
	if !o.spliced() {
		return r, nil
	}
	if r.undo != nil {
		o.changes = append([]Change{{Action: Rebuilt, Message: r.undo.done}}, o.changes...)
	}
	if c.best.Checksum != rdb.ChecksumOK {
		o.changes = append(o.changes, Change{Action: Suspect, Message: "no checksum confirms how the copies were combined; later offsets are those of the combined file"})
	}
	return c.best.reading, nil
}

func (c *combination) add(file *other) (err error) {
	if c.best.Checksum == rdb.ChecksumOK {
		return nil
	}
	if file.copy == nil {
		if err = c.read(file); err != nil {
			return err
		}
		if unlike, err := c.input.isUnlike(file.reading); unlike || err != nil {
			return err
		}
		if file.copy, err = c.layOut(file.reading); err != nil {
			return err
		}
	}
	span := c.best.snapshot()
	m := c.meet(file, span, file.copy.snapshot())
	if settled, err := m.solve(); settled || err != nil {
		return err
	}
	// A block from elsewhere can hold a header or an end marker, and so pass for a bound.
	all, allOfFile := splice.Span{To: c.best.bytes.Size()}, splice.Span{To: file.copy.bytes.Size()}
	if span != all || file.copy.snapshot() != allOfFile {
		if settled, err := c.meet(file, all, allOfFile).solve(); settled || err != nil {
			return err
		}
	}
	return m.approach()
}

// A meeting is a span of the best so far, set against one of a copy.
type meeting struct {
	*combination
	*splice.Pair
	file *other
	span splice.Span
}

func (c *combination) meet(file *other, own, theirs splice.Span) *meeting {
	return &meeting{c, splice.Compare(c.best.part(own), file.copy.part(theirs)), file, own}
}

// solve reports whether it found a sound snapshot, be that the input's or not.
func (m *meeting) solve() (settled bool, err error) {
	if all, _ := m.Hunks(); m.file.Checksum == rdb.ChecksumOK {
		return m.settle(all)
	}
	for s := range m.Solutions() {
		if settled, err = m.settle(s); settled || err != nil {
			return settled, err
		}
	}
	return false, m.Err()
}

// settle walks a splice, and takes it if its checksum holds and it is the input's original.
func (m *meeting) settle(s splice.Splice) (settled bool, err error) {
	bytes := m.best.around(m.span, m.Apply(s))
	r, err := m.input.withBytes(bytes, m.opts)
	if err == nil && r.Flip != nil {
		r, err = bestReading(r, m.opts)
	}
	if err = cmp.Or(m.Err(), err); err != nil || r.Checksum != rdb.ChecksumOK {
		return false, err
	}
	result := &laidOut{reading: r, bytes: bytes}
	rest, by, err := m.input.traceTo(result)
	if err != nil || by == noProof {
		if m.file.Checksum != rdb.ChecksumOK && isNear(m.file.Stored, r.Stored) {
			m.file.reading, m.file.copy = r, result // the input has mended the other file, which makes it a better backup
		}
		return true, err
	}
	// What follows the snapshot is the input's own, for the report on a tail or an AOF's commands.
	if rest.Len() > 0 || r.End < bytes.Size() {
		result.bytes = splice.Concat(splice.Section(bytes, splice.Span{To: r.End}), splice.Section(m.input.bytes, rest))
		if result.reading, err = m.input.withBytes(result.bytes, m.opts); err == nil {
			result.reading, err = bestReading(result.reading, m.opts)
		}
	}
	if by == likeness {
		m.lender = m.file
	}
	if m.take(s, result); m.file.Tail == rdb.TailCommands && rest.Len() == 0 && m.input.End == 0 {
		m.changes = append(m.changes, Change{Action: Dropped, Message: "the input ends within its snapshot part, so any commands after that are lost; " + m.file.String() + " has some"})
	}
	return true, err
}

// approach is for copies that are damaged in the same bytes. The checksum can still
// give one such byte. Failing that, it takes what is surely better.
func (m *meeting) approach() error {
	if m.file.same = m.sameSnapshot(); !m.file.same {
		return nil
	}
	// Each guess costs a walk, and is one more chance of a false match.
	const unsure = 3
	if m.best.Stored != 0 || m.file.Stored != 0 || m.best.End == 0 && m.file.End == 0 {
		for s := range m.Guesses(unsure) {
			if settled, err := m.settle(s); settled || err != nil {
				return err
			}
		}
	}
	sure := m.Sure()
	if len(sure) == 0 {
		return nil
	}
	if settled, err := m.settle(sure); settled || err != nil {
		return err
	}
	bytes := m.best.around(m.span, m.Apply(sure))
	r, err := m.input.withBytes(bytes, m.opts)
	if err != nil || r.Keys < m.best.Keys && len(r.Findings) >= len(m.best.Findings) {
		return err
	}
	result, err := m.locateFaults(r, bytes)
	m.take(sure, result)
	return err
}

func (m *meeting) take(s splice.Splice, result *laidOut) {
	from := text.Bytes(m.file.name)
	for _, h := range s.Joined(sector) {
		at, taken := m.span.From+h.Own.From, text.Count(h.Other.Len(), "byte")
		var message string
		switch {
		case h.Other.Len() == 0:
			message = fmt.Sprintf("removed %s at offset %d, which %s does not have", text.Count(h.Own.Len(), "byte"), at, m.file)
		case h.Own.Len() == 0:
			message = fmt.Sprintf("took the %s missing at offset %d from %s", taken, at, m.file)
		case h.Own.Len() == h.Other.Len():
			message = fmt.Sprintf("took %s at offset %d from %s", taken, at, m.file)
		default:
			message = fmt.Sprintf("took %s from %s for the %d at offset %d", taken, m.file, h.Own.Len(), at)
		}
		m.changes = append(m.changes, Change{Action: Rebuilt, Message: message, From: &from})
	}
	m.best, m.file.used = result, true
}

// lastBytes returns the eight before an offset, or zeros.
func lastBytes(r io.ReaderAt, end int64) (sum [sumBytes]byte, err error) {
	if end >= sumBytes {
		_, err = r.ReadAt(sum[:], end-sumBytes)
	}
	return sum, err
}
