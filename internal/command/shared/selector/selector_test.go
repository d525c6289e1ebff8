package selector_test

import (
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
