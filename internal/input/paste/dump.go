package paste

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

var (
	xxdStart     = regexp.MustCompile(`^\s*[[:xdigit:]]{4,16}:[ \t]+[[:xdigit:]]`)
	hexdumpStart = regexp.MustCompile(`^\s*([[:xdigit:]]{4,16})[ \t]+(\S+)(.*)(\n)?`)
	byteColumns  = regexp.MustCompile(`^(\s+[[:xdigit:]]{2})+\s*$`)
)

// decodeDump reads lines that start with their offsets. The form is Binary if
// t is no such thing.
func decodeDump(t text) ([]byte, Form, error) {
	if xxdStart.MatchString(string(t)) {
		blob, err := decodeXxd(t)
		return blob, Xxd, err
	}
	m := hexdumpStart.FindStringSubmatch(string(t))
	if m == nil {
		return nil, Binary, nil
	}
	offset, group, rest, manyLines := m[1], m[2], m[3], m[4] != ""
	// Hex that is spaced by fields looks much the same, so it takes a sure
	// sign, or offsets that add up.
	fromZero := strings.Trim(offset, "0") == "" && len(group) != len(offset)
	sure := strings.Contains(rest, "|") || len(offset) == 7 ||
		fromZero && (manyLines || byteColumns.MatchString(" "+group+rest))
	var blob []byte
	rows, err := parseRows(t, "")
	if err == nil {
		blob, err = joinInAnyBase(rows, len(offset))
	}
	switch {
	case !sure && (!manyLines || err != nil):
		return nil, Binary, nil
	case len(group) != 2:
		return nil, Hexdump, t.errorAt(t.skipSpace(0),
			"this looks like plain hexdump or od output, which is octal or swaps bytes; use hexdump -C or xxd")
	}
	return blob, Hexdump, err
}

// joinInAnyBase allows for od, whose offsets are seven octal digits.
func joinInAnyBase(rows []row, offsetWidth int) ([]byte, error) {
	blob, err := join(rows, 16, false)
	if offsetWidth != 7 {
		return blob, err
	}
	octal, octalErr := join(rows, 8, false)
	switch {
	case octalErr != nil:
		return blob, err
	case err == nil && !bytes.Equal(blob, octal):
		return nil, lineError(rows[0].line, "the offsets could be octal or hex; use hexdump -C or xxd")
	}
	return octal, nil
}

// decodeXxd tells xxd -e, which reverses each group, by the text column.
func decodeXxd(t text) ([]byte, error) {
	rows, err := parseRows(t, ":")
	if err != nil {
		return nil, err
	}
	plain, err := join(rows, 16, false)
	reversed, reversedErr := join(rows, 16, true)
	switch {
	case reversedErr != nil:
		return plain, err
	case err != nil:
		return reversed, nil
	case bytes.Equal(plain, reversed), statesOwnSize(plain):
		return plain, nil
	case statesOwnSize(reversed), slices.ContainsFunc(rows, func(r row) bool { return r.rightAligned }):
		return reversed, nil
	}
	if width := len(rows[0].groups[0]); width == 4 || width == 8 {
		return nil, lineError(rows[0].line, "this could be from xxd -e, which swaps bytes, or from xxd -g; use plain xxd")
	}
	return plain, nil
}
