package repair_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestOneChangedByteIsRestored(t *testing.T) {
	t.Parallel()
	rng := Seeded(6)
	SomeSnapshots(t, func(t *testing.T, want Expected) {
		whole := ReadFile(t, want.Path)
		if Judge(t, "check", whole).Checksum != "ok" {
			return
		}
		places := []int{rng.IntN(5), 5 + rng.IntN(4), 9, len(whole) - 9, len(whole) - 1 - rng.IntN(8)}
		for range Rounds(30) {
			places = append(places, rng.IntN(len(whole)))
		}
		for _, at := range places {
			file := Flip(rng, whole, at)
			if r := Repair(t, file); !r.Exact || r.Exit != 0 || !bytes.Equal(r.Output, whole) {
				t.Errorf("0x%02X at offset %d is not undone: %s %q", file[at], at, r.Actions(), r.Notes)
			}
		}
	})
}

func TestTextDamageIsUndone(t *testing.T) {
	t.Parallel()
	whole := Read(t, "rdb/redis-7.0/all-types.rdb")
	crlf := bytes.ReplaceAll(whole, []byte("\n"), []byte("\r\n"))
	var latin1 []byte
	for _, c := range whole {
		latin1 = append(latin1, string(rune(c))...)
	}
	// As PowerShell's > writes a program's output, with a line end added.
	asUTF16 := Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(
		Must(charmap.CodePage850.NewDecoder().Bytes(slices.Concat(crlf, []byte("\r\n"))))))
	for name, file := range map[string][]byte{
		"UTF-16 from code page 850": asUTF16,
		"UTF-8 from Mac Roman":      Must(charmap.Macintosh.NewDecoder().Bytes(whole)),
		"text around":               slices.Concat([]byte("Warning: using a password\n"), whole, []byte("Transfer finished.\n")),
		"CRLF":                      crlf,
		"all at once":               slices.Concat([]byte("hello\r\n"), Changed(crlf, 20000, crlf[20000]^0x40)),
		"UTF-8":                     latin1,
		"nothing":                   whole,
		"zero padding":              slices.Concat(whole, make([]byte, 512)),
	} {
		if r := Repair(t, file); !r.Exact || r.Exit != 0 || !bytes.Equal(r.Output, whole) {
			t.Errorf("%s: %s %q", name, r.Actions(), r.Notes)
		}
	}
}

func TestAPayloadsChangedByteIsRestored(t *testing.T) {
	t.Parallel()
	rng := Seeded(8)
	for _, path := range Glob(t, "containers/*.dump") {
		whole := ReadFile(t, path)
		for _, at := range []int{0, 1, rng.IntN(len(whole)), len(whole) - 10, len(whole) - 1} {
			if r := Repair(t, Flip(rng, whole, at), "--kind", "dump"); !r.Exact || !bytes.Equal(r.Output, whole) {
				t.Errorf("%s at %d: %s", path, at, r.Actions())
			}
		}
	}
}

func TestExactAccountsForTheWholeInput(t *testing.T) {
	t.Parallel()
	whole, mark := Read(t, "cases/base.rdb"), strings.Repeat("0f", 20)
	for tail, exact := range map[string]bool{
		"Transfer finished.\n": true, mark: true,
		string(whole[500:900]): false, string(whole): false, mark + "*1\r\n$8\r\nFLUSHALL\r\n": false,
	} {
		if r := Repair(t, append(bytes.Clone(whole), tail...)); r.Exact != exact || (r.Exit == 0) != exact || !bytes.Equal(r.Output, whole) {
			t.Errorf("with %.50q after it: exact %v, exit %d", tail, r.Exact, r.Exit)
		}
	}
}
