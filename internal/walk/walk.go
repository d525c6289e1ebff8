// Package walk is the one pass over a snapshot that serves every command. It
// frames the file in order, decodes and judges batches on every core, and
// hands them on in order again.
package walk

import (
	"runtime"
	"sync"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/fingerprint"
	"github.com/zltool/zltool/pkg/rdb"
)

// maxSlots bounds the batches in flight, and so memory, whatever the cores.
// Framing is sequential, and cannot feed more.
const maxSlots = 12

// Options tune a walk. The zero Options are the defaults.
type Options struct {
	Jobs        int
	MaxString   int64
	MaxFindings int // of one code
}

// A Visitor is a command's part in the walk. Each batch in flight has its own.
type Visitor interface {
	// Work runs on any core, once the batch is decoded.
	Work(b *Batch)
	// Commit runs in file order, one at a time. An error ends the walk.
	Commit(b *Batch) error
}

// InOrder is a Visitor that needs no core of its own.
type InOrder func(b *Batch) error

// Work implements [Visitor].
func (InOrder) Work(*Batch) {}

// Commit implements [Visitor].
func (f InOrder) Commit(b *Batch) error { return f(b) }

// New returns f, which keeps no state by batch.
func (f InOrder) New() Visitor { return f }

// A Batch is a decoded batch, with what the walk found in it.
type Batch struct {
	rdb.Batch
	// Faults are in the order of their records, and complete by Commit.
	Faults []Fault
	// Result is what is known of the file so far. Only Commit may read it.
	Result *Result

	prints     []fingerprint.Print // of keys
	printed    []int32             // the record of each
	parts      []part
	notable    []int32 // records that the ledger must see
	members    []fingerprint.Print
	memberAt   []int32 // the item of each, within its record
	whole      [256]tally
	attributes [256]bool
	spellings  [2]bool
	small      fingerprint.Small
	scratch    []byte
}

// A Fault is a finding in one record of a batch.
type Fault struct {
	Record int
	finding.Finding
}

type slot struct {
	batch   Batch
	visitor Visitor
	ready   bool // worked on, and waiting for its turn
}

// A pipeline has no stages of its own. Each worker frames a batch under one
// lock, works on it while its bytes are still in that core's cache, and then
// commits whatever is next in order, if no other worker is doing so.
type pipeline struct {
	scanner    *rdb.Scanner
	ledger     *ledger
	newVisitor func() Visitor

	framing sync.Mutex
	framed  int
	ended   bool

	mu         sync.Mutex
	progressed sync.Cond
	slots      []slot
	committed  int
	committing bool
	err        error
}

func run(scanner *rdb.Scanner, l *ledger, jobs int, newVisitor func() Visitor) error {
	if jobs <= 0 {
		jobs = runtime.GOMAXPROCS(0)
	}
	jobs = min(jobs, maxSlots)
	p := &pipeline{scanner: scanner, ledger: l, newVisitor: newVisitor, slots: make([]slot, min(3*jobs-2, maxSlots))}
	p.progressed.L = &p.mu
	var workers sync.WaitGroup
	for range jobs - 1 {
		workers.Go(p.work)
	}
	p.work()
	workers.Wait()
	return p.err
}

func (p *pipeline) work() {
	for {
		p.framing.Lock()
		sl := p.frame()
		if sl == nil {
			p.framing.Unlock()
			return
		}
		if !sl.batch.Huge {
			p.framing.Unlock()
			p.process(sl)
			continue
		}
		// One huge string at a time, and its memory is reclaimed before the next.
		p.process(sl)
		p.await(p.framed)
		sl.batch.Batch = rdb.Batch{}
		runtime.GC()
		p.framing.Unlock()
	}
}

func (p *pipeline) frame() *slot {
	sl := &p.slots[p.framed%len(p.slots)]
	if p.ended || !p.await(p.framed+1-len(p.slots)) || !p.scanner.Scan(&sl.batch.Batch) {
		p.ended = true
		return nil
	}
	p.framed++
	if sl.visitor == nil && p.newVisitor != nil {
		sl.visitor = p.newVisitor()
	}
	return sl
}

// await waits until n batches are committed, and reports whether to go on.
func (p *pipeline) await(n int) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.committed < n {
		p.progressed.Wait()
	}
	return p.err == nil
}

func (p *pipeline) process(sl *slot) {
	sl.batch.audit(sl.batch.Decode())
	if sl.visitor != nil {
		sl.visitor.Work(&sl.batch)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	sl.ready = true
	for !p.committing {
		next := &p.slots[p.committed%len(p.slots)]
		if !next.ready {
			return
		}
		p.committing = true
		err := p.err
		p.mu.Unlock()
		if err == nil {
			err = p.commit(next)
		}
		p.mu.Lock()
		p.committing, next.ready, p.err = false, false, err
		p.committed++
		p.progressed.Broadcast()
	}
}

func (p *pipeline) commit(sl *slot) error {
	p.ledger.enter(&sl.batch)
	if sl.visitor == nil {
		return nil
	}
	return sl.visitor.Commit(&sl.batch)
}
