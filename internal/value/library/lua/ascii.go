package lua

import "strings"

// Servers class bytes as the C locale does.

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLower(c byte) bool  { return 'a' <= c && c <= 'z' }
func isUpper(c byte) bool  { return 'A' <= c && c <= 'Z' }
func isLetter(c byte) bool { return isLower(c) || isUpper(c) }
func isAlnum(c byte) bool  { return isLetter(c) || isDigit(c) }
func isWord(c byte) bool   { return isAlnum(c) || c == '_' }
func isSpace(c byte) bool  { return strings.IndexByte(spaces, c) >= 0 }
func isBreak(c byte) bool  { return c == '\n' || c == '\r' }

func lower(c byte) byte {
	if isUpper(c) {
		return c - 'A' + 'a'
	}
	return c
}

func upper(c byte) byte {
	if isLower(c) {
		return c - 'a' + 'A'
	}
	return c
}

// Lower folds the case of ASCII letters only.
func Lower(s string) string { return mapBytes(s, lower) }

func mapBytes(s string, f func(byte) byte) string {
	out := []byte(s)
	for i, c := range out {
		out[i] = f(c)
	}
	return string(out)
}

// sortsAsBytes reports whether a and b are sure to have the order of their
// bytes. Lua orders strings by the locale, which a server takes from its
// environment, and which may weigh case and punctuation last.
func sortsAsBytes(a, b string) bool {
	for i := range min(len(a), len(b)) {
		if x, y := a[i], b[i]; x != y {
			return isDigit(x) && isDigit(y) || isLower(x) && isLower(y) || isUpper(x) && isUpper(y)
		}
	}
	return true
}

// span returns the length of the run of bytes that starts s.
func span(s string, in func(byte) bool) int {
	n := 0
	for n < len(s) && in(s[n]) {
		n++
	}
	return n
}
