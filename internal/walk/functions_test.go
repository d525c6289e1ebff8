package walk_test

import (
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
