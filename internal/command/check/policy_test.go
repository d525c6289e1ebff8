package check_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestPolicies(t *testing.T) {
	t.Parallel()
	made := func(ago time.Duration) []byte {
		return Snapshot("REDIS0011", "\xFA"+Str("ctime", fmt.Sprint(time.Now().Add(-ago).Unix())), List("l", Listpack("x")))
	}
	for _, c := range []struct {
		file        []byte
		flags, code string
	}{
		{made(25 * time.Hour), "--max-age 26h", ""},
		{made(25 * time.Hour), "--max-age 1d", "policy.max-age"},
		{made(-100 * time.Hour), "--max-age 1d", "policy.max-age"},
		{Snapshot("REDIS0011"), "--max-age 1d", "policy.max-age"},
		{made(0), "--min-keys 1 --strict", ""},
		{made(0), "--min-keys 2", "policy.min-keys"},
		{made(0), "--redis 7.2", ""},
		{made(0), "--redis valkey-9.0", ""},
		{made(0), "--redis 7.0.15", "policy.redis"},
		{Snapshot("REDIS0012"), "--redis valkey-8.0", "policy.redis"},
		{Snapshot("VALKEY080"), "--redis 8.8", "policy.redis"},
		{Read(t, "cases/backlen-16383-two-bytes.rdb"), "--redis 7.4", "policy.redis"},
		{Read(t, "cases/backlen-16383-three-bytes.rdb"), "--redis 7.4", ""},
		{Read(t, "cases/backlen-16383-three-bytes.rdb"), "--redis valkey-9.1", "policy.redis"},
		{Read(t, "cases/no-checksum.rdb"), "--strict", "policy.strict"},
	} {
		v := Judge(t, "check", c.file, strings.Fields(c.flags)...)
		if got := strings.Join(v.Errors(), " "); got != c.code || (v.Status == "failed") != (c.code != "") {
			t.Errorf("%s on %.9s gives %s with %q, want %q", c.flags, c.file, v.Status, got, c.code)
		}
	}
}
