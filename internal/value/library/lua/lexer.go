package lua

import (
	"strconv"
	"strings"
)

// A kind is a keyword, a symbol, or one of the constants.
type kind string

const (
	aName   kind = "a name"
	aNumber kind = "a number"
	aString kind = "a string"
	theEnd  kind = "the end of the code"
)

type token struct {
	kind   kind
	text   string
	number float64
	from   position
}

type position struct{ offset, line int }

type lexer struct {
	source string
	position
	nesting error
}

func (l *lexer) rest() string { return l.source[l.offset:] }

func (l *lexer) skipWhile(in func(byte) bool) { l.offset += span(l.rest(), in) }

// skipOne steps over a byte of set. Lua also takes a NUL for one, since it
// finds the byte that ends its own set.
func (l *lexer) skipOne(set string) bool {
	rest := l.rest()
	if rest == "" || rest[0] != 0 && strings.IndexByte(set, rest[0]) < 0 {
		return false
	}
	l.offset++
	return true
}

// skipBreak steps over LF, CR, or the two in either order.
func (l *lexer) skipBreak() bool {
	rest := l.rest()
	if rest == "" || !isBreak(rest[0]) {
		return false
	}
	if len(rest) > 1 && isBreak(rest[1]) && rest[1] != rest[0] {
		l.offset++
	}
	l.offset++
	l.line++
	return true
}

func (l *lexer) skipBlanks() {
	for l.offset < len(l.source) {
		switch c := l.source[l.offset]; {
		case l.skipBreak():
		case isSpace(c):
			l.offset++
		case strings.HasPrefix(l.rest(), "--"):
			l.offset += 2
			if _, long := l.longBracket(); !long {
				l.skipWhile(func(c byte) bool { return !isBreak(c) })
			}
		default:
			return
		}
	}
}

func (l *lexer) scan() token {
	l.skipBlanks()
	t, rest := token{from: l.position}, l.rest()
	switch {
	case rest == "":
		t.kind = theEnd
	case isDigit(rest[0]) || rest[0] == '.' && len(rest) > 1 && isDigit(rest[1]):
		t.kind, t.number = aNumber, l.numeral()
	case isWord(rest[0]):
		t.text = rest[:span(rest, isWord)]
		t.kind = wordKind(t.text)
		l.offset += len(t.text)
	case rest[0] == '"' || rest[0] == '\'':
		t.kind, t.text = aString, l.quoted()
	default:
		if s, long := l.longBracket(); long {
			t.kind, t.text = aString, s
		} else {
			t.kind = l.symbol()
		}
	}
	return t
}

func wordKind(word string) kind {
	switch word {
	case "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "if", "in",
		"local", "nil", "not", "or", "repeat", "return", "then", "true", "until", "while":
		return kind(word)
	}
	return aName
}

func (l *lexer) symbol() kind {
	rest := l.rest()
	l.offset++
	switch two := rest[:min(2, len(rest))]; two {
	case "[=":
		refuse(l.line, "a long string's bracket is malformed")
	case "==", "~=", "<=", ">=":
		l.offset++
		return kind(two)
	}
	if rest[0] == '.' && l.skipOne(".") {
		if l.skipOne(".") {
			return "..."
		}
		return ".."
	}
	return kind(rest[:1])
}

// numeral takes all that looks like a number, and only then judges it.
func (l *lexer) numeral() float64 {
	start := l.offset
	l.skipWhile(func(c byte) bool { return isDigit(c) || c == '.' })
	if l.skipOne("eE") {
		l.skipOne("+-")
	}
	l.skipWhile(isWord)
	spelled := l.source[start:l.offset]
	n, ok := parseNumber(spelled)
	if !ok {
		refuse(l.line, "the number "+quote(spelled)+" is malformed")
	}
	return n
}

func (l *lexer) quoted() string {
	mark := l.source[l.offset]
	l.offset++
	var s []byte
	for {
		start := l.offset
		l.skipWhile(func(c byte) bool { return c != mark && c != '\\' && !isBreak(c) })
		plain, rest := l.source[start:l.offset], l.rest()
		if rest == "" || rest == `\` || isBreak(rest[0]) {
			refuse(l.line, "a string is not closed")
		}
		l.offset++
		if rest[0] == mark {
			return string(s) + plain
		}
		s = append(append(s, plain...), l.escape())
	}
}

// escape reads what follows a backslash. An unknown escape, such as \x, is the
// byte itself.
func (l *lexer) escape() byte {
	if l.skipBreak() {
		return '\n'
	}
	rest := l.rest()
	if digits := span(rest[:min(3, len(rest))], isDigit); digits > 0 {
		c, err := strconv.ParseUint(rest[:digits], 10, 8)
		if err != nil {
			refuse(l.line, `the escape \`+rest[:digits]+" is too large")
		}
		l.offset += digits
		return byte(c)
	}
	l.offset++
	if i := strings.IndexByte("abfnrtv", rest[0]); i >= 0 {
		return "\a\b\f\n\r\t\v"[i]
	}
	return rest[0]
}

// longBracket reads a string such as [==[text]==], if one starts here.
func (l *lexer) longBracket() (string, bool) {
	rest, ok := strings.CutPrefix(l.rest(), "[")
	level := span(rest, func(c byte) bool { return c == '=' })
	if !ok || !strings.HasPrefix(rest[level:], "[") {
		return "", false
	}
	closer := "]" + rest[:level] + "]"
	inside, _, closed := strings.Cut(rest[level+1:], closer)
	switch {
	case !closed:
		refuse(l.line, "a long string or comment is not closed")
	case l.nesting == nil && level == 0 && strings.Contains(inside, "[["):
		l.nesting = faultAt(l.line, "a long string or comment has [[ inside")
	}
	l.offset += len(closer)
	end := l.offset + len(inside)
	l.skipBreak()
	s := make([]byte, 0, len(inside))
	for l.offset < end {
		if l.skipBreak() {
			s = append(s, '\n')
		} else {
			s = append(s, l.source[l.offset])
			l.offset++
		}
	}
	l.offset += len(closer)
	return string(s), true
}
