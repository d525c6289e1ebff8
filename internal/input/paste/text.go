package paste

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
)

var snapshotMagic = regexp.MustCompile(`^(REDIS|VALKEY)\d`)

// toText returns data as UTF-8 if it is text. Every real blob holds a control
// byte: in its size, its version or its first LZF instruction.
func toText(data []byte) (s string, isText bool, err error) {
	// Ziplists and listpacks end in 0xFF, which text does not.
	if len(data) == 0 || data[len(data)-1] == 0xff || snapshotMagic.Match(data) {
		return "", false, nil
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return fromUTF16(data)
	}
	s = string(data)
	if utf8.ValidString(s) {
		return s, !strings.ContainsFunc(s, isControl), nil
	}
	// LZF may start with what looks like a tab or a newline, but never with a
	// printable byte.
	if data[0] < ' ' {
		return "", false, nil
	}
	s, err = charmap.Windows1252.NewDecoder().String(s)
	return s, err == nil && isPlain(s, 10), nil
}

func fromUTF16(data []byte) (s string, isText bool, err error) {
	marked := bytes.HasPrefix(data, []byte{0xff, 0xfe}) || bytes.HasPrefix(data, []byte{0xfe, 0xff})
	even := data[:len(data)&^1]
	if !marked && (len(even) != len(data) || len(data) < 4) {
		return "", false, nil
	}
	order, tolerance := utf.LittleEndian, 0
	if data[0] == 0 {
		order = utf.BigEndian
	}
	if marked {
		tolerance = 25
	}
	s, err = utf.UTF16(order, utf.UseBOM).NewDecoder().String(string(even))
	if err != nil || s == "" || !isPlain(s, tolerance) {
		return "", false, nil
	}
	// A Unix tool may have added a newline of one byte.
	if len(even) != len(data) && data[len(even)] != '\n' {
		return "", true, text(s).errorAt(len(s), "the UTF-16 text is cut in the middle of a character")
	}
	return s, true, nil
}

func isControl(r rune) bool { return unicode.IsControl(r) && r != '\t' && r != '\n' && r != '\r' }

// isPlain reports whether s has no control codes, and at most the given
// percentage of characters that are neither ASCII nor spaces.
func isPlain(s string, percent int) bool {
	var all, other int64
	for _, r := range s {
		if isControl(r) {
			return false
		}
		all++
		if plainRune(r) >= utf8.RuneSelf {
			other++
		}
	}
	return other*100 <= all*int64(percent)
}

// plainRune undoes what editors and web pages do to spaces.
func plainRune(r rune) rune {
	switch {
	case r == '\ufeff', r == '\u200b', r == '\u2060':
		return -1
	case r >= utf8.RuneSelf && unicode.Is(unicode.Zs, r):
		return ' '
	}
	return r
}

// A text is pasted input with plain spaces and newlines. What surrounded the
// blob is blanked, so its lines keep their numbers.
type text string

var (
	typography = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "…", "...")
	fence      = regexp.MustCompile("^\\s*(```+|~~~+)[\\w+ -]*$")
	prompt     = regexp.MustCompile(`^\s*(\$|[\w.-]+:\d+(\[\d+\])?>)( |$)`)
)

func tidy(s string) text {
	lines := strings.Split(typography.Replace(strings.Map(plainRune, s)), "\n")
	surrounds := func(line string) bool {
		return strings.TrimSpace(line) == "" || fence.MatchString(line) || prompt.MatchString(line)
	}
	first, last := 0, len(lines)-1
	for ; first <= last && surrounds(lines[first]); first++ {
		lines[first] = ""
	}
	for last > first && surrounds(lines[last]) {
		last--
	}
	if first == last {
		if line := strings.TrimSpace(lines[first]); strings.HasPrefix(line, "`") && strings.HasSuffix(line, "`") {
			lines[first] = strings.Trim(line, "`")
		}
	}
	return text(strings.Join(lines[:last+1], "\n"))
}

func (t text) errorAt(offset int, format string, args ...any) error {
	return lineError(1+strings.Count(string(t[:offset]), "\n"), fmt.Sprintf(format, args...))
}

func lineError(line int, cause string) error {
	return fmt.Errorf("line %d: %s", line, cause)
}

func (t text) runeAt(offset int) rune {
	r, _ := utf8.DecodeRuneInString(string(t[offset:]))
	return r
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\n' }

// skipSpace returns the offset of the first byte from i on that is not a space.
func (t text) skipSpace(i int) int {
	for i < len(t) && isSpace(t[i]) {
		i++
	}
	return i
}
