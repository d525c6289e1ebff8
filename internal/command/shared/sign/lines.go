package sign

import (
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const commentPrefix = "untrusted comment: "

// linesOf splits a key or signature file, once a byte-order mark or UTF-16 is
// undone. As in minisign, a line's text ends at a carriage return or a zero.
func linesOf(data []byte) []string {
	if decoded, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data); err == nil {
		data = decoded
	}
	lines := strings.Split(string(data), "\n")
	for i, line := range lines {
		if end := strings.IndexAny(line, "\r\x00"); end >= 0 {
			lines[i] = line[:end]
		}
	}
	return lines
}

func withoutBlanks(lines []string) []string {
	return slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" })
}

func isComment(line string) bool {
	return strings.HasPrefix(strings.TrimSpace(line), strings.TrimSpace(commentPrefix))
}

// unspaced joins lines of base64, in which a space means nothing.
func unspaced(lines ...string) string {
	return strings.Join(strings.Fields(strings.Join(lines, "")), "")
}
