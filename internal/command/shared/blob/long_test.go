package blob_test

import (
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/input/identify"
)

func TestALongPayloadOfAnyTypeIsNoSnapshot(t *testing.T) {
	t.Parallel()
	members := Numbered(strings.Repeat("m", 100), 12000)
	text := func(size int) string { return "\x00" + Str(strings.Repeat("x", size-6)) }
	for name, payload := range map[string][]byte{
		"a set":                        Payload(12, "\x02"+Len(len(members))+Str(members...)),
		"a hash of Redis":              Payload(12, "\x18"+U64(1)+Len(1000)+"\x00"+strings.Join(pairs(members[:1000]), "\x00")),
		"a hash of Valkey":             Payload(80, "\x16"+Len(1000)+strings.Join(pairs(members[:1000]), U64(7))+U64(7)),
		"a string, and a line end":     append(Payload(12, text(3*identify.SampleSize)), '\n'),
		"a footer at the sample's end": Payload(12, text(identify.SampleSize-10)),
		"a footer across the same":     Payload(12, text(identify.SampleSize-3)),
	} {
		Pipe(payload, "convert", "-", "--redis", "8.8").Exits(t, 0, "From dump")
		if o := Run("inspect", WriteFile(t, "in", payload)); !strings.HasPrefix(o.Out, "A DUMP payload") {
			t.Errorf("%s: %s", name, o)
		}
	}
	// This one starts as a long string's payload would.
	headless := Snapshot("", text(2*identify.SampleSize), List("l", Listpack("a")))
	Pipe(headless, "inspect", "-").Exits(t, 1, "No header")
}

func pairs(names []string) (all []string) {
	for _, name := range names {
		all = append(all, Str(name, "value"))
	}
	return all
}
