package repair_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestKeysThatDamageBroughtKeepNoName(t *testing.T) {
	t.Parallel()
	users := stringKeys("user:", 900)
	before, after, deleted, foreign := users[:200], users[200:400], users[400:], stringKeys("gone:", 300)
	lists := []string{List("gone:a", Listpack("x")), List("gone:b", Listpack("x"))}
	stale := strings.Replace(after[50], "value", "stale", 1)
	for name, c := range map[string]struct {
		declared int
		middle   [][]string
	}{
		"an island that the count has no room for": {400, [][]string{junk, deleted[:30], junk}},
		"a long island, by its exact number":       {400, [][]string{junk, stringKeys("user:9", 5000), junk}},
		"an island of other names":                 {450, [][]string{junk, foreign[:20], junk}},
		"a few sound lists too many":               {400, [][]string{junk, lists, junk}},
		"an old copy of a later key":               {450, [][]string{junk, {stale}, after[51:60], junk}},
		"other names before the real ones":         {400, [][]string{junk, foreign[:30]}},
		"a member before the real keys":            {450, [][]string{junk, {"\x00" + Str("some member", "x")}}},
		"a torn name before a fault":               {450, [][]string{{"\x00" + Str("use-member", "x")}, junk}},
		"members before zeros":                     {400, [][]string{junk, stringKeys("member:", 5), {string(make([]byte, 600))}}},
		"a name of noise near a fault":             {450, [][]string{junk, after[:1], {"\x00" + Str("\x01\x90", "x")}}},
	} {
		t.Run(name, func(t *testing.T) {
			r := wantNames(t, counted("REDIS0010", c.declared, slices.Concat([][]string{before}, c.middle, [][]string{after})...), before, after)
			if got := storedKeys(r.Output)["user:250"]; got != after[50] {
				t.Errorf("user:250 is %q", got)
			}
		})
	}
}

func TestAMisplacedPageAmongKeys(t *testing.T) {
	t.Parallel()
	const page = 4096
	users := stringKeys("user:", 3000)
	whole := counted("REDIS0010", 1000, users[1000:2000])
	// Records of one size meet without a seam, and leave the count as it was.
	for name, block := range map[string]string{
		"of deleted keys": strings.Join(users[2000:], "")[5:],
		"without a seam":  strings.ReplaceAll(string(whole[page:]), "user:", "gone:"),
	} {
		h := hole{name, page, 2 * page, Changed(whole, page, []byte(block[:page])...)}
		if a := h.aftermath(whole, Repair(t, h.file).Output); len(a.invented)+len(a.lost) > 0 {
			t.Errorf("a page %s: %.12q are invented, and %.12q lost", name, a.invented, a.lost)
		}
	}
}

func TestANameSplicedAtASectorsEdge(t *testing.T) {
	t.Parallel()
	users := stringKeys("user:", 200)
	head := len(counted("REDIS0010", 300, users[:100])) - 9
	padding := []string{"\x00" + Str("user:999", strings.Repeat("x", 4096-head-12-5))}
	wantNames(t, counted("REDIS0010", 300, users[:100], padding, []string{"\x00" + Str("useob-17", "x")}, users[100:]), users, padding)
}

func TestRealKeysNearDamageKeepTheirNames(t *testing.T) {
	t.Parallel()
	users := stringKeys("user:", 400)
	zeros, config := []string{string(make([]byte, 600))}, []string{"\x00" + Str("configuration", "x")}
	queue := []string{List("queue", Listpack("x"))}
	for name, c := range map[string]struct {
		declared int
		parts    [][]string
	}{
		"between two faults":               {400, [][]string{users[:200], junk, users[200:230], junk, users[230:]}},
		"another family between two holes": {500, [][]string{users[:200], zeros, stringKeys("job:", 30), zeros, users[200:]}},
		"another database":                 {500, [][]string{users, junk, {"\xFE\x01\xFB\x40\x64\x00"}, stringKeys("job:", 30), junk, {"\xFE\x02\xFB\x09\x00"}, stringKeys("other:", 9)}},
		"a name of its own, by the count":  {401, [][]string{users[:200], junk, config, users[200:]}},
		"a name of its own, on a list":     {500, [][]string{users[:200], junk, queue, users[200:]}},
		"a long value with a record in it": {500, [][]string{users[:200], junk, {"\x00" + Str("user:long", strings.Repeat("x", 300)+"\x00"+Str("k", "v"))}, users[200:]}},
		"a hash whose fields read as keys": {500, [][]string{users[:200], junk, expiringHash("field:", 9000, func(int) int { return 0 }), users[200:]}},
		"a database whose start is lost":   {200, [][]string{users[:200], junk, stringKeys("job:", 30), {"\xFE\x02"}, stringKeys("other:", 9)}},
		"a large set with a short name":    {500, [][]string{users[:200], junk, {"\x02" + Str("s") + Len(9000) + Str(Numbered("m", 9000)...)}, users[200:]}},
		"a huge string with a short name":  {500, [][]string{users[:200], junk, {"\x00" + Str("big", strings.Repeat("x", 17<<20))}, users[200:]}},
		"a family that was written in one": {430, [][]string{users[:200], stringKeys("tag:", 30), users[200:]}},
	} {
		t.Run(name, func(t *testing.T) {
			wantNames(t, counted("REDIS0012", c.declared, c.parts...), slices.DeleteFunc(slices.Clone(c.parts), func(p []string) bool { return p[0] == junk[0] || p[0] == zeros[0] })...)
		})
	}
}

func TestAnIslandAmongNamesOfNoPattern(t *testing.T) {
	t.Parallel()
	var keys []string
	for i := range 12 {
		keys = append(keys, "\x00"+Str("setting"+string(rune('g'+i)), "x"))
	}
	wantNames(t, counted("REDIS0010", 99, keys[:4], junk, stringKeys("member:", 5), junk, keys[4:]), keys)
}

func TestBinaryNamesHaveAShapeToo(t *testing.T) {
	t.Parallel()
	var keys []string
	for i := range uint64(100) {
		keys = append(keys, "\x00"+Str(U64(i*0x0101+0x80<<56), "value"))
	}
	wantNames(t, counted("REDIS0010", 100, keys[:50], junk, []string{"\x00" + Str("\x91\x92\x93", "x")}, keys[50:]), keys)
}
