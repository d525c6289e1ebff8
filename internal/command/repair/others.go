package repair

import (
	"errors"
	"fmt"
	"io"

	"github.com/zltool/zltool/internal/base/splice"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
)

// An Other is another copy of the input's snapshot, or a backup of its data. Its bytes tell which.
type Other struct {
	Name   string
	Source Source
}

// An other is an Other, and what was found in it.
type other struct {
	name string
	*reading
	copy *laidOut
	// same says that it is a copy of the input's snapshot, and used that some of its bytes were taken.
	same, used bool
}

func (o *other) String() string { return text.Quote(o.name) }

// others are the files of Options.With, and what was taken from them before any salvage.
type others struct {
	opts    walk.Options
	all     []*other
	changes []Change
	// lender is the file whose checksum stands in for one that the input lost.
	lender  *other
	closers []func()
}

func (o *others) close() {
	for _, release := range o.closers {
		release()
	}
}

func (o *others) spliced() bool { return o != nil && len(o.changes) > 0 }

func (o *others) describe(report *Report) {
	for _, c := range o.changes {
		report.add(c)
	}
	if report.borrowedChecksum = o.lender != nil; report.borrowedChecksum {
		report.note(fmt.Sprintf("The input lost its checksum, so that of %s stands in for it. If that file came out of a repair, what it lost then is still lost.", o.lender))
	}
}

// explain accounts for the files that gave nothing.
func (o *others) explain(report *Report) {
	for _, file := range o.all {
		if !file.used {
			report.note(file.String() + " was not needed.")
		}
	}
}

// read gives a file its first pass, and undoes what its own checksum can confirm.
func (o *others) read(file *other) (err error) {
	if file.Result != nil {
		return nil
	}
	if err = file.firstPass(o.opts); err != nil {
		return err
	}
	for _, f := range file.Findings {
		if isUnread([]finding.Finding{f}) {
			return fmt.Errorf("--with %s: %s", file, f.Message)
		}
	}
	file.reading, err = bestReading(file.reading, o.opts)
	return err
}

// laidOut is a reading whose bytes can be read at any offset.
type laidOut struct {
	*reading
	bytes  *io.SectionReader
	faults []splice.Span
}

// layOut copies the bytes to a temporary file, unless they are stored as they are.
func (o *others) layOut(r *reading) (*laidOut, error) {
	in, err := r.mended()
	if err != nil {
		return nil, err
	}
	if at := in.ReaderAt(); at != nil {
		o.closers = append(o.closers, func() { _ = in.Close() })
		return o.locateFaults(r, io.NewSectionReader(at, 0, in.Size))
	}
	defer func() { _ = in.Close() }()
	held := new(spool.Spool)
	o.closers = append(o.closers, held.Close)
	_, err = io.Copy(held, in)
	// What a damaged wrapper gave before its fault is a copy that is cut short.
	if _, damaged := errors.AsType[*input.DamageError](err); err != nil && !damaged {
		return nil, err
	}
	return o.locateFaults(r, io.NewSectionReader(held, 0, held.Len()))
}

func (o *others) locateFaults(r *reading, bytes *io.SectionReader) (*laidOut, error) {
	l := &laidOut{reading: r, bytes: bytes}
	if r.sound() {
		return l, nil
	}
	found, err := r.survey(o.opts)
	l.faults = found.faults
	return l, err
}

// snapshot returns where the snapshot lies among the bytes, as far as the walk could tell.
func (l *laidOut) snapshot() splice.Span {
	if l.End == 0 {
		return splice.Span{From: l.Start, To: l.bytes.Size()}
	}
	return splice.Span{From: l.Start, To: l.End}
}

func (l *laidOut) part(s splice.Span) splice.Copy {
	c := splice.Copy{SectionReader: splice.Section(l.bytes, s)}
	for _, f := range l.faults {
		c.Faults = append(c.Faults, splice.Span{From: f.From - s.From, To: f.To - s.From})
	}
	return c
}

// around returns the bytes with others in the place of a span.
func (l *laidOut) around(s splice.Span, inner *io.SectionReader) *io.SectionReader {
	return splice.Concat(splice.Section(l.bytes, splice.Span{To: s.From}), inner, splice.Section(l.bytes, splice.Span{From: s.To, To: l.bytes.Size()}))
}

// withBytes walks the input as it would be with other bytes. It keeps its name, and an AOF its other files.
func (r *reading) withBytes(bytes *io.SectionReader, opts walk.Options) (*reading, error) {
	changed := &reading{source: func() (*input.Stream, error) {
		in, err := r.source()
		if err == nil {
			in.Filter(func(io.Reader) io.Reader { return io.NewSectionReader(bytes, 0, bytes.Size()) })
			in.Size = bytes.Size()
		}
		return in, err
	}}
	return changed, changed.firstPass(opts)
}
