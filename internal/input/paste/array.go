package paste

import (
	"regexp"
	"strconv"
	"strings"
)

var (
	// Character literals are matched so that '/' and '}' mean nothing.
	commentOrChar = regexp.MustCompile(`'(?:\\.[0-9a-fA-F]*|[^\\\n])'|//.*|(?s:/\*.*?\*/)`)
	declaration   = regexp.MustCompile(`^[^{']*(?:=|\]\w*)\s*\{|^\s*[{\[]?`)
	declaredSize  = regexp.MustCompile(`\[\s*([1-9]\d*)\s*\]`)
	cast          = regexp.MustCompile(`^\([\w ]+\)\s*`)
	// xxd -i ends with the length.
	epilogue = regexp.MustCompile(`^[}\]]?\s*;?\s*(?:[\w ]+_(?i:len)\s*=\s*(\d+)\s*;\s*)?`)
)

// decodeArray reads an array of bytes in C, or in a language with its syntax.
func decodeArray(t text) ([]byte, error) {
	t = text(commentOrChar.ReplaceAllStringFunc(string(t), func(match string) string {
		if match[0] == '\'' {
			return match
		}
		return " " + strings.Repeat("\n", strings.Count(match, "\n"))
	}))
	opening := declaration.FindString(string(t))
	var blob []byte
	i := t.skipSpace(len(opening))
	for i < len(t) && t[i] != '}' && t[i] != ']' {
		value, end, err := element(t, i)
		if err != nil {
			return nil, err
		}
		blob = append(blob, value)
		if i = t.skipSpace(end); i == len(t) || t[i] != ',' {
			break
		}
		i = t.skipSpace(i + 1)
	}
	if i == len(t) && strings.TrimSpace(opening) != "" {
		return nil, t.errorAt(i, "the array is not closed, so some of it is missing")
	}
	closing := epilogue.FindStringSubmatch(string(t[i:]))
	if rest := i + len(closing[0]); rest < len(t) {
		return nil, t.errorAt(rest, "%q is out of place in an array of bytes", t.runeAt(rest))
	}
	if len(blob) == 0 {
		return nil, t.errorAt(i, "the array is empty")
	}
	for _, size := range [][]string{declaredSize.FindStringSubmatch(opening), closing} {
		if size != nil && size[1] != "" && size[1] != strconv.Itoa(len(blob)) {
			return nil, t.errorAt(i, "the array is declared with %s bytes, but holds %d", size[1], len(blob))
		}
	}
	return blob, nil
}

// element reads the number or character at i, and returns the offset after it.
func element(t text, i int) (value byte, end int, err error) {
	if t[i] == '(' {
		i += len(cast.FindString(string(t[i:])))
	}
	if i < len(t) && t[i] == '\'' {
		char, end, err := unquote(t, i)
		if err != nil {
			return 0, 0, err
		}
		if len(char) != 1 {
			return 0, 0, t.errorAt(i, "%.20s is not one character", t[i:end])
		}
		return char[0], end, nil
	}
	word := string(t[i:])
	if n := strings.IndexAny(word, " \t\n,}]"); n >= 0 {
		word = word[:n]
	}
	// Java's bytes are signed.
	n, err := strconv.ParseInt(strings.TrimRight(word, "uU"), 0, 16)
	if err != nil || n < -128 || n > 255 {
		return 0, 0, t.errorAt(i, "%.20q in the array is not a byte", word)
	}
	return byte(n), i + len(word), nil
}
