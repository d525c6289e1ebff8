package rdb

// The search after damage
//
// A snapshot has no marks between records, so one wrong length loses the place
// of all that follows. The grammar then stops at a fault, and the search finds
// where real records go on:
//
//	    anchor       made up     fault           candidate
//	... [key][key][key?][key?]...x..............[key][key][key] ...
//	              |<----------- gap ----------->|
//
//  1. Locate (search_rewind.go). A fault shows some way after its cause. The
//     search goes back to the anchor: the last record that noise is unlikely to
//     have made.
//  2. Find (search_probe.go). From there it tries each offset that the first few
//     bytes do not rule out (search_prefilter.go). A probe runs the real grammar
//     at one offset, and then takes back all that it framed.
//  3. Weigh (search_evidence.go). Most noise frames as a record or two, so each
//     record of a probe's chain adds evidence: in bits, roughly how unlikely its
//     bytes are by chance. Text for a name gives some, and a blob that validates
//     gives plenty. A chain with enough, which runs on past the fault, makes its
//     offset a candidate.
//  4. Rewind (search_rewind.go). What the damage may have made up is taken
//     back, and a value that it broke is cut to its sound part.
//  5. Cross (search_gap.go). The stretch up to the candidate becomes a gap with
//     a cause. Keys on either side that may be wrong are marked.
//
// Credit keeps all this linear. Each byte searched earns some, probes spend it,
// and none is made while the search is too far in debt.
//
// Some damage gives no fault, or looks like something else:
//
//	search_overrun.go      a value that has swallowed the records after it
//	search_hashfields.go   a hash's fields, which read as keys
//	search_streamids.go    a stream's pending entries, which do too
//	search_end.go          an FF that is not the end
//	search_vendor.go       a byte that a fork wrote on purpose
//
// The thresholds are judgements, not laws. Each rule has a case in the test
// file beside it that fails without it; run them with -run TestSearch. Skipping
// zeros and hopeless bytes changes only speed, which -bench Search shows.

// A search finds records after a fault. It shares the state in its first group
// of fields with a Scanner, and reads only through grammar.
type search struct {
	*window
	*draft
	*budget
	kind    *fileKind
	header  *Header // zero if it was lost
	size    int64   // of the input, or 0
	grammar grammar

	knownDamaged bool      // Options.Damaged
	overruns     []Stretch // of Options, and still ahead
	held         hold

	credit         int64
	gapsCrossed    int
	sawLongStrings bool     // among the real records
	foreign        *foreign // the first fault, if a vendor may have written it

	keysToDoubt     int  // how many more to mark AfterGap
	fieldsMayFollow bool // the gap broke a hash whose fields read as strings' records
}

// A grammar is all that a search may ask of its Scanner.
type grammar interface {
	// Frame at pos.
	peek(n int) []byte
	take(n int) []byte
	more() bool
	length() uint64
	str(Role)
	node(Type)
	record() (end bool)

	// List a record of the search's own.
	open(Kind) *Record
	close()
	closeGap(cause *CorruptError)

	// Judge what has been read.
	text(*Item) []byte
	verify(*Item) (count int, ok bool)
	sumTo(end int64) runningSum
}

func (s *search) attach(to *Scanner) {
	s.window, s.draft, s.budget = &to.window, &to.draft, &to.budget
	s.kind, s.header, s.size, s.grammar = &to.fileKind, &to.summary.Header, to.size, to
}

func (s *search) isSound(it *Item) bool {
	_, ok := s.grammar.verify(it)
	return ok
}

func (s *search) allSound(r *Record) bool {
	items := s.itemsOf(r)
	for i := range items {
		if !s.isSound(&items[i]) {
			return false
		}
	}
	return true
}

// ahead returns what is buffered from an offset on. A read may move it.
func (s *search) ahead(offset int64) []byte { return s.buf[offset-s.base:] }
