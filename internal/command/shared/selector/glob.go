package selector

// Glob reports whether key matches a pattern as the KEYS command reads it: *,
// ?, [a-z], [^a-z] and backslash escapes, over bytes.
func Glob(pattern string, key []byte) bool {
	// Only the last star is ever retried, so the time is at worst the product
	// of the lengths.
	p, k, starP, starK := 0, 0, -1, 0
	for k < len(key) {
		if p < len(pattern) && pattern[p] == '*' {
			p++
			starP, starK = p, k
		} else if width := matchOne(pattern[p:], key[k]); width > 0 {
			p, k = p+width, k+1
		} else if starP >= 0 {
			starK++
			p, k = starP, starK
		} else {
			return false
		}
	}
	for p < len(pattern) && pattern[p] == '*' {
		p++
	}
	return p == len(pattern)
}

// matchOne returns the width of the pattern's first term if it matches c, or 0.
func matchOne(pattern string, c byte) int {
	width, matches := 1, false
	switch {
	case pattern == "":
	case pattern[0] == '?':
		matches = true
	case pattern[0] == '[':
		width, matches = matchClass(pattern, c)
	case pattern[0] == '\\' && len(pattern) > 1:
		width, matches = 2, pattern[1] == c
	default:
		matches = pattern[0] == c
	}
	if !matches {
		return 0
	}
	return width
}

// matchClass reads a class. One that is never closed ends with the pattern.
func matchClass(pattern string, c byte) (width int, matches bool) {
	i := 1
	negated := i < len(pattern) && pattern[i] == '^'
	if negated {
		i++
	}
	for ; i < len(pattern) && pattern[i] != ']'; i++ {
		low, high := pattern[i], pattern[i]
		if low == '\\' && i+1 < len(pattern) {
			i++
			low, high = pattern[i], pattern[i]
		} else if i+2 < len(pattern) && pattern[i+1] == '-' {
			i += 2
			low, high = min(low, pattern[i]), max(low, pattern[i])
		}
		matches = matches || low <= c && c <= high
	}
	return min(i+1, len(pattern)), matches != negated
}
