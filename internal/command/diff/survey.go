package diff

import (
	"cmp"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A survey is all that is kept of one snapshot.
type survey struct {
	keys     tape
	count    int
	repeated map[uint64]bool // the prints of keys that come twice
	others   others
	kept     *items // with --key
	trust    trust
	result   *walk.Result

	inOrder *keyReader
	// faults are the marks that the walk's findings have earned the open key.
	faults marks
	head   []byte
}

func (s *survey) take(in Input, set *setting, m *memo) (err error) {
	s.inOrder, s.repeated, s.others = newKeyReader(set, nil), map[uint64]bool{}, newOthers()
	if len(set.selector.Named()) > 0 {
		s.kept = newItems()
		s.inOrder.kept = s.kept
	}
	s.result, err = walk.Snapshot(in.Stream, set.walk, func() walk.Visitor { return &worker{survey: s, reader: newKeyReader(set, m)} })
	if s.inOrder = nil; err == nil {
		s.trust.settle(s.result)
	}
	return err
}

func (s *survey) all() stretch { return stretch{&s.keys, 0, s.keys.spool.Len(), s.count} }

// err returns what went wrong with a temporary file.
func (s *survey) err() error {
	if s.kept != nil {
		return cmp.Or(s.keys.err, s.kept.tape.err, s.kept.elements.err)
	}
	return s.keys.err
}

func (s *survey) close() {
	if s.keys.spool.Close(); s.kept != nil {
		s.kept.tape.spool.Close()
		s.kept.elements.spool.Close()
	}
}

// A worker notes the keys that a batch has whole, and leaves the rest for Commit.
type worker struct {
	*survey
	reader *keyReader
	notes  []byte
	noted  []place
	left   []place
}

// A place is a record, and where in a worker's notes its own starts or belongs.
type place struct{ record, at int }

// Work implements [walk.Visitor].
func (w *worker) Work(b *walk.Batch) {
	defer w.reader.endBatch()
	w.notes, w.noted, w.left = w.notes[:0], w.noted[:0], w.left[:0]
	for i := range b.Records {
		if r := &b.Records[i]; r.Kind != rdb.KindKey || memory.NeedsOrder(r) || w.kept != nil || b.Huge {
			w.left = append(w.left, place{i, len(w.notes)})
		} else if n := w.reader.read(&b.Batch, r); n != nil {
			w.noted = append(w.noted, place{i, len(w.notes)})
			w.notes = append(append(n.appendHead(w.notes, len(n.body)), n.name...), n.body...)
		}
	}
}

// Commit implements [walk.Visitor].
func (w *worker) Commit(b *walk.Batch) error {
	defer w.inOrder.endBatch()
	for _, f := range b.Faults {
		if i, found := slices.BinarySearchFunc(w.noted, f.Record, func(p place, record int) int { return p.record - record }); found {
			var n note
			head := w.notes[w.noted[i].at:]
			n.parseHead(head)
			w.mark(&n, marksOf(f))
			head[0] = byte(n.marks)
		}
	}
	done := 0
	for _, p := range w.left {
		w.keys.write(w.notes[done:p.at])
		w.enter(b, p.record)
		done = p.at
	}
	w.keys.write(w.notes[done:])
	w.count += len(w.noted)
	w.reader.memo.add(w.reader.learned)
	w.reader.learned = w.reader.learned[:0]
	w.others.endBatch(&b.Batch)
	return w.err()
}

func marksOf(f value.Fault) marks {
	if f.Code == finding.CodeDuplicateKey {
		return markRepeat
	}
	return when(f.IsError(), markDamaged)
}

func (s *survey) mark(n *note, m marks) {
	if n.marks |= m; m&markRepeat != 0 {
		s.repeated[n.print] = true
	}
}

// enter takes a record in file order.
func (s *survey) enter(b *walk.Batch, record int) {
	switch r := &b.Records[record]; r.Kind {
	case rdb.KindGap, rdb.KindOrphan:
		s.trust.enter(&b.Batch, r)
	case rdb.KindOpcode:
		if s.others.enter(&b.Batch, record); r.Opcode == rdb.OpHashTemplate {
			s.inOrder.entries.Learn(&b.Batch, r)
			s.inOrder.measurer.Add(&b.Batch, r)
		}
	case rdb.KindKey:
		s.enterKey(b, record)
	}
}

func (s *survey) enterKey(b *walk.Batch, record int) {
	r := &b.Records[record]
	if r.First {
		if s.faults = 0; s.kept != nil {
			s.kept.start()
		}
	}
	for _, f := range b.FaultsOf(record) {
		s.faults |= marksOf(f)
	}
	n := s.inOrder.read(&b.Batch, r)
	if n == nil {
		return
	}
	s.mark(n, s.faults)
	s.head = n.appendHead(s.head[:0], len(n.body))
	s.keys.write(s.head)
	s.keys.write(n.name)
	s.keys.write(n.body)
	if s.count++; s.kept != nil && n.marks&markRepeat == 0 {
		s.kept.finish(n.name)
	}
}
