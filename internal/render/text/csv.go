package text

import (
	"bytes"
	"strings"
)

// AppendCSV appends p as a cell.
func AppendCSV(dst, p []byte) []byte {
	quote, escape := CSVCell(p)
	return append(escape(append(dst, quote...), p), quote...)
}

// CSVCell returns what stands around p as a cell, and how its bytes are
// written. What a spreadsheet would run takes redis-cli's quoted form.
func CSVCell(p []byte) (quote string, escape func(dst, p []byte) []byte) {
	switch {
	case !IsPlain(p) || isFormula(p):
		return `"""`, func(dst, p []byte) []byte { return appendDoubled(dst, AppendEscaped(nil, p)) }
	case bytes.ContainsAny(p, `",;`):
		return `"`, appendDoubled
	}
	return "", appendDoubled
}

func appendDoubled(dst, p []byte) []byte {
	for _, c := range p {
		if c == '"' {
			dst = append(dst, c)
		}
		dst = append(dst, c)
	}
	return dst
}

func isFormula(p []byte) bool {
	isNegativeNumber := p[0] == '-' && len(p) > 1 && len(bytes.TrimLeft(p[1:], "0123456789.")) == 0
	return strings.IndexByte("=+-@", p[0]) >= 0 && !isNegativeNumber
}
