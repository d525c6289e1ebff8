package walk

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zltool/zltool/pkg/rdb"
)

// maxSlots bounds the batches in flight, and so memory, whatever the cores.
// Framing is sequential, and cannot feed more.
const maxSlots = 12

type slot struct {
	batch   Batch
	visitor Visitor
	busy    bool // framed, and not yet committed
}

// A pipeline has no stages of its own, since moving bytes between cores can
// cost more than checking them. Each worker frames a batch into one of its own
// slots, under one lock, and works on it. The first worker also commits, which
// keeps the table of keys in one cache; the others do so only in place of waiting.
type pipeline struct {
	scanner    *rdb.Scanner
	ledger     *ledger
	newVisitor func() Visitor
	nowMs      int64

	spinning atomic.Bool
	framing  sync.Mutex
	framed   int
	ended    bool

	mu         sync.Mutex
	progressed sync.Cond
	ready      [maxSlots]*slot // by batch number
	committed  int
	committing bool
	err        error
}

func run(scanner *rdb.Scanner, l *ledger, jobs int, newVisitor func() Visitor) error {
	const mostEach = 3
	if jobs <= 0 {
		jobs = runtime.GOMAXPROCS(0)
	}
	jobs = min(jobs, maxSlots)
	p := &pipeline{scanner: scanner, ledger: l, newVisitor: newVisitor, nowMs: l.opts.NowMs}
	p.progressed.L = &p.mu
	each := min(maxSlots/jobs, mostEach)
	var workers sync.WaitGroup
	for range jobs - 1 {
		workers.Go(func() { p.work(make([]*slot, each), false) })
	}
	p.work(make([]*slot, each), true)
	workers.Wait()
	p.commitUntil(func() bool { return p.committed == p.framed })
	return p.err
}

func (p *pipeline) work(own []*slot, commits bool) {
	for {
		sl := p.freeSlot(own)
		p.takeTurn()
		number := p.framed
		if p.ended = p.ended || sl == nil || !p.scanner.Scan(&sl.batch.Batch); p.ended {
			p.framing.Unlock()
			return
		}
		p.framed++
		if sl.visitor == nil && p.newVisitor != nil {
			sl.visitor = p.newVisitor()
		}
		if !sl.batch.Huge {
			p.framing.Unlock()
			p.process(sl, number, commits)
			continue
		}
		// One huge string at a time, and its memory is reclaimed before the next.
		p.process(sl, number, commits)
		p.commitUntil(func() bool { return !sl.busy })
		sl.batch.Batch = rdb.Batch{}
		runtime.GC()
		p.framing.Unlock()
	}
}

// freeSlot takes one of a worker's slots, or returns nil after an error.
func (p *pipeline) freeSlot(own []*slot) (free *slot) {
	p.commitUntil(func() bool {
		for i := range own {
			if own[i] == nil {
				own[i] = new(slot)
			}
			if !own[i].busy {
				if p.err == nil {
					free, own[i].busy = own[i], true
				}
				return true
			}
		}
		return false
	})
	return free
}

func (p *pipeline) process(sl *slot, number int, commits bool) {
	sl.batch.audit(p.nowMs)
	if sl.visitor != nil {
		sl.visitor.Work(&sl.batch)
	}
	p.mu.Lock()
	p.ready[number%maxSlots] = sl
	p.progressed.Broadcast()
	for commits && p.commitNext() {
		continue
	}
	p.mu.Unlock()
}

// commitUntil commits, or waits for others to, until done holds under the lock.
func (p *pipeline) commitUntil(done func() bool) {
	p.mu.Lock()
	for !done() {
		if !p.commitNext() {
			p.progressed.Wait()
		}
	}
	p.mu.Unlock()
}

// commitNext commits the next batch if it can. It lets go of the lock meanwhile.
func (p *pipeline) commitNext() bool {
	next := &p.ready[p.committed%maxSlots]
	sl, err := *next, p.err
	if sl == nil || p.committing {
		return false
	}
	p.committing = true
	p.mu.Unlock()
	if err == nil {
		if p.ledger.enter(&sl.batch); sl.visitor != nil {
			err = sl.visitor.Commit(&sl.batch)
		}
	}
	p.mu.Lock()
	*next, sl.busy, p.committing, p.err = nil, false, false, err
	p.committed++
	p.progressed.Broadcast()
	return true
}

// takeTurn locks framing. A turn is short and waking can take longer, so one
// worker at a time waits without sleeping.
func (p *pipeline) takeTurn() {
	const patience = 300 * time.Microsecond
	if p.spinning.CompareAndSwap(false, true) {
		locked := p.framing.TryLock()
		for start := time.Now(); !locked && time.Since(start) < patience; {
			locked = p.framing.TryLock()
		}
		if p.spinning.Store(false); locked {
			return
		}
	}
	p.framing.Lock()
}
