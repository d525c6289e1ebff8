package walk_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestAFloodIsCapped(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0011", slices.Repeat([]string{"\x00" + Str("k", "v")}, 1001)...)
	if v := Judge(t, "check", file, "--max-findings", "5"); len(v.Findings) != 6 || !strings.HasPrefix(v.Findings[5].Message, "995 more") {
		t.Errorf("got %+v", v.Findings)
	}
}

func TestACapOnFindingsHidesNoError(t *testing.T) {
	t.Parallel()
	var records []string
	for _, name := range Numbered("lib", 3) {
		records = append(records, "\xF6"+Str(name, "LUA")+Len(0)+Str("redis.register_function('"+name+"', function() end)"))
	}
	file := Snapshot("REDIS0010", append(records, "\xF5"+Str("#!lua name=bad\nbreak"))...)
	if v := Judge(t, "check", file, "--max-findings", "1"); v.Status != "corrupt" {
		t.Errorf("got %+v", v)
	}
}
