package rdb

// A wrong length or count makes a record run on over those after it. It may
// fail only far on, or end where one of them ends and never fail. In a file
// that is known to be damaged, both are looked for.

const (
	longestHold     = 8 // check-ins
	smallestOverrun = 256
	overrunTail     = 4 << 10
)

// A hold keeps a record in the window, so that a search can go back to it.
type hold struct {
	offset int64
	turns  int
}

// holdBack moves a cut back to the start of the last credible record.
func (s *Scanner) holdBack(at int64) int64 {
	if !s.damaged {
		return at
	}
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
func (s *Scanner) enteredOverrun() bool {
	ahead := s.search.overruns
	if len(ahead) == 0 || s.offset() <= ahead[0].From || len(s.records) > 0 && s.last().Kind == KindGap {
		return false
	}
	s.search.overruns = ahead[1:]
	s.fail(overran, max(ahead[0].To, s.offset()), 0)
	return true
}

// doubtEnd loses the framing if real records run through the end of the last one.
func (s *Scanner) doubtEnd() {
	r := s.last()
	if r.First && r.End-r.Offset < smallestOverrun {
		return
	}
	if items := s.itemsOf(r); len(items) > 0 {
		if it := &items[len(items)-1]; it.End() == r.End && (it.Role.IsBlob() || it.Compressed()) {
			if _, sound := s.verify(it); sound {
				return
			}
		}
	}
	host, end, from := r.Type, r.End, max(r.Offset+1, r.End-overrunTail)
	if r.TypeOffset-r.Offset <= usualHead {
		from = max(from, r.TypeOffset+1) // or it would find itself
	}
	s.search.credit = max(s.search.credit, -startCredit) + (end-from)*creditPerByte
	for p := from; p < end && s.search.credit >= -startCredit; p++ {
		p += int64(s.dialect.passOver(s.buf[p-s.base:], int(end-p-1)))
		if s.startsRecord(s.buf[p-s.base:]) && s.onTrial(p, func() bool { return s.runsThrough(host, end) }) {
			s.fail(overran, end, 0)
			return
		}
	}
	s.seek(end)
}

// runsThrough reports whether records with text keys go from pos to end, and
// on from there. A snapshot that is stored as a value stops short of that.
func (s *Scanner) runsThrough(host Type, end int64) bool {
	evidence := 0
	for s.offset() < end {
		if !s.more() || s.record() || !s.ok() {
			return false
		}
		bits, text := s.evidence(len(s.records) - 1)
		if !text {
			return false
		}
		// A real record can follow a false start, and a value's own parts can read as plain records.
		if s.offset() <= end && (bits >= blobEvidence || s.last().Type == TypeString && !mimicsStrings(host)) {
			evidence += bits
		}
	}
	return evidence >= enoughEvidence && s.probeRecords(&candidate{offset: -1}, fault{overran, s.offset() - 1, 0})
}

// mimicsStrings reports whether a value's parts can each read as a string's
// record: a zero, a name and a value.
func mimicsStrings(t Type) bool { return t == TypeHashMetadata || t == TypeHashMetadataPreGA }
