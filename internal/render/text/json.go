package text

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"slices"
	"unicode"
	"unicode/utf8"
)

// Bytes is a key, an element or a path in JSON: a string if it is valid UTF-8,
// and otherwise {"base64": "..."}.
type Bytes []byte

// MarshalJSON implements [json.Marshaler].
func (b Bytes) MarshalJSON() ([]byte, error) { return AppendJSON(nil, b), nil }

// UnmarshalJSON implements [json.Unmarshaler].
func (b *Bytes) UnmarshalJSON(data []byte) error {
	var s string
	if json.Unmarshal(data, &s) == nil {
		*b = Bytes(s)
		return nil
	}
	var object struct{ Base64 []byte }
	err := json.Unmarshal(data, &object)
	*b = object.Base64
	return err
}

// String is [Quote].
func (b Bytes) String() string { return Quote(b) }

// jsonBytes holds each byte's spelling in its low bytes, and in its top byte
// the length, so that escaping takes no branch.
var jsonBytes = func() (table [256]uint64) {
	for c := range table {
		spelling := []byte{byte(c)}
		if i := bytes.IndexByte([]byte("\"\\\n\r\t"), byte(c)); i >= 0 {
			spelling = []byte{'\\', `"\nrt`[i]}
		} else if c < ' ' || c == 0x7F {
			spelling = appendEscapedRune(nil, rune(c))
		}
		var entry [8]byte
		entry[7] = byte(copy(entry[:], spelling))
		table[c] = binary.LittleEndian.Uint64(entry[:])
	}
	return table
}()

func appendEscapedRune(dst []byte, r rune) []byte {
	return append(dst, '\\', 'u', hexDigits[r>>12&15], hexDigits[r>>8&15], hexDigits[r>>4&15], hexDigits[r&15])
}

// AppendJSON appends p as [Bytes] marshals.
func AppendJSON(dst, p []byte) []byte {
	out, done := appendPrintable(append(dst, '"'), p)
	simple := true
	if done < len(p) {
		out, simple = appendJSONBytes(out, p[done:])
	}
	if simple {
		return append(out, '"')
	}
	if utf8.Valid(p) {
		return append(AppendJSONText(append(dst, '"'), p), '"')
	}
	dst = base64.StdEncoding.AppendEncode(append(dst, `{"base64":"`...), p)
	return append(dst, `"}`...)
}

// AppendJSONText appends valid UTF-8 as what stands between a string's quotes.
// Beyond what JSON demands, it escapes the controls that a terminal obeys, and
// the ## that starts a command to a CI runner.
func AppendJSONText(dst, p []byte) []byte {
	start := 0
	for i, c := range p {
		if c != 0xC2 && c != 0xE2 && c != 0xD8 && (c != '#' || i == 0 || p[i-1] != '#') {
			continue
		}
		if r, size := utf8.DecodeRune(p[i:]); r == '#' || unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			dst, _ = appendJSONBytes(dst, p[start:i])
			dst, start = appendEscapedRune(dst, r), i+size
		}
	}
	dst, _ = appendJSONBytes(dst, p[start:])
	return dst
}

// appendJSONBytes escapes p byte by byte, and reports whether that is all it
// needs: it is ASCII, with no #.
func appendJSONBytes(dst, p []byte) (out []byte, simple bool) {
	const (
		group = 8
		each  = 0x0101010101010101
		room  = 128 // a group's longest output, rounded up for masking, and a store's overrun
	)
	var seen uint64
	n := len(dst)
	for ; len(p) >= group; p = p[group:] {
		if cap(dst)-n < room {
			dst = slices.Grow(dst[:n], room+len(p))
		}
		w := (*[room]byte)(dst[n : n+room])
		word := binary.LittleEndian.Uint64(p)
		seen |= word | (word ^ '#'*each - each) // a # becomes zero, and borrows
		at := spell(w, 0, p[0])
		at = spell(w, at, p[1])
		at = spell(w, at, p[2])
		at = spell(w, at, p[3])
		at = spell(w, at, p[4])
		at = spell(w, at, p[5])
		at = spell(w, at, p[6])
		n += int(spell(w, at, p[7]))
	}
	if cap(dst)-n < room {
		dst = slices.Grow(dst[:n], room)
	}
	w, at := (*[room]byte)(dst[n:n+room]), uint64(0)
	for _, c := range p {
		seen |= uint64(c | (c ^ '#' - 1))
		at = spell(w, at, c)
	}
	return dst[:n+int(at)], seen&(0x80*each) == 0
}

func spell(w *[128]byte, at uint64, c byte) uint64 {
	entry := jsonBytes[c]
	binary.LittleEndian.PutUint64(w[at&63:][:8], entry)
	return at + entry>>56
}

// CutJSONText returns where, from n on, p can be cut for [AppendJSONText]: between
// runes, and with a ## kept together.
func CutJSONText(p []byte, n int) int {
	for n < len(p) && !utf8.RuneStart(p[n]) {
		n++
	}
	// The next piece may start within a run of #, but not at the last of them.
	if n < len(p) && p[n] == '#' && (n+1 == len(p) || p[n+1] != '#') {
		n++
	}
	return n
}
