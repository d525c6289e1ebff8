package text

import (
	"bytes"
	"encoding/csv"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/mattn/go-runewidth"
)

func TestQuote(t *testing.T) {
	for p, want := range map[string]string{
		"jobs": "jobs", "a b": "a b", "é": "é", `a"b\`: `a"b\`,
		"": `""`, " a": `" a"`, "a ": `"a "`, `"a`: `"\"a"`, "a\n\xff": `"a\n\xff"`, "\a\b\t\r\\": `"\a\b\t\r\\"`, "\u202e": `"\xe2\x80\xae"`,
	} {
		if got := Quote(p); got != want {
			t.Errorf("Quote(%q) = %s, want %s", p, got, want)
		}
	}
	for _, bad := range []string{`"`, `"a`, `"a"b"`, `"\x1"`, `"\`} {
		if p, err := Unquote(bad); err == nil {
			t.Errorf("Unquote(%s) = %q", bad, p)
		}
	}
}

func TestBytesStayTextAndReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	for range 10000 {
		p := awkward(rng)
		row, err := csv.NewReader(bytes.NewReader(append(AppendCSV(nil, p), ",next"...))).Read()
		if err != nil || len(row) != 2 || strings.ContainsAny(row[0][:1], "=+@") {
			t.Fatalf("%q gives the row %q: %v", p, row, err)
		}
		for _, printed := range []string{Quote(p), row[0]} {
			if back, err := Unquote(printed); err != nil || !bytes.Equal(back, p) {
				t.Fatalf("%q is printed as %s, which reads as %q: %v", p, printed, back, err)
			}
		}
		short := Short(p, 20)
		if all := Quote(p) + row[0] + Clean(string(p)) + short; strings.ContainsFunc(all, obeyed) || strings.Contains(Quote(p), "##[") || runewidth.StringWidth(short) > 20 {
			t.Fatalf("%q is printed as %q", p, all)
		}
	}
}
