package check_test

import (
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
)

func TestKnownFaultsGetTheirVerdicts(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		line  string
		exit  int
		words []string
	}{
		{"check stream-node-all-deleted.rdb --redis 8.8", 1, []string{"stream.empty-node"}},
		{"check stream-node-all-deleted.rdb --redis 8.6", 0, []string{"stream.empty-node"}},
		{"convert function-from-valkey.rdb --redis 7.4 -o -", 2, []string{"server"}},
		{"check function-from-valkey.rdb --redis valkey-9.1", 0, nil},
		{"check function-uses-string.rdb", 1, []string{"rdb.function", "string"}},
		{"check function-stray-break.rdb", 1, []string{"rdb.function", "break"}},
		{"check aux-lua-bad.rdb --redis 6.2", 1, []string{"rdb.aux"}},
		{"check aux-lua-bad.rdb --redis 7.0", 0, nil},
		{"check aux-slot-info-bad.rdb --redis valkey-9.1", 1, []string{"slot-info"}},
		{"check array-small-string-too-long.rdb", 1, []string{"rdb.operand"}},
		{"check dragonfly-1.25-json.rdb", 0, []string{"rdb.vendor"}},
		{"repair dragonfly-1.25-json.rdb", 0, []string{"nothing is lost"}},
		{"check dragonfly-1.25-summary.dfs", 3, []string{"shard files"}},
		{"check cut-with-crlf-in-values.rdb", 1, []string{"rdb.truncated"}},
		{"validate template-hash-of-3.dump -f json", 0, []string{`"length": 3,`}},
		{"validate payload-saved-as-utf8.dump", 1, []string{"input.utf8"}},
		{"convert keydb-field-expiry.rdb --redis 7.4 -o -", 2, []string{"KeyDB expiry", "--drop-metadata"}},
		{"convert keydb-field-expiry.rdb --redis 7.4 -o - --drop-metadata", 0, []string{"KeyDB expiry"}},
		{"check all-expired.rdb --min-keys 1", 0, nil},
		{"check all-expired.rdb --min-keys 1 --no-expired", 1, nil},
	} {
		t.Run(c.line, func(t *testing.T) {
			args := strings.Fields(c.line)
			args[1] = Faulty(args[1])
			Run(args...).Exits(t, c.exit, c.words...)
		})
	}
}
