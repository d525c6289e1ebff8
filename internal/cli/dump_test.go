package cli_test

import (
	"encoding/csv"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

func likeTheServer(t *testing.T, path string, want Expected) {
	t.Helper()
	lists := run("dump", path, "-f", "jsonl").exits(t, 0).lists(t)
	if wantLists(t, lists, want.Lists); len(lists) != len(want.Lists) {
		t.Errorf("%d lists, want %d", len(lists), len(want.Lists))
	}
	for _, w := range want.Lists {
		if expires := lists[nameOf(w.DB, w.Key)].ExpireMs != nil; expires != w.Expires {
			t.Errorf("list %q expires: %v", w.Key, expires)
		}
	}
	v := run("check", path, "-f", "json").exits(t, 0).verdicts(t)[0]
	if v.Magic != want.Magic || !maps.Equal(v.KeysByType, want.KeysByType) {
		t.Errorf("check gives %s with %v, want %s with %v", v.Magic, v.KeysByType, want.Magic, want.KeysByType)
	}
}

func TestSnapshotsOfRealServers(t *testing.T) {
	EachSnapshot(t, func(t *testing.T, want Expected) { likeTheServer(t, want.Path, want) })
	for _, name := range []string{"appendonlydir", "cli-stdout.rdb", "preamble.aof"} {
		path := Path("containers/" + name)
		t.Run(name, func(t *testing.T) { likeTheServer(t, path, ExpectedOf(t, path)) })
	}
	run(append([]string{"check", Path("recent/redis8.8dev-appendonlydir")}, Glob(t, "recent/*.rdb")...)...).exits(t, 0, "9 files checked: 9 ok")
}

func TestSnapshotsOfOtherProjects(t *testing.T) {
	type row struct {
		File, Status string
		Lists        []ExpectedList
	}
	dir := Public(t)
	for _, want := range JSONLines[row](t, ReadFile(t, filepath.Join(dir, "expected.jsonl"))) {
		t.Run(want.File, func(t *testing.T) {
			file := ReadFile(t, filepath.Join(dir, want.File))
			if v := judge(t, "check", file); v.Status != want.Status && want.Status != "any" {
				t.Errorf("status %s, want %s: %+v", v.Status, want.Status, v.Findings)
			}
			wantLists(t, listsIn(t, file), want.Lists)
		})
	}
}

func TestRESPRebuildsTheLists(t *testing.T) {
	r := StartRedis(t)
	EachSnapshot(t, func(t *testing.T, want Expected) {
		r.FlushAll(ctx)
		pipeInto(t, r, run("dump", want.Path, "-f", "resp").exits(t, 0).out)
		serverHas(t, r, want.Lists)
		pipeInto(t, r, run("dump", want.Path, "-f", "resp", "--replace").exits(t, 0).out)
		serverHas(t, r, want.Lists)
	})
}

func TestEveryFormatHasTheSameElements(t *testing.T) {
	want := ExpectedOf(t, Path("rdb/redis-7.4/edges.rdb"))
	unquoted := func(s string) text.Bytes {
		p, err := text.Unquote(s)
		if err != nil {
			t.Fatalf("%q: %v", s, err)
		}
		return p
	}
	add := func(lists map[string]list, name, element string) {
		l := lists[name]
		l.Elements, l.Length = append(l.Elements, unquoted(element)), l.Length+1
		lists[name] = l
	}

	fromJSON := map[string]list{}
	for _, l := range decode[[]list](t, run("dump", want.Path, "-f", "json").out) {
		fromJSON[nameOf(l.DB, l.Key)] = l
	}
	wantLists(t, fromJSON, want.Lists)

	rows, err := csv.NewReader(strings.NewReader(run("dump", want.Path, "-f", "csv").out)).ReadAll()
	if err != nil || !slices.Equal(rows[0], []string{"db", "key", "index", "element"}) {
		t.Fatalf("CSV starts with %q; error %v", rows[:1], err)
	}
	fromCSV := map[string]list{}
	for _, row := range rows[1:] {
		add(fromCSV, row[0]+":"+string(unquoted(row[1])), row[3])
	}
	wantLists(t, fromCSV, want.Lists)

	fromText := map[string]list{}
	for _, w := range want.Lists {
		o := run("dump", want.Path, "-f", "text", "--db", text.Int(w.DB), "--key", text.Quote(w.Key)).exits(t, 0)
		for _, line := range strings.Split(strings.TrimSuffix(o.out, "\n"), "\n")[1:] {
			_, element, _ := strings.Cut(line, ") ")
			add(fromText, nameOf(w.DB, w.Key), element)
		}
	}
	wantLists(t, fromText, want.Lists)
}

func TestSelectors(t *testing.T) {
	one := Listpack("x")
	file := Snapshot("REDIS0011", "\xFE\x00",
		List("job:1", one, one, one), List("job:22", one), List(" a,b ", one), List("\xff\n", one),
		"\xFC"+U64(1000)+List("old", one), "\x00"+Str("word", "v"), "\xFE\x03", List("job:1", one, one), List("far", one))
	for flags, want := range map[string]string{
		"--key|job:1":                      "0:job:1|3:job:1",
		"--key| a,b |--key|\"\\xff\\n\"":   "0: a,b |0:\xff\n",
		"--match|job:?":                    "0:job:1|3:job:1",
		"--match|[f-j]*[^1]":               "0:job:22|3:far",
		"--regex|^job:\\d{2}$":             "0:job:22",
		"--db|3":                           "3:far|3:job:1",
		"--db=03|--match|j*":               "3:job:1",
		"--min-length|3":                   "0:job:1",
		"--match|old":                      "0:old",
		"--match|old|--no-expired":         "",
		"--match|far|--match|old|--db|0,3": "0:old|3:far",
	} {
		o := pipe(file, append([]string{"dump", "-", "-f", "jsonl"}, strings.Split(flags, "|")...)...).exits(t, 0)
		if got := strings.Join(keysOf(o.lists(t)), "|"); got != want {
			t.Errorf("%q selects %q, want %q", flags, got, want)
		}
	}
	pipe(file, "dump", "-", "--key", "nope").exits(t, 2, "key nope is not in the file")
	pipe(file, "dump", "-", "--key", "word").exits(t, 2, "key word is not a list", "string")
	pipe(file, "dump", "-", "--key", "far", "--db", "0").exits(t, 2, "database 3 has it")
}

func TestGlobsMatchAsTheServerDoes(t *testing.T) {
	r, rng := StartRedis(t), seeded(1)
	word := func(alphabet string) string {
		p := make([]byte, 1+rng.IntN(5))
		for i := range p {
			p[i] = alphabet[rng.IntN(len(alphabet))]
		}
		return string(p)
	}
	for range 300 {
		r.RPush(ctx, word(`abc]-\*^`), "x")
	}
	r.Save(ctx)
	for range rounds(600) {
		glob := word(`abc**??[]^-\`)
		var want []string
		for _, key := range slices.Sorted(slices.Values(r.Keys(ctx, glob).Val())) {
			want = append(want, "0:"+key)
		}
		if got := keysOf(run("dump", r.File, "-f", "jsonl", "--match="+glob).lists(t)); !slices.Equal(got, want) {
			t.Errorf("%q matches %q, but on the server %q", glob, got, want)
		}
	}
}

func TestDumpPrintsWhatIsIntact(t *testing.T) {
	bad := string(Changed([]byte(Listpack("c", "d")), 0, 99))
	file := Snapshot("REDIS0011", List("a", Listpack("1")), List("l", Listpack("a", "b"), bad, Listpack("e")), List("z", Listpack("2")))
	lists := decode[[]list](t, pipe(file, "dump", "-", "-f", "json").exits(t, 1, "listpack.total-bytes").out)
	if len(lists) != 3 || lists[0].Damaged || lists[2].Damaged || !lists[1].Damaged || !slices.Equal(lists[1].strings(), []string{"a", "b", "e"}) {
		t.Errorf("got %+v", lists)
	}
}

func TestLongListsAndHugeElements(t *testing.T) {
	node := Numbered("element-", 300)
	want := slices.Repeat(node, 400)
	huge := []string{strings.Repeat("é\"", 1<<19), strings.Repeat("\xff\x00", 1<<20)}
	file := Snapshot("REDIS0010", List("short", Listpack("x")), List("long", slices.Repeat([]string{Listpack(node...)}, 400)...),
		"\x12"+Str("huge")+"\x02\x01"+Str(huge[0])+"\x01"+Str(huge[1]))
	expected := []ExpectedList{{Key: []byte("long"), Length: len(want), SHA256: Digest(want)}, {Key: []byte("huge"), Length: 2, SHA256: Digest(huge)}}
	wantLists(t, listsIn(t, file), expected)
	// Only its last batch shows that the list is long enough.
	if wantLists(t, listsIn(t, file, "--min-length", "120000"), expected[:1]); len(listsIn(t, file, "--min-length", "120001")) > 0 {
		t.Error("a list that is too short is printed")
	}
	r := StartRedis(t)
	pipeInto(t, r, pipe(file, "dump", "-", "-f", "resp").out)
	serverHas(t, r, expected)
}

func TestOutputIsTheSameForAnyJobs(t *testing.T) {
	rng := seeded(2)
	for _, name := range []string{"all-types", "small-lists", "queues-ziplist"} {
		file := Read(t, "bench/"+name+".rdb")
		for range 6 {
			file = Changed(file, rng.IntN(len(file)), noise(rng, 1<<rng.IntN(13))...)
		}
		for _, command := range []string{"check -f json", "dump -f json", "dump -f resp", "stats -f json", "repair -o -"} {
			args := append(strings.Fields(command), "-", "--jobs")
			alone := pipe(file, append(args, "1")...).exits(t, 1)
			for _, jobs := range []string{"2", "5", "64"} {
				if o := pipe(file, append(args, jobs)...); o.out != alone.out || o.err != alone.err {
					t.Errorf("%s on %s differs with %s jobs", command, name, jobs)
				}
			}
		}
	}
}

// Long strings are printed in pieces of 64 KiB.
func TestHugeKeysArePrintedWhole(t *testing.T) {
	var keys, records []string
	for i := range 80 {
		key := strings.Repeat("k", 1<<16-i%8) + []string{"##[", "##vso[", "###[", "é\x01", "\xff"}[i/8%5] + text.Int(i) + "-and-the-rest"
		keys, records = append(keys, key), append(records, List(key, Listpack("x")))
	}
	file := Snapshot("REDIS0010", records...)
	for _, format := range []string{"table", "text", "csv", "jsonl"} {
		o := pipe(file, "dump", "-", "-f", format).exits(t, 0)
		if strings.Contains(o.out, "##[") || strings.Contains(o.out, "##vso[") {
			t.Errorf("-f %s prints a command to a CI runner", format)
		}
		var got []string
		if format == "jsonl" {
			for _, l := range JSONLines[list](t, []byte(o.out)) {
				got = append(got, string(l.Key))
			}
		} else {
			for line := range strings.Lines(o.out) {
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
	pipeInto(t, r, restore(file, "--prefix", "p").out)
	for _, key := range keys {
		wantList(t, r, 0, "p"+key, "x")
	}
}
