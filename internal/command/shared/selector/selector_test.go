package selector_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSelectors(t *testing.T) {
	t.Parallel()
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
		o := Pipe(file, append([]string{"dump", "-", "-f", "jsonl"}, strings.Split(flags, "|")...)...).Exits(t, 0)
		if got := strings.Join(KeysOf(o.Lists(t)), "|"); got != want {
			t.Errorf("%q selects %q, want %q", flags, got, want)
		}
	}
	Pipe(file, "dump", "-", "--key", "nope").Exits(t, 2, "key nope is not in the file")
	Pipe(file, "dump", "-", "--key", "word").Exits(t, 2, "key word is not a list", "string")
	Pipe(file, "dump", "-", "--key", "far", "--db", "0").Exits(t, 2, "database 3 has it")
}

func TestSelectorsOfAnyType(t *testing.T) {
	t.Parallel()
	// CLUSTER KEYSLOT gives 12182 for foo, 5061 for bar and 9500 for {}foo.
	file := Snapshot("REDIS0011", List("foo", Listpack("x")), "\x00"+Str("x{foo}y", "four"), "\x02"+Str("{}foo")+"\x02"+Str("a", "b"),
		"\xFC"+U64(1<<45)+"\x04"+Str("bar")+"\x01"+Str("f", strings.Repeat("v", 50)))
	for flags, want := range map[string]string{
		"--type all":                               "bar foo x{foo}y {}foo",
		"--type hash --type set,string":            "bar x{foo}y {}foo",
		"--type all --exclude *foo --exclude ba?":  "x{foo}y",
		"--type all --slot 12182":                  "foo x{foo}y",
		"--type all --slot 0-5061,9500 --slot 1-2": "bar {}foo",
		"--type all --persistent":                  "foo x{foo}y {}foo",
		"--type all --min-size 68":                 "bar",
		"--type all --min-size 69":                 "",
		"--type all --min-length 2":                "x{foo}y {}foo",
		"--slot 12182":                             "foo",
	} {
		o := Pipe(file, append([]string{"dump", "-", "-f", "jsonl"}, strings.Fields(flags)...)...).Exits(t, 0)
		var names []string
		for _, line := range JSONLines[struct{ Key string }](t, []byte(o.Out)) {
			names = append(names, line.Key)
		}
		slices.Sort(names)
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s selects %q, want %q", flags, got, want)
		}
	}
	Pipe(file, "dump", "-", "--key", "bar").Exits(t, 2, "--type hash selects it")
	Pipe(file, "dump", "-", "--key", "bar", "--type", "set").Exits(t, 2, "not of a selected type", "--type hash selects it")
	Pipe(file, "dump", "-", "--match", "b*").Exits(t, 0, "hash keys; --type hash selects them")
	Pipe(file, "dump", "-", "--match", "*foo*").Exits(t, 0, "set, string keys; --type all selects them")
	Pipe(file, "dump", "-", "--type", "zset").Exits(t, 0, "--type all selects them")
	Pipe(file, "dump", "-", "--slot", "7-16384").Exits(t, 2, "within 0-16383")
	for _, quiet := range []Outcome{Pipe(file, "dump", "-"), Pipe(file, "dump", "-", "--type", "set"), Pipe(file, "tune", "-", "--match", "*")} {
		if quiet.Err != "" {
			t.Error(quiet)
		}
	}
}
