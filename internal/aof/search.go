package aof

import (
	"bytes"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/server"
)

// The search after damage has one hard task. A value is any bytes, and may hold
// well-formed commands, which must never be run. So no single command is believed,
// only a run of them, by what the run ends in:
//
//   - Commands in a value end where the value does, in a line end or in more of the
//     value. Real ones go on to the end of the file, or into new damage.
//   - A length that survives is taken at its word, and what it covers is passed over.
//   - The length of the word at the flaw may be what is damaged. It is refuted only by
//     a run that starts within the word and that no value could hold: see refute.go.
//
// One case cannot be decided: a value whose length is lost, and which ends so that
// its own line end completes the last command in it. Against that, a flush is left
// out wherever a run is in doubt.

const (
	// runReach is how far a run is followed. A stream has to be kept for that long.
	runReach = 64 << 20
	// A run that ends between two commands, in bytes that could be more of a value, is
	// real only if it is this long. New damage seldom starts just there, and is
	// seldom text, so text takes the longer run.
	longRun, longRunBeforeText = 32, 256
	// A run of so many zeros is a hole, where fewer are common in values.
	holeZeros = 16
)

// A run is sound frames, one after another.
type run struct {
	start, end int64
	commands   int64
	last       frame // which ended it; sound at the end of the input or of runReach
	atEnd      bool
}

// A hole is bytes that give no commands.
type hole struct {
	from, to int64
	fault    frame
	atEnd    bool
	// wrongLength says that commands go on within what the fault's length claims.
	wrongLength bool
	// passedOver counts commands that were taken for a value's bytes.
	passedOver int64
	// mayHideCommands says that those are many, and that the value does not start with them.
	mayHideCommands bool
	// doubtTo is the offset up to which commands after the hole may be a value's bytes.
	doubtTo int64
	blank   bool // it has only line ends, so it cannot have held the start of a value
}

type search struct {
	framer
	// spent counts the bytes looked at to refute lengths, which may overlap.
	spent int64
}

func (s *search) follow(start int64) run {
	r := run{start: start, end: start}
	for r.end-start < runReach {
		if r.atEnd = s.endsAt(r.end); r.atEnd {
			break
		}
		f := s.frame(r.end)
		if f.flaw != sound {
			r.last = f
			break
		}
		if r.end = f.end; f.count > 0 {
			r.commands++
		}
	}
	return r
}

// after returns where to look next when a run is not believed. Many words may frame
// from each of many starts, so a long false start is passed over whole.
func (r run) after() int64 {
	const longFalseStart = 4 << 10
	if r.last.flaw != sound && r.last.end-r.last.start > longFalseStart && r.last.count > 64 {
		return r.last.end
	}
	return max(r.end, r.start+1)
}

// next returns the first offset in [from, to) that has one of the signs, or to.
func (s *search) next(from, to int64, signs *[256]bool, forget bool) int64 {
	for from < to {
		if forget {
			s.forget(from)
		}
		p := s.view(from, 1)
		if len(p) == 0 {
			break
		}
		for i, c := range p[:min(int64(len(p)), to-from)] {
			if signs[c] {
				return from + int64(i)
			}
		}
		from += int64(len(p))
	}
	return to
}

var (
	commandSigns = [256]bool{'*': true, '#': true}
	allSigns     = [256]bool{'*': true, '#': true, '$': true}
)

const noOffset = 1 << 62

// cross finds where commands go on after a flaw.
func (s *search) cross(f frame) hole {
	h := hole{from: f.start, fault: f}
	if n := blankPrefix(s.peek(f.start)); n > 0 && (s.endsAt(f.start+n) || s.frame(f.start+n).flaw == sound) {
		h.to, h.blank, h.atEnd = f.start+n, true, s.endsAt(f.start+n)
		return h
	}
	r, ok := s.find(s.searchFrom(&h), &h, func(run, bool) bool { return true })
	if h.to, h.atEnd = r.start, !ok; h.atEnd {
		h.to, h.wrongLength = s.finish(), false
	}
	return h
}

// blankPrefix counts line ends, as an editor leaves them between commands.
func blankPrefix(p []byte) int64 {
	p = p[:min(len(p), lineRoom)]
	return int64(len(p) - len(bytes.TrimLeft(p, "\r\n")))
}

// find returns the first run from an offset on that is real and that is wanted.
func (s *search) find(from int64, h *hole, wanted func(r run, inDoubt bool) bool) (run, bool) {
	for from < noOffset && (s.size < 0 || from < s.size) {
		if from = s.next(from, noOffset, &allSigns, true); from == noOffset {
			break
		}
		s.forget(from)
		switch p := s.peek(from); {
		case p[0] == '$':
			if word, f := s.word(from); f == sound && s.startsLine(word.end()) {
				from = word.end()
				continue
			}
		case p[0] == '*' || bytes.HasPrefix(p, stampStart):
			r := s.follow(from)
			if isReal, inDoubt := s.judgeRun(r); isReal && wanted(r, inDoubt) {
				if inDoubt {
					h.doubtTo = max(h.doubtTo, r.end)
				}
				return r, true
			}
			h.passedOver, from = h.passedOver+r.commands, r.after()
			continue
		}
		from++
	}
	return run{}, false
}

// startsLine reports whether a word, a command or the end of the input is at offset.
func (s *search) startsLine(offset int64) bool {
	p := s.peek(offset)
	return len(p) == 0 || allSigns[p[0]]
}

func (s *search) judgeRun(r run) (isReal, inDoubt bool) {
	switch {
	case r.commands == 0:
		return false, false
	case r.last.flaw == extraWord:
		// The word may be the next of a command that has this run in a value.
		return r.commands >= longRun, true
	case r.last.flaw != badStart, s.lacksOnlyItsCount(r.end):
		return true, false
	}
	const sample = 64 << 10
	p := s.view(r.end, sample)
	toEnd := len(p) < sample
	p = p[:min(len(p), sample)]
	afterZeros := bytes.TrimLeft(p, "\x00")
	rest, _, hasLineEnd := bytes.Cut(p, lineEnd)
	switch {
	case toEnd && !hasLineEnd, len(p)-len(afterZeros) >= holeZeros && !bytes.HasPrefix(afterZeros, lineEnd):
		return true, false
	case hasLineEnd && len(rest) == 0 && s.startsLine(r.end+2):
		return false, false
	case bytes.ContainsFunc(rest, func(c rune) bool { return c < ' ' && c != '\n' && c != '\t' || c == utf8.RuneError }):
		return r.commands >= longRun, true
	}
	return r.commands >= longRunBeforeText, true
}

// lacksOnlyItsCount reports whether a command's name comes a count's length after offset.
func (s *search) lacksOnlyItsCount(offset int64) bool {
	const countLine = 6
	p := s.peek(offset)
	i := bytes.IndexByte(p[:min(len(p), countLine+1)], '$')
	if i < len("*1\r") || bytes.HasPrefix(p, lineEnd) || bytes.IndexByte(p[:i], '*') >= 0 {
		return false
	}
	name, f := s.word(offset + int64(i))
	return f == sound && name.length <= longestName && server.LookupCommand(s.view(name.from, name.length)[:name.length]) != nil
}

// forget moves the mark on, but keeps enough of the hole to know a SELECT by.
func (s *search) forget(offset int64) { s.mark = max(s.mark, offset-lineRoom) }
