package aof

import (
	"bytes"
	"math"
	"strconv"

	"github.com/zltool/zltool/pkg/rdb"
)

const (
	lineRoom      = 32 // more than the longest count or length
	mostDigits    = 19
	maxAnnotation = 1023 // a server reads no more of a line
	// A command is held whole up to this many words, and bytes beside its largest word.
	heldWords = 1 << 16
	heldBytes = 4 << 20
)

// A flaw is what keeps bytes from being a command or an annotation.
type flaw uint8

const (
	sound flaw = iota
	cutShort
	badStart // neither * nor #
	badAnnotation
	badCount
	badLength
	impossible // a count or length that no server could allocate for
	badEnd     // no line end after a word
	// These two frame well, but what follows shows that they took in or left out words.
	extraWord
	swallowed
)

// A claim is a word as its length has it.
type claim struct{ from, length int64 }

func (c claim) end() int64 { return c.from + c.length + 2 }

// A frame is a command or an annotation, as far as it is sound.
type frame struct {
	start int64
	end   int64 // or where the flaw is
	flaw  flaw
	count int64 // of words; 0 for an annotation
	// torn is the word with the flaw, if it has a length; from is 0 otherwise.
	torn     claim
	lastLine int64 // where the last word that was looked at starts
	largest  int64
	heldEnd  int64 // of the words that fit in memory
}

// number reads a line such as "$15\r\n", in the one spelling that servers write.
// p has at least lineRoom bytes, or ends the input.
func number(p []byte, sign byte) (n int64, size int, f flaw) {
	if len(p) == 0 {
		return 0, 0, cutShort
	}
	if p[0] != sign {
		return 0, 0, badLength
	}
	for size = 1; size < len(p) && p[size]-'0' <= 9; size++ {
		if size == 2 && n == 0 || size > lineRoom-3 {
			return 0, 0, badLength
		}
		if n = n*10 + int64(p[size]-'0'); size >= mostDigits {
			n = math.MaxInt64 / 4 // impossible, with room for sums
		}
	}
	switch rest := p[size:]; {
	case len(rest) == 0, size > 1 && string(rest) == "\r":
		return 0, 0, cutShort
	case size == 1 || !bytes.HasPrefix(rest, lineEnd):
		return 0, 0, badLength
	}
	return n, size + 2, sound
}

var lineEnd = []byte("\r\n")

func startsFrame(c byte) bool { return c == '*' || c == '#' }

// A framer frames anything, one line at a time. [split] is its quick twin for
// the common case.
type framer struct {
	*tape
	// longest is the greatest length that is taken for a claim at all.
	longest int64
}

func newFramer(t *tape, maxString int64) framer {
	return framer{t, max(maxString, rdb.DefaultMaxString)}
}

func (t framer) frame(at int64) frame {
	f := frame{start: at, end: at}
	p := t.view(at, lineRoom)
	switch {
	case len(p) == 0:
		f.flaw = cutShort
		return f
	case p[0] == '#':
		return t.annotation(at)
	case p[0] != '*':
		f.flaw = badStart
		return f
	}
	var size int
	switch f.count, size, f.flaw = number(p, '*'); {
	case f.flaw == cutShort:
	case f.flaw != sound, f.count == 0:
		f.flaw = badCount
	case f.count > math.MaxInt32:
		f.flaw = impossible
	default:
		f.end += int64(size)
		t.words(&f)
	}
	return f
}

func (t framer) words(f *frame) {
	var last claim
	for i := int64(0); i < f.count; i++ {
		f.lastLine = f.end
		if last, f.flaw = t.word(f.end); f.flaw != sound {
			f.torn = last
			return
		}
		f.end, f.largest = last.end(), max(f.largest, last.length)
		if held := f.end-f.start-f.largest <= heldBytes && i < heldWords; held || i < 2 {
			f.heldEnd = f.end
		}
	}
	if next := t.peek(f.end); len(next) > 0 && !startsFrame(next[0]) {
		f.flaw = t.overrun(last)
	}
}

// word frames one word. Its far end is only peeked at.
func (t framer) word(at int64) (claim, flaw) {
	length, size, f := number(t.view(at, lineRoom), '$')
	if f != sound {
		return claim{}, f
	}
	c := claim{at + int64(size), length}
	if length > t.longest {
		return c, impossible
	}
	switch end := t.peek(c.end() - 2); {
	case len(end) < 2:
		return c, cutShort
	case end[0] != '\r' || end[1] != '\n':
		return c, badEnd
	}
	return c, sound
}

// overrun looks again at a command that no other follows. A wrong length lands on
// some line end about one time in five, and then the command frames well. Either
// a word follows it, or its own last bytes are the length of what follows.
func (t framer) overrun(last claim) flaw {
	if _, f := t.word(last.end()); f == sound {
		return extraWord
	}
	from := max(last.from, last.end()-lineRoom)
	if i := bytes.LastIndexByte(t.view(from, lineRoom)[:last.end()-from], '$'); i >= 0 {
		if next, f := t.word(from + int64(i)); f == sound && next.from == last.end() {
			return swallowed
		}
	}
	return sound
}

// annotation takes only text. A server would pass over any bytes up to a line
// end, and with them the commands that a hole has wiped.
func (t framer) annotation(at int64) frame {
	f := frame{start: at, end: at, flaw: badAnnotation}
	p := t.view(at, maxAnnotation+1)
	n := 0
	for n < min(len(p), maxAnnotation-2) && isText(p[n]) {
		n++
	}
	text := p[:n]
	if n < len(p) && p[n] == '\r' {
		n++
	}
	switch _, stamped := stampOf(text); {
	case n == len(p):
		f.flaw = cutShort
	case p[n] == '\n' && (stamped && n > len(text) || !bytes.HasPrefix(text, stampStart)):
		f.end, f.flaw = at+int64(n)+1, sound
	}
	return f
}

func isText(c byte) bool { return c >= ' ' && c != 0x7F || c == '\t' }

var stampStart = []byte("#TS:")

// stampOf reads the time in an annotation, with or without its line end.
func stampOf(line []byte) (seconds int64, ok bool) {
	digits, ok := bytes.CutPrefix(bytes.TrimRight(line, "\r\n"), stampStart)
	n, err := strconv.ParseUint(string(digits), 10, 63)
	return int64(n), ok && err == nil
}
