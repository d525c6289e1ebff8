package walk_test

import (
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// By its release notes, Valkey takes engines from modules since 8.1.
func TestValkeyBeforeModuleEnginesHasOnlyLua(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0011", "\xFA"+Str("valkey-ver", "8.1.0"), "\xF5"+Str("#!mua name=l\n"))
	Pipe(file, "check", "-", "--redis", "valkey-8.1").Exits(t, 0, "warning rdb.module")
	Pipe(file, "check", "-", "--redis", "valkey-8.0").Exits(t, 1, "Valkey 8.0 has only Lua")
}

func TestOnlyValkeyTakesOtherEngines(t *testing.T) {
	t.Parallel()
	library := "\xF5" + Str("#!mua name=l\n")
	redis := Snapshot("REDIS0010", library)
	if _, err := Load(t, redis); err == nil || !slices.Equal(Judge(t, "check", redis).Errors(), []string{"rdb.function"}) {
		t.Errorf("got %+v, and the server says %v", Judge(t, "check", redis), err)
	}
	valkey := Snapshot("REDIS0011", "\xFA"+Str("valkey-ver", "8.1.0"), library)
	Pipe(valkey, "check", "-").Exits(t, 0, "warning rdb.module")
	Pipe(valkey, "check", "-", "--redis", "7.2").Exits(t, 1, "Redis has only Lua")
}
