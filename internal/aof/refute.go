package aof

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/zltool/zltool/internal/aof/pattern"
	"github.com/zltool/zltool/internal/render/resp"
)

// A length above these that the file does not bear out needs no other refuting.
const (
	largestWord = 512 << 20 // proto-max-bulk-len, which few servers raise
	longestName = 128
)

func (f frame) isBeyondBelief() bool {
	isName := f.lastLine == f.start+lineSize(int(f.count))
	return f.torn.length > largestWord || isName && f.torn.length > longestName
}

// searchFrom returns the offset after what a flawed command may take for its own
// words, or noOffset if that is the rest of the file.
func (s *search) searchFrom(h *hole) int64 {
	f := h.fault
	if end, ok := s.endOfDamagedWord(h); ok {
		return end
	}
	if f.flaw == badLength && s.frame(f.end).flaw == sound {
		return f.end // only the count is too large
	}
	switch from, refuted := s.refute(h); {
	case refuted:
		return from
	case f.flaw == cutShort:
		return noOffset
	case f.torn.from == 0:
		return max(f.end, f.start+1)
	case h.passedOver == 0:
		return f.torn.from // the true lengths of later words may lie within it
	}
	return f.torn.end() - 2
}

// exhausted bounds the work, or many wrong lengths would each have the rest of the file read.
func (s *search) exhausted() bool {
	const timesTheInput = 8
	return s.spent > timesTheInput*s.read+runReach
}

// refute looks for real commands within what a flawed one takes for its words, and
// returns where to search for them.
func (s *search) refute(h *hole) (from int64, ok bool) {
	f := h.fault
	limit := f.end
	if f.torn.from > 0 {
		limit = f.torn.end()
	}
	exhausted := s.exhausted()
	if f.torn.from > 0 && (exhausted || f.isBeyondBelief()) {
		if h.wrongLength = true; !f.isBeyondBelief() {
			h.doubtTo = limit
		}
		return f.torn.from, true
	}
	afterLine := false // some run starts as one would after the word's true end
	madeOfCommands := false
	for at := f.start + 1; !exhausted; {
		next := s.next(at, limit, &commandSigns, false)
		if next == limit {
			s.spent += min(limit, s.read) - at
			break
		}
		if p := s.peek(next); p[0] == '#' && !bytes.HasPrefix(p, stampStart) {
			at = next + 1
			continue
		}
		r := s.follow(next)
		s.spent += r.after() - at
		if at = r.after(); r.commands == 0 {
			continue
		}
		inTorn := f.torn.from > 0 && r.start >= f.torn.from
		afterLine = afterLine || inTorn && r.start >= f.torn.from+2 && bytes.HasPrefix(s.peek(r.start-2), lineEnd)
		switch {
		case !inTorn && r.end > f.end:
			return r.start, true
		case !inTorn:
			continue
		case r.end > limit, h.passedOver == 0 && s.endsOneDigitOff(f.torn, r.start):
		case outlastsACut(f.torn, r, afterLine || !madeOfCommands && (r.commands >= longRun || s.startsWithSelect(r))):
			h.doubtTo = limit
		default:
			madeOfCommands = madeOfCommands || r.start == f.torn.from
			h.passedOver += r.commands
			h.mayHideCommands = !madeOfCommands && h.passedOver >= longRun
			continue
		}
		h.wrongLength, h.passedOver = true, 0
		return f.torn.from, true
	}
	return 0, false
}

// startsWithSelect knows the first write of a server that was started again after a torn one.
func (s *search) startsWithSelect(r run) bool {
	const stampAndSelect = 48
	p := s.view(r.start, stampAndSelect)
	if p[0] == '#' {
		_, p, _ = bytes.Cut(p, lineEnd)
	}
	return bytes.HasPrefix(p, resp.AppendCommand(nil, "SELECT", 1))
}

// outlastsACut reports whether a run within a word that passes the end of the file is
// better explained by a wrong length than by a cut. A cut seldom falls between two
// commands in a value, and a value that starts with commands is likely made of them.
func outlastsACut(word claim, r run, startsLikeReal bool) bool {
	if !r.atEnd && r.last.flaw != sound {
		return false
	}
	if r.start > word.from {
		return startsLikeReal
	}
	// Missing bytes can join a length to the digits of a value, and make it huge.
	const huge, farMore = 1 << 20, 16
	return word.length >= huge && (word.length > farMore*(r.end-r.start) || !r.atEnd)
}

// endsOneDigitOff reports whether a word ends, before the first run in it, at a length
// that its own is one changed or added digit from.
func (s *search) endsOneDigitOff(word claim, runStart int64) bool {
	p := s.view(word.from, min(runStart-word.from, memoryReach/2))
	p = p[:min(int64(len(p)), runStart-word.from)]
	length := bytes.Index(p, []byte("\r\n$"))
	if length < 0 && bytes.HasSuffix(p, lineEnd) {
		length = len(p) - 2
	}
	return length >= 0 && oneByteOff(strconv.FormatInt(word.length, 10), strconv.Itoa(length))
}

// oneByteOff reports whether damaged is right with at most one byte changed or added.
func oneByteOff(damaged, right string) bool {
	if len(damaged) == len(right) {
		return differences(damaged, right) <= 1
	}
	for i := range len(damaged) {
		if damaged[:i]+damaged[i+1:] == right {
			return true
		}
	}
	return false
}

var lineThenCommand = pattern.Lazy(`^(?s:(.{5,9}?))\*\d+\r\n\$`)

// endOfDamagedWord finds the end of a value that starts with commands, when one byte
// of its length's line is changed. Its own line end may complete the last of them,
// and then nothing else tells them from the real ones that follow.
func (s *search) endOfDamagedWord(h *hole) (end int64, ok bool) {
	f := h.fault
	if f.lastLine == 0 || f.flaw == cutShort || s.exhausted() {
		return 0, false
	}
	p := s.peek(f.lastLine)
	m := lineThenCommand().FindSubmatch(p[:min(len(p), lineRoom)])
	if m == nil {
		return 0, false
	}
	line, size := string(m[1]), len(m[1])
	if size == len("$1\r\nx\r\n")-1 && strings.ContainsAny(line[:size-2], "\r\n") {
		return 0, false // a whole word of one byte, less a byte
	}
	from := f.lastLine + int64(size)
	// Of the places where it may end, the last is the one that lets no command out.
	for at, n := from, int64(1); lineSize(int(at-from-2)) <= int64(size); n++ {
		inner := s.frame(at)
		if s.spent += inner.end - at; inner.flaw != sound || inner.end-from > memoryReach {
			break
		}
		if at = inner.end; lineSize(int(at-from-2)) == int64(size) && differences(line, string(resp.AppendLength(nil, int(at-from-2)))) <= 1 {
			end, ok, h.passedOver = at, true, n
		}
	}
	return end, ok
}
