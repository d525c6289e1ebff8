package convert_test

import (
	"maps"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestModulesAreLeftOutByName(t *testing.T) {
	t.Parallel()
	const id = 0x85E965A2DCA97800 // hellotype, version 0
	value := "\x07" + Str("m") + Len(uint64(id)) + "\x02\x07\x00"
	for _, path := range []string{Faulty("module-aux.rdb"), WriteFile(t, "value.rdb", Snapshot("REDIS0010", value, List("l", Listpack("a"))))} {
		if ReadsBack(t, ReadFile(t, path)) == nil {
			t.Fatalf("%s loads with no module", path)
		}
		o := Run("convert", path, "--redis", DefaultServer(t).Version, "--drop-modules", "-o", "-", "-f", "json").Exits(t, 0)
		report := Decode[struct {
			LeftOut []struct{ Reason string } `json:"left_out"`
		}](t, o.Err)
		if err := ReadsBack(t, []byte(o.Out)); err != nil || len(report.LeftOut) == 0 || !strings.Contains(report.LeftOut[0].Reason, "module") {
			t.Errorf("%s: left out %+v, and the server says: %v", path, report.LeftOut, err)
		}
	}
}

func TestAHashIsKeptWithoutItsFieldExpiry(t *testing.T) {
	t.Parallel()
	hash := "\x18" + Str("h") + U64(1<<42) + Len(2) + Len(1) + Str("a", "1") + Len(0) + Str("b", "2")
	path := WriteFile(t, "in.rdb", Snapshot("REDIS0012", "\xFA"+Str("repl-id", strings.Repeat("a", 40)), "\xFA"+Str("repl-offset", "7"), hash))
	Run("convert", path, "--redis", "7.0", "-o", "-").Exits(t, 2, "--drop-metadata")
	o := Run("convert", path, "--redis", "7.0", "-o", "-", "--drop-metadata").Exits(t, 0, "expiry of its fields", "repl-id")
	if got := MustLoad(t, []byte(o.Out)).HGetAll(t.Context(), "h").Val(); !maps.Equal(got, map[string]string{"a": "1", "b": "2"}) {
		t.Errorf("the hash is %v", got)
	}
	if aux := AuxOf([]byte(o.Out)); aux["repl-id"]+aux["repl-offset"] != "" {
		t.Errorf("a replica would resume from changed data: %q", aux)
	}
	if aux := AuxOf(Rewrite(t, path, "--redis", "7.4", "--drop-metadata")); aux["repl-offset"] != "7" {
		t.Errorf("with nothing changed, the fields are %q", aux)
	}
}
