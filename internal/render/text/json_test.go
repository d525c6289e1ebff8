package text

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

// awkward returns mostly plain bytes, with some that need care.
func awkward(rng *rand.Rand) []byte {
	rare := []string{`"`, `\`, "\n", "\x00", "\x1b[2J", "\x7f", "é", "\u009b", "\u202e", "\u2028", "\xff", "\xe2\x80", "##[", " ", ",", "=", "\U0001F600"}
	kinds, odds := 1+rng.IntN(len(rare)), 1<<rng.IntN(8)
	p := []byte{}
	for n := rng.IntN(1 << rng.IntN(9)); len(p) < n; {
		if rng.IntN(odds) == 0 {
			p = append(p, rare[rng.IntN(kinds)]...)
		} else {
			p = append(p, byte(' '+rng.IntN(95)))
		}
	}
	return p
}

func obeyed(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl) }

func TestJSONReadsBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 20000 {
		p := awkward(rng)
		out, kept := bytes.CutPrefix(AppendJSON([]byte("x"), p), []byte("x"))
		var s string
		var object struct{ Base64 []byte }
		switch {
		case !kept || bytes.ContainsFunc(out, obeyed) || bytes.Contains(out, []byte("##")):
		case utf8.Valid(p) && json.Unmarshal(out, &s) == nil && s == string(p):
			continue
		case !utf8.Valid(p) && json.Unmarshal(out, &object) == nil && bytes.Equal(object.Base64, p):
			continue
		}
		t.Fatalf("%q gives %q", p, out)
	}
}

func TestVectorEscapingMatchesItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for range 20000 {
		p := awkward(rng)
		room := 2*len(p) + 64
		memory := bytes.Repeat([]byte{0xAA}, room+64)
		got, done := appendPrintable(memory[:0:room], p)
		want, simple := appendJSONBytes(nil, p[:done])
		if !bytes.Equal(got, want) || !simple || strings.Count(string(memory[room:]), "\xAA") != 64 {
			t.Fatalf("%d bytes of %q give %q, want %q", done, p, got, want)
		}
	}
}
