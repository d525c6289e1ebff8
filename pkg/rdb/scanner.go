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
	src       source
	size      int64 // of the input, or 0
	maxString int64
	damaged   bool
	batchSize int
	bare      bool // a DUMP payload's value: no header, key or end marker

	// The batch being built. Offsets in items and records are the file's.
	buf     []byte
	base    int64 // offset of buf[0]
	pos     int
	items   []Item
	records []Record
	gaps    []*CorruptError
	key     []byte
	huge    bool

	// The grammar checks in once pos passes mark or fuel runs out.
	mark, fuel int
	fault      fault
	pinned     bool // in a key's head or a span, where a batch cannot end
	nested     bool // some items lie within others

	dialect        *dialect
	dragonfly      bool
	namedDragonfly bool // by an aux field, and not just guessed
	db             int32
	templates      map[uint64]uint64 // id to field count

	search  search
	held    hold
	scratch []byte
	sum     runningSum
	summary Summary
	foreign *foreign
	err     error

	// The grammar is plain nested loops, run as a coroutine that pauses
	// whenever a batch is full.
	out     *Batch
	yield   func(struct{}) bool
	resume  func() (struct{}, bool)
	stop    func()
	stopped bool
}

// NewScanner returns a Scanner of the snapshot in r. Close it when done.
func NewScanner(r io.Reader, opts Options) *Scanner {
	s := &Scanner{src: source{r: r}, size: max(opts.Size, 0), maxString: opts.MaxString, damaged: opts.Damaged}
	s.search.overruns = opts.Overruns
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
	if s.err != nil {
		return s.err
	}
	return s.src.err
}

// Summary returns what is known of the whole file once Scan has returned false.
func (s *Scanner) Summary() Summary { return s.summary }

func (s *Scanner) run(yield func(struct{}) bool) {
	s.yield = yield
	s.buf, s.items, s.records = reusable(s.out.buf), s.out.items[:0], s.out.records[:0]
	s.refuel()
	if s.bare {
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
		} else if s.damaged && s.ok() && !s.enteredOverrun() {
			s.doubtEnd()
		}
		if s.search.doubt > 0 {
			s.distrust()
		}
		if !s.ok() {
			ended = !s.recover()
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
		s.recover()
	}
	if !s.stopped {
		s.summary.End = s.offset()
		s.summary.TailSize = s.size - s.summary.End
		s.summary.Unsupported = s.unsupported()
	}
}

func (s *Scanner) offset() int64 { return s.base + int64(s.pos) }

// buffered returns the offset up to which the input has been read.
func (s *Scanner) buffered() int64 { return s.base + int64(len(s.buf)) }

func (s *Scanner) seek(offset int64) { s.pos = int(offset - s.base) }

func (s *Scanner) last() *Record { return &s.records[len(s.records)-1] }

// span returns the buffered bytes between two offsets, as many as there are.
func (s *Scanner) span(from, to int64) []byte {
	end := s.buffered()
	return s.buf[min(max(from, s.base), end)-s.base : min(max(to, from, s.base), end)-s.base]
}
