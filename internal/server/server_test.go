package server_test

import (
	"path/filepath"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/server"
)

func TestEachServerHasTheHeaderThatItWrote(t *testing.T) {
	for _, path := range testenv.Glob(t, "rdb/*/queues.rdb") {
		v, err := server.Parse(filepath.Base(filepath.Dir(path)))
		if want := string(testenv.ReadFile(t, path)[:9]); err != nil || v.Header().String() != want {
			t.Errorf("%s has the header %s, want %s: %v", v, v.Header(), want, err)
		}
	}
}

func TestParse(t *testing.T) {
	for name, want := range map[string]string{
		"7": "Redis 7.0", "7.4.1": "Redis 7.4", "v8.10": "Redis 8.10", "7.0.0-rc1": "Redis 7.0", "Valkey 9.0": "Valkey 9.0",
		"": "", "latest": "", "1.2": "", "99": "", "valkey-6.2": "",
	} {
		if v, err := server.Parse(name); (err != nil) != (want == "") || err == nil && v.String() != want {
			t.Errorf("Parse(%q) = %s, %v", name, v, err)
		}
	}
}
