package cli_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/testenv"
	"github.com/zltool/zltool/internal/text"
	"github.com/zltool/zltool/pkg/rdb"
)

type change struct {
	Action, Message string
	Key             *text.Bytes
	Lost            *int
}

type repaired struct {
	Exact    bool
	KeysKept int `json:"keys_kept"`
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
		t.Fatal(o)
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
	for name, file := range map[string][]byte{
		"text around":  slices.Concat([]byte("Warning: using a password\n"), whole, []byte("Transfer finished.\n")),
		"CRLF":         crlf,
		"all at once":  slices.Concat([]byte("hello\r\n"), Changed(crlf, 20000, crlf[20000]^0x40)),
		"UTF-8":        latin1,
		"nothing":      whole,
		"zero padding": slices.Concat(whole, make([]byte, 512)),
	} {
		if r := repair(t, file); !r.Exact || r.exit != 0 || !bytes.Equal(r.output, whole) {
			t.Errorf("%s: %s %q", name, r.actions(), r.Notes)
		}
	}
}

// A hole is damage to the bytes from one offset to another.
type hole struct {
	name     string
	from, to int
	file     []byte
}

func TestUntouchedKeysComeBack(t *testing.T) {
	const page = 4096
	rng := seeded(7)
	for _, path := range Glob(t, "bench/*.rdb") {
		whole := ReadFile(t, path)
		original := digests(t, MustLoad(t, whole))
		spans := map[string][2]int{}
		eachRecord(whole, func(b *rdb.Batch, r *rdb.Record) {
			if span := spans[string(b.Key(r))]; r.Kind == rdb.KindKey {
				if span[1] = int(r.End); r.First {
					span[0] = int(r.Offset)
				}
				spans[string(b.Key(r))] = span
			}
		})
		holes := []hole{{"a zeroed start", 0, page, Changed(whole, 0, make([]byte, page)...)}}
		for range rounds(2) {
			at := page * (1 + rng.IntN(len(whole)/page-2))
			holes = append(holes,
				hole{"a zeroed page", at, at + page, Changed(whole, at, make([]byte, page)...)},
				hole{"a page of noise", at, at + page, Changed(whole, at, noise(rng, page)...)},
				hole{"a missing page", at, at + page, slices.Concat(whole[:at], whole[at+page:])},
				hole{"a cut", at, len(whole), whole[:at]})
		}
		for _, h := range holes {
			t.Run(fmt.Sprintf("%s/%s at %d", path[len(Path("bench/")):], h.name, h.from), func(t *testing.T) { salvages(t, h, original, spans) })
		}
	}
}

func salvages(t *testing.T, h hole, original map[string]string, spans map[string][2]int) {
	r := repair(t, h.file)
	if r.Exact || r.exit != 1 {
		t.Fatalf("exact: %v, exit %d", r.Exact, r.exit)
	}
	got, named := digests(t, MustLoad(t, r.output)), map[string]bool{}
	for _, c := range r.Changes {
		// A guess at the database says nothing of the value.
		if c.Key != nil && c.Action != "rebuilt" && !strings.Contains(c.Message, "database") {
			named[string(*c.Key)] = true
		}
	}
	for key, digest := range got {
		if digest != original[key] && !named[key] {
			t.Errorf("%q is altered or invented, and the report does not name it", key)
		}
	}
	untouched, back := 0, 0
	for key, span := range spans {
		if span[1] <= h.from || span[0] >= h.to {
			if untouched++; got[key] == original[key] {
				back++
			}
		}
	}
	if back*1000 < untouched*999 || r.KeysKept != len(got) {
		t.Errorf("%d of %d untouched keys are back; the report says %d are kept, and the server has %d", back, untouched, r.KeysKept, len(got))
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
	file := Snapshot("REDIS0010", "\x00"+Str("k", "some value"))
	r := repair(t, Changed(file, 15, 'X', 'Y', 'Z'))
	if r.Exact || r.exit != 1 || r.actions() != "suspect" || !strings.Contains(r.Changes[0].Message, "any value may be wrong") {
		t.Errorf("the report is %+v", r)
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

// mangle does one of the things that disks, networks and people do to a file.
func mangle(rng *rand.Rand, file []byte) []byte {
	at := rng.IntN(len(file))
	end := min(at+1+rng.IntN(1<<rng.IntN(18)), len(file))
	switch other := rng.IntN(len(file)); rng.IntN(7) {
	case 0:
		return Changed(file, at, make([]byte, end-at)...)
	case 1:
		return Changed(file, at, noise(rng, end-at)...)
	case 2:
		return Changed(file, at, bytes.Repeat(noise(rng, 1), end-at)...)
	case 3:
		return Changed(file, other, file[at:end]...)
	case 4:
		return slices.Concat(file[:at+1], file[end:])
	case 5:
		return slices.Concat(file[:other], file[at:end], file[other:])
	}
	return flip(rng, file, at)
}

// Files of several batches reach what the fuzzer's small ones cannot.
func TestAnyDamageGivesAnOutputThatLoads(t *testing.T) {
	for i, name := range []string{"bench/all-types.rdb", "bench/queues-ziplist.rdb", "rdb/redis-7.0/all-types.rdb", "rdb/redis-2.8/all-types.rdb", "rdb/redis-2.8/queues.rdb"} {
		whole := Read(t, name)
		for round := range rounds(10) {
			t.Run(fmt.Sprint(name, "/", round), func(t *testing.T) {
				file, rng := whole, seeded(uint64(100+i+round*10))
				for range 1 + rng.IntN(4) {
					file = mangle(rng, file)
				}
				if bytes.HasPrefix(file, whole) {
					return // what follows a snapshot is no damage
				}
				if r := repair(t, file); len(r.output) > 0 {
					MustLoad(t, r.output, "--databases", "1000")
				}
				for _, command := range []string{"dump", "stats", "inspect", "extract"} {
					if o := pipe(file, command, "-", "-f", "json"); o.exit != 1 || !json.Valid([]byte(o.out)) && o.out != "" {
						t.Error(o)
					}
				}
			})
		}
	}
}
