package rdb

// A wrong length or count makes a record run on over those after it. It may
// fail only far on, or end where one of them ends and never fail. In a file
// that is known to be damaged, both are looked for.

const (
	// longestHold is how many batches a record may grow by before it is let go,
	// which bounds memory at a few megabytes.
	longestHold = 8
	// A record shorter than this has no room for enough others to prove an overrun.
	smallestOverrun = 256
	// Swallowed records run up to the end of their host, so only so much of its
	// tail is searched. Every long record pays for it.
	overrunTail = 4 << 10
)

// A hold keeps a record in the window, so that a search can go back to it.
type hold struct {
	offset int64
	turns  int
}

// holdBack moves a batch's end back to the start of the last credible record.
func (s *search) holdBack(at int64) int64 {
	if !s.knownDamaged {
		return at
	}
	// Twice as far as an anchor is sought. Beyond that, weak keys are the file's own.
	for i := len(s.records) - 1; i >= max(len(s.records)-2*doubtfulRecords, 0); i-- {
		r := &s.records[i]
		if r.Kind == KindGap {
			break
		}
		if !s.credible(i) {
			continue
		}
		if r.Offset != s.held.offset {
			s.held = hold{offset: r.Offset}
		}
		if s.held.turns++; s.held.turns <= longestHold && !s.huge {
			return min(at, r.Offset)
		}
		break
	}
	return at
}

// enteredOverrun loses the framing once it has gone into one of Options.Overruns.
// It is asked before each batch ends, so that start is still within reach.
func (s *search) enteredOverrun() bool {
	ahead := s.overruns
	if len(ahead) == 0 || s.offset() <= ahead[0].From || len(s.records) > 0 && s.last().Kind == KindGap {
		return false
	}
	s.overruns = ahead[1:]
	s.fail(overran, max(ahead[0].To, s.offset()), 0)
	return true
}

// dropPassedOverruns forgets those whose start a gap has taken in.
func (s *search) dropPassedOverruns() {
	for len(s.overruns) > 0 && s.overruns[0].From < s.offset() {
		s.overruns = s.overruns[1:]
	}
}

// checkForOverrun loses the framing if real records run through the end of the
// one just framed.
func (s *search) checkForOverrun() {
	if s.enteredOverrun() {
		return
	}
	r := s.last()
	if r.First && r.End-r.Offset < smallestOverrun {
		return
	}
	if items := s.itemsOf(r); len(items) > 0 {
		if it := &items[len(items)-1]; it.End() == r.End && (it.Role.IsBlob() || it.Compressed()) && s.isSound(it) {
			return
		}
	}
	host, end, from := r.Type, r.End, max(r.Offset+1, r.End-overrunTail)
	if r.TypeOffset-r.Offset <= usualHead {
		from = max(from, r.TypeOffset+1) // or it would find itself
	}
	s.grant((end - from) * creditPerByte)
	for p, d := from, s.kind.dialect; p < end && s.mayProbe(); p++ {
		p += int64(d.skipHopeless(s.ahead(p), int(end-p-1)))
		if d.mayStartRecord(s.ahead(p)) && s.onTrial(p, func() bool { return s.runsThrough(host, end) }) {
			s.fail(overran, end, 0)
			return
		}
	}
	s.seek(end)
}

// runsThrough reports whether records with text keys go from pos to end, and
// on from there. A snapshot that is stored as a value stops short of that.
func (s *search) runsThrough(host Type, end int64) bool {
	evidence := 0
	for s.offset() < end {
		if !s.grammar.more() || s.grammar.record() || !s.ok() {
			return false
		}
		bits, text := s.evidence(len(s.records) - 1)
		if !text {
			return false
		}
		// A real record can follow a false start, and a value's own parts can read as plain records.
		if s.offset() <= end && (bits >= blobEvidence || s.last().Type == TypeString && !fieldsReadAsKeys(host)) {
			evidence += bits
		}
	}
	// No record is at -1, so none is held to the rules for a candidate's first.
	return evidence >= enoughEvidence && s.probeRecords(&candidate{offset: -1}, fault{overran, s.offset() - 1, 0})
}
