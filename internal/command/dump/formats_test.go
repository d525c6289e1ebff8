package dump_test

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

func TestEveryFormatHasTheSameElements(t *testing.T) {
	t.Parallel()
	want := ExpectedOf(t, Path("rdb/redis-7.4/edges.rdb"))
	unquoted := func(s string) text.Bytes {
		p, err := text.Unquote(s)
		if err != nil {
			t.Fatalf("%q: %v", s, err)
		}
		return p
	}
	add := func(lists map[string]DumpedList, name, element string) {
		l := lists[name]
		l.Elements, l.Length = append(l.Elements, unquoted(element)), l.Length+1
		lists[name] = l
	}

	fromJSON := map[string]DumpedList{}
	for _, l := range Decode[[]DumpedList](t, Run("dump", want.Path, "-f", "json").Out) {
		fromJSON[NameOf(l.DB, l.Key)] = l
	}
	WantLists(t, fromJSON, want.Lists)

	rows, err := csv.NewReader(strings.NewReader(Run("dump", want.Path, "-f", "csv").Out)).ReadAll()
	if err != nil || !slices.Equal(rows[0], []string{"db", "key", "index", "element"}) {
		t.Fatalf("CSV starts with %q; error %v", rows[:1], err)
	}
	fromCSV := map[string]DumpedList{}
	for _, row := range rows[1:] {
		add(fromCSV, row[0]+":"+string(unquoted(row[1])), row[3])
	}
	WantLists(t, fromCSV, want.Lists)

	fromText := map[string]DumpedList{}
	for _, w := range want.Lists {
		o := Run("dump", want.Path, "-f", "text", "--db", text.Int(w.DB), "--key", text.Quote(w.Key)).Exits(t, 0)
		for _, line := range strings.Split(strings.TrimSuffix(o.Out, "\n"), "\n")[1:] {
			_, element, _ := strings.Cut(line, ") ")
			add(fromText, NameOf(w.DB, w.Key), element)
		}
	}
	WantLists(t, fromText, want.Lists)
}

func TestDumpPrintsTheEntriesOfABadNode(t *testing.T) {
	t.Parallel()
	bad := string(Changed([]byte(Listpack("c", "d")), 0, 99))
	file := Snapshot("REDIS0011", List("a", Listpack("1")), List("l", Listpack("a", "b"), bad, Listpack("e")), List("z", Listpack("2")))
	lists := Decode[[]DumpedList](t, Pipe(file, "dump", "-", "-f", "json").Exits(t, 1, "listpack.total-bytes").Out)
	if len(lists) != 3 || lists[0].Damaged || lists[2].Damaged || !lists[1].Damaged || !slices.Equal(lists[1].Strings(), []string{"a", "b", "c", "d", "e"}) {
		t.Errorf("got %+v", lists)
	}
}

func TestLongListsAndHugeElements(t *testing.T) {
	t.Parallel()
	node := Numbered("element-", 300)
	want := slices.Repeat(node, 400)
	huge := []string{strings.Repeat("é\"", 1<<19), strings.Repeat("\xff\x00", 1<<20)}
	file := Snapshot("REDIS0010", List("short", Listpack("x")), List("long", slices.Repeat([]string{Listpack(node...)}, 400)...),
		"\x12"+Str("huge")+"\x02\x01"+Str(huge[0])+"\x01"+Str(huge[1]))
	expected := []ExpectedList{{Key: []byte("long"), Length: len(want), SHA256: Digest(want)}, {Key: []byte("huge"), Length: 2, SHA256: Digest(huge)}}
	WantLists(t, ListsIn(t, file), expected)
	// Only its last batch shows that the list is long enough.
	if WantLists(t, ListsIn(t, file, "--min-length", "120000"), expected[:1]); len(ListsIn(t, file, "--min-length", "120001")) > 0 {
		t.Error("a list that is too short is printed")
	}
	r := StartRedis(t)
	PipeInto(t, r, Pipe(file, "dump", "-", "-f", "resp").Out)
	ServerHas(t, r, expected)
}

// Long strings are printed in pieces of 64 KiB.
func TestHugeKeysArePrintedWhole(t *testing.T) {
	t.Parallel()
	var keys, records []string
	for i := range 80 {
		key := strings.Repeat("k", 1<<16-i%8) + []string{"##[", "##vso[", "###[", "é\x01", "\xff"}[i/8%5] + text.Int(i) + "-and-the-rest"
		keys, records = append(keys, key), append(records, List(key, Listpack("x")))
	}
	file := Snapshot("REDIS0010", records...)
	for _, format := range []string{"table", "text", "csv", "jsonl"} {
		o := Pipe(file, "dump", "-", "-f", format).Exits(t, 0)
		if strings.Contains(o.Out, "##[") || strings.Contains(o.Out, "##vso[") {
			t.Errorf("-f %s prints a command to a CI runner", format)
		}
		var got []string
		if format == "jsonl" {
			for _, l := range JSONLines[DumpedList](t, []byte(o.Out)) {
				got = append(got, string(l.Key))
			}
		} else {
			for line := range strings.Lines(o.Out) {
				if len(line) > 1<<15 {
					key, _ := text.Unquote(`"` + strings.Split(line, `"`)[strings.Count(line, `"`)/2] + `"`)
					got = append(got, string(key))
				}
			}
		}
		if !slices.Equal(got, keys) {
			t.Errorf("-f %s prints %d keys that are not the file's %d", format, len(got), len(keys))
		}
	}
	r := StartRedis(t)
	PipeInto(t, r, restore(file, "--prefix", "p").Out)
	for _, key := range keys {
		wantList(t, r, 0, "p"+key, "x")
	}
}
