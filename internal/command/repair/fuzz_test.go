package repair_test

import (
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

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
		o := Pipe(input, "repair", "-", "-o", "-", "--jobs", "1")
		if strings.Contains(o.Err, "does not pass check") || strings.Contains(o.Err, "input changed") {
			t.Fatal(o)
		}
		command := "validate"
		if _, ok := rdb.ParseHeader([]byte(o.Out)); ok {
			command = "check"
		}
		if o.Out != "" && Judge(t, command, []byte(o.Out)).Status != "ok" {
			t.Fatalf("the output does not pass %s: %s", command, o)
		}
	})
}

// FuzzMembers puts any bytes in the place of some of a large value's.
func FuzzMembers(f *testing.F) {
	names := shuffled(1, "m:", 0, 120)
	array, expiring := "\x1C"+Str("big")+Len(len(names))+"\x00", expiringHash("f:", 120, func(i int) int { return i % 3 * 999 })[0]
	for i, name := range names {
		array += Len(3*i) + "\x00" + Str(name)
	}
	values := []string{setOf("big", names), hashOf("big", pairsOf(names, strings.ToUpper)), sortedSetOf("big", names), array, expiring,
		"\x10" + Str("big", Listpack(pairsOf(names, strings.ToUpper)...))}
	for i := range values {
		f.Add(uint8(i), uint16(300), uint8(40), make([]byte, 40))
		f.Add(uint8(i), uint16(0), uint8(9), []byte("\xC3\x03"))
	}
	f.Fuzz(func(t *testing.T, kind uint8, at uint16, size uint8, with []byte) {
		value := values[int(kind)%len(values)]
		from := int(at) % len(value)
		value = value[:from] + string(with) + value[min(from+int(size), len(value)):]
		o := Pipe(spoiled(counted("REDIS0014", 7, stringKeys("user:", 3), []string{value}, stringKeys("user:1", 3))), "repair", "-", "-o", "-", "--jobs", "1", "-f", "json")
		if o.Exit == 2 || strings.Contains(o.Err, "does not pass a check") || o.Out != "" && Judge(t, "check", []byte(o.Out)).Status != "ok" {
			t.Fatal(o)
		}
	})
}
