package rdb

import (
	"io"
	"iter"
	"math"
)

// DefaultMaxString is the largest string that a zero [Options] accepts. It is
// eight times what servers allow by default, and as much as a blob can be.
const DefaultMaxString = 4 << 30

// Options tune a [Scanner] or a [Reader].
type Options struct {
	// Size is the size of the input, if it is known. A length that claims more
	// is then refused without reading on.
	Size int64
	// MaxString limits a single string, stored or uncompressed. A string is
	// held whole, so this bounds memory.
	MaxString int64
	// Damaged says that the input is known to fail its checksum. A Scanner then
	// doubts records that frame cleanly too, and so finds more of the real
	// ones, at the cost of time and of batches of several megabytes.
	Damaged bool
	// BatchSize makes batches end after about so many bytes, if that is less
	// than the usual 256 KiB. The same faults are found, but a search after one
	// looks less far back.
	BatchSize int
	// Overruns, in the order of the file, are stretches that an earlier scan read
	// as part of one value, which then proved to be damaged. They may be far longer
	// than a search looks back, so this scan searches each for records from its start.
	Overruns []Stretch
	// LeaveCommands makes a Scanner stop at the end of a snapshot that starts an
	// append-only file, and leave the rest for [Scanner.Commands].
	LeaveCommands bool
}

// A Stretch is the bytes from one offset up to another.
type Stretch struct{ From, To int64 }

// A Scanner frames a snapshot into batches. Framing is sequential and cheap;
// the costly part, [Batch.Decode], can run anywhere.
//
// Damage within a string leaves the framing whole, and shows as a bad [Item].
// Where the framing is lost, the Scanner searches for the next real record and
// reports the stretch between as a gap.
type Scanner struct {
	window
	budget
	draft
	fileKind
	limits
	coroutine

	src       source
	templates map[uint64]uint64 // id to field count
	scratch   []byte
	sum       runningSum
	summary   Summary
	err       error
	search    search

	leaveCommands bool
	commands      io.Reader
}

// limits are the sizes of Options, with their defaults.
type limits struct {
	size      int64 // of the input, or 0
	maxString int64
	batchSize int
}

// A fileKind is what is known so far of who wrote the input.
type fileKind struct {
	dialect        *dialect
	isPayload      bool // a DUMP payload's value: no header, key or end marker
	dragonfly      bool
	namedDragonfly bool // by an aux field, and not just guessed
}

// The grammar is plain nested loops, run as a coroutine that pauses whenever a
// batch is full.
type coroutine struct {
	out     *Batch
	yield   func(struct{}) bool
	resume  func() (struct{}, bool)
	stop    func()
	stopped bool
}

// NewScanner returns a Scanner of the snapshot in r. Close it when done.
func NewScanner(r io.Reader, opts Options) *Scanner {
	s := &Scanner{src: source{r: r}, limits: limits{size: max(opts.Size, 0), maxString: opts.MaxString}}
	s.search.knownDamaged, s.search.overruns, s.leaveCommands = opts.Damaged, opts.Overruns, opts.LeaveCommands
	if s.maxString <= 0 {
		s.maxString = DefaultMaxString
	}
	if s.batchSize = batchBytes; opts.BatchSize > 0 {
		s.batchSize = min(opts.BatchSize, batchBytes)
	}
	s.maxString = min(s.maxString, math.MaxInt/4)
	return s
}

// Scan fills b with the next stretch of the file, and reports whether there
// was one. It may be called from any goroutine, but from one at a time. It runs
// a coroutine, so the rule of [iter.Pull] holds for Scan and Close: if the first
// Scan is on a locked OS thread, as during package initialisation, all calls
// must be on that thread, and otherwise none may be on a locked one.
func (s *Scanner) Scan(b *Batch) bool {
	if s.stopped {
		return false
	}
	if s.resume == nil {
		s.resume, s.stop = iter.Pull(s.run)
	}
	s.out = b
	_, ok := s.resume()
	return ok
}

// Close releases the Scanner. It does not close the input.
func (s *Scanner) Close() {
	if s.stop != nil {
		s.stop()
	}
	s.stopped = true
}

// Err returns, once Scan has returned false, what kept the Scanner from seeing
// the whole input: its reader's error or a [*LimitError]. The records then end
// as they would in a file that was cut there.
func (s *Scanner) Err() error {
	if s.err != nil || s.commands != nil { // whoever reads those will meet the reader's error
		return s.err
	}
	return s.src.err
}

// Summary returns what is known of the whole file once Scan has returned false.
func (s *Scanner) Summary() Summary { return s.summary }

// Commands returns the input from Summary.End on, once Scan has returned false,
// if Options.LeaveCommands left it unread. Otherwise it returns nil.
func (s *Scanner) Commands() io.Reader { return s.commands }

func (s *Scanner) run(yield func(struct{}) bool) {
	s.yield = yield
	s.buf, s.items, s.records = reusable(s.out.buf), s.out.items[:0], s.out.records[:0]
	s.search.attach(s)
	s.renewBudget()
	if s.isPayload {
		s.payload()
	} else {
		s.snapshot()
	}
	if !s.stopped {
		s.emit(s.offset(), true)
	}
}

func (s *Scanner) snapshot() {
	ended := s.header()
	for !ended && !s.stopped {
		if s.more() && s.record() {
			ended = s.endMarker()
		} else if s.search.knownDamaged && s.ok() {
			s.search.checkForOverrun()
		}
		if s.search.keysToDoubt > 0 {
			s.search.markAfterGap()
		}
		if !s.ok() {
			ended = !s.regainFraming()
		}
	}
	if !s.stopped {
		s.finish()
	}
}

func (s *Scanner) payload() {
	s.record()
	for s.ok() && s.last().Opcode == OpFunction2 && s.fill(1) {
		s.record()
	}
	if !s.ok() {
		s.regainFraming()
	}
	if !s.stopped {
		s.summary.End = s.offset()
		s.summary.TailSize = s.size - s.summary.End
		s.summary.Unsupported = s.unsupported()
	}
}

// regainFraming deals with a fault, and reports whether records go on.
func (s *Scanner) regainFraming() bool {
	for !s.ok() {
		if s.stopped {
			return false
		}
		f := s.fault
		s.fault, s.pinned = fault{}, false
		if f.reason == overLimit {
			s.err = &LimitError{Offset: f.offset, Size: int64(f.value), Limit: s.maxString}
			s.search.stopAt(f)
			return false
		}
		if !s.search.crossGap(f) {
			return false
		}
	}
	return true
}
