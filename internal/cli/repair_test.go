package cli_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

type change struct {
	Action, Message string
	Key             *text.Bytes
	Lost            *int
	LostAtLeast     int `json:"lost_at_least"`
}

type repaired struct {
	Exact    bool
	KeysKept int `json:"keys_kept"`
	KeysLost int `json:"keys_lost_at_least"`
	Changes  []change
	Skipped  []struct{ Offset, Length int }
	Notes    []string

	exit   int
	output []byte
}

func (r repaired) actions() string {
	var all []string
	for _, c := range r.Changes {
		if all = append(all, c.Action); c.Key != nil {
			all = append(all, string(*c.Key))
		}
	}
	return strings.Join(all, " ")
}

func repair(t testing.TB, input []byte, flags ...string) repaired {
	t.Helper()
	o := pipe(input, append([]string{"repair", "-", "-o", "-", "-f", "json"}, flags...)...)
	if o.exit == 2 {
		o.out = ""
		t.Fatalf("%s\nfor %.2000q", o, input)
	}
	r := decode[repaired](t, o.err)
	r.exit, r.output = o.exit, []byte(o.out)
	return r
}

func TestOneChangedByteIsRestored(t *testing.T) {
	rng := seeded(6)
	EachSnapshot(t, func(t *testing.T, want Expected) {
		whole := ReadFile(t, want.Path)
		if judge(t, "check", whole).Checksum != "ok" {
			return
		}
		places := []int{rng.IntN(5), 5 + rng.IntN(4), 9, len(whole) - 9, len(whole) - 1 - rng.IntN(8)}
		for range rounds(30) {
			places = append(places, rng.IntN(len(whole)))
		}
		for _, at := range places {
			file := flip(rng, whole, at)
			if r := repair(t, file); !r.Exact || r.exit != 0 || !bytes.Equal(r.output, whole) {
				t.Errorf("0x%02X at offset %d is not undone: %s %q", file[at], at, r.actions(), r.Notes)
			}
		}
	})
}

func TestTextDamageIsUndone(t *testing.T) {
	whole := Read(t, "rdb/redis-7.0/all-types.rdb")
	crlf := bytes.ReplaceAll(whole, []byte("\n"), []byte("\r\n"))
	var latin1 []byte
	for _, c := range whole {
		latin1 = append(latin1, string(rune(c))...)
	}
	// As PowerShell's > writes a program's output, with a line end added.
	asUTF16 := must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(
		must(charmap.CodePage850.NewDecoder().Bytes(slices.Concat(crlf, []byte("\r\n"))))))
	for name, file := range map[string][]byte{
		"UTF-16 from code page 850": asUTF16,
		"UTF-8 from Mac Roman":      must(charmap.Macintosh.NewDecoder().Bytes(whole)),
		"text around":               slices.Concat([]byte("Warning: using a password\n"), whole, []byte("Transfer finished.\n")),
		"CRLF":                      crlf,
		"all at once":               slices.Concat([]byte("hello\r\n"), Changed(crlf, 20000, crlf[20000]^0x40)),
		"UTF-8":                     latin1,
		"nothing":                   whole,
		"zero padding":              slices.Concat(whole, make([]byte, 512)),
	} {
		if r := repair(t, file); !r.Exact || r.exit != 0 || !bytes.Equal(r.output, whole) {
			t.Errorf("%s: %s %q", name, r.actions(), r.Notes)
		}
	}
}

func TestEveryCaseIsRepairedOrGivenUp(t *testing.T) {
	hopeless := []string{"empty.rdb", "utf8-replaced.rdb", "utf16.rdb", "lzf-bad-backref.rdb", "bad-string-encoding.rdb"}
	for _, path := range Glob(t, "cases/*.rdb") {
		file, name := ReadFile(t, path), path[len(Path("cases"))+1:]
		if judge(t, "check", file).Status == "ok" {
			continue
		}
		switch r := repair(t, file); {
		case len(r.output) > 0:
			if err := readsBack(t, r.output); err != nil || judge(t, "check", r.output).Status != "ok" {
				t.Errorf("%s: the output does not load or pass: %v", name, err)
			}
		case !slices.Contains(hopeless, name) || r.exit != 1 || !strings.Contains(strings.Join(r.Notes, " "), "Nothing can be recovered: "):
			t.Errorf("%s: exit %d, %q", name, r.exit, r.Notes)
		}
	}
	if n := MustLoad(t, repair(t, Read(t, "cases/quicklist-one-node-70000.rdb")).output).LLen(ctx, "l").Val(); n != 70000 {
		t.Errorf("the split list has %d elements", n)
	}
}

func TestRedundantFieldsAreRebuilt(t *testing.T) {
	elements := Numbered("e", 5) // each entry is four bytes
	for blob, places := range map[string][]int{
		Ziplist(elements...):  {0, 3, 4, 7, 8, 9, 10, 14, 26, 30},
		Listpack(elements...): {0, 3, 4, 5, 9, 13, 25, 26},
	} {
		inFile := func(blob string) []byte {
			if len(blob) == len(Listpack(elements...)) {
				return Snapshot("REDIS0010", List("l", blob))
			}
			return Snapshot("REDIS0010", "\x0E"+Str("l")+"\x01"+Str(blob))
		}
		for _, at := range places {
			bad := Changed([]byte(blob), at, blob[at]^0x11)
			if r := repair(t, bad); string(r.output) != blob || r.exit != 0 || r.Exact {
				t.Errorf("%q gives %q: %s", bad, r.output, r.actions())
			}
			r := repair(t, inFile(string(bad)))
			if !slices.Equal(listsIn(t, r.output)["0:l"].strings(), elements) || r.exit != 0 || r.actions() != "rebuilt l" {
				t.Errorf("%q in a file: %s", bad, r.actions())
			}
		}
	}
}

func TestAListIsSalvagedFromBothEnds(t *testing.T) {
	elements := Numbered("e", 10)
	bad := string(Changed([]byte(Listpack(elements...)), 6+4*4, 0xF7, 0xF7, 0xF7, 0xF7, 0xF7))
	file := Snapshot("REDIS0010", "\xFE\x02\xFC"+U64(1<<42)+List("l", Listpack("first"), bad, Listpack("last")), List("z", Listpack("x")))
	r := repair(t, file)
	l := listsIn(t, r.output)["2:l"]
	if want := slices.Concat([]string{"first"}, elements[:4], elements[6:], []string{"last"}); !slices.Equal(l.strings(), want) || *l.ExpireMs != 1<<42 {
		t.Errorf("got %q", l.strings())
	}
	if r.exit != 1 || r.actions() != "partial l" || *r.Changes[0].Lost != 2 || !strings.Contains(r.Changes[0].Message, "after index 4") {
		t.Errorf("the report is %+v", r.Changes)
	}
	if r = repair(t, file, "--drop-partial"); r.actions() != "dropped l" || !slices.Equal(keysOf(listsIn(t, r.output)), []string{"2:z"}) {
		t.Errorf("with --drop-partial: %s", r.actions())
	}
	r = repair(t, Payload(10, "\x12\x01\x02"+Str(bad)))
	if v := judge(t, "validate", r.output); v.Kind != "dump" || v.Length != 8 || r.exit != 1 {
		t.Errorf("a payload gives %+v", v)
	}
}

func TestNodesWithNoKeyAreKept(t *testing.T) {
	node := Numbered("element-", 20)
	file := Snapshot("REDIS0010", List("a", Listpack("x")), List("the-lost-key", Listpack(node...), Listpack(node...), Listpack(node...)), List("z", Listpack("y")))
	r := repair(t, Changed(file, bytes.Index(file, []byte("the-lost-key"))-2, make([]byte, 100)...))
	lists := listsIn(t, r.output)
	names := keysOf(lists)
	if len(names) != 3 || !strings.HasPrefix(names[1], "0:lost+found:") || !slices.Equal(lists[names[1]].strings(), slices.Repeat(node, 2)) || !strings.Contains(r.actions(), names[1][2:]) {
		t.Errorf("kept %q: %s", names, r.actions())
	}
}

func TestDamageThatCannotBePlacedIsAdmitted(t *testing.T) {
	file := Snapshot("REDIS0010", "\xFE\x00\x00"+Str("k", "some value"))
	for before, actions := range map[string]string{"": "suspect", "some text\n": "rebuilt suspect"} {
		r := repair(t, append([]byte(before), Changed(file, 17, 'X', 'Y', 'Z')...))
		if r.Exact || r.exit != 1 || r.actions() != actions || !strings.Contains(r.Changes[len(r.Changes)-1].Message, "any value may be wrong") {
			t.Errorf("the report is %+v", r)
		}
	}
}

func TestAPayloadsChangedByteIsRestored(t *testing.T) {
	rng := seeded(8)
	for _, path := range Glob(t, "containers/*.dump") {
		whole := ReadFile(t, path)
		for _, at := range []int{0, 1, rng.IntN(len(whole)), len(whole) - 10, len(whole) - 1} {
			if r := repair(t, flip(rng, whole, at), "--kind", "dump"); !r.Exact || !bytes.Equal(r.output, whole) {
				t.Errorf("%s at %d: %s", path, at, r.actions())
			}
		}
	}
}

func FuzzRepair(f *testing.F) {
	for _, pattern := range []string{"cases/*.rdb", "recent/*.rdb", "containers/*short.dump", "pasted/list.ziplist"} {
		for _, path := range Glob(f, pattern) {
			if file := ReadFile(f, path); len(file) < 2000 {
				f.Add(file, false)
				f.Add(file, true)
			}
		}
	}
	f.Fuzz(func(t *testing.T, input []byte, resum bool) {
		if resum && len(input) > 8 {
			input = Resum(input)
		}
		o := pipe(input, "repair", "-", "-o", "-", "--jobs", "1")
		if strings.Contains(o.err, "does not pass check") || strings.Contains(o.err, "input changed") {
			t.Fatal(o)
		}
		command := "validate"
		if _, ok := rdb.ParseHeader([]byte(o.out)); ok {
			command = "check"
		}
		if o.out != "" && judge(t, command, []byte(o.out)).Status != "ok" {
			t.Fatalf("the output does not pass %s: %s", command, o)
		}
	})
}
