package cli_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func stringKeys(prefix string, n int) (records []string) {
	for i, key := range Numbered(prefix, n) {
		records = append(records, "\x00"+Str(key, fmt.Sprint("value ", i*i)))
	}
	return records
}

// counted is a snapshot that declares so many keys.
func counted(magic string, keys int, records ...[]string) []byte {
	return Snapshot(magic, append([]string{"\xFE\x00\xFB" + Len(keys) + Len(0)}, slices.Concat(records...)...)...)
}

// spoiled makes the checksum fail by more than one byte.
func spoiled(file []byte) []byte { return Changed(file, len(file)-8, 1, 2, 3, 4, 5, 6, 7, 8) }

// junk loses the framing, and holds no record.
var junk = []string{strings.Repeat("\x99", 40)}

// wantNames fails unless just the keys of these records have their names.
func wantNames(t *testing.T, file []byte, records ...[]string) repaired {
	t.Helper()
	r, want := repair(t, spoiled(file)), keysOf(keySpans(Snapshot("REDIS0012", slices.Concat(records...)...)))
	if got := r.named(); !slices.Equal(got, want) {
		other := func(keys []string) func(string) bool {
			return func(key string) bool { _, has := slices.BinarySearch(keys, key); return has }
		}
		lost, invented := slices.DeleteFunc(slices.Clone(want), other(got)), slices.DeleteFunc(slices.Clone(got), other(want))
		t.Errorf("%d keys are lost, such as %.20q, and %d invented, such as %.20q", len(lost), lost[:min(len(lost), 2)], len(invented), invented[:min(len(invented), 2)])
	}
	return r
}

func TestKeysThatDamageBroughtKeepNoName(t *testing.T) {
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
			if got := storedKeys(r.output)["user:250"]; got != after[50] {
				t.Errorf("user:250 is %q", got)
			}
		})
	}
}

func TestAMisplacedPageAmongKeys(t *testing.T) {
	const page = 4096
	users := stringKeys("user:", 3000)
	whole := counted("REDIS0010", 1000, users[1000:2000])
	// Records of one size meet without a seam, and leave the count as it was.
	for name, block := range map[string]string{
		"of deleted keys": strings.Join(users[2000:], "")[5:],
		"without a seam":  strings.ReplaceAll(string(whole[page:]), "user:", "gone:"),
	} {
		h := hole{name, page, 2 * page, Changed(whole, page, []byte(block[:page])...)}
		if a := h.aftermath(whole, repair(t, h.file).output); len(a.invented)+len(a.lost) > 0 {
			t.Errorf("a page %s: %.12q are invented, and %.12q lost", name, a.invented, a.lost)
		}
	}
}

func TestANameSplicedAtASectorsEdge(t *testing.T) {
	users := stringKeys("user:", 200)
	head := len(counted("REDIS0010", 300, users[:100])) - 9
	padding := []string{"\x00" + Str("user:999", strings.Repeat("x", 4096-head-12-5))}
	wantNames(t, counted("REDIS0010", 300, users[:100], padding, []string{"\x00" + Str("useob-17", "x")}, users[100:]), users, padding)
}

func TestRealKeysNearDamageKeepTheirNames(t *testing.T) {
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

// expiringHash is a hash of type 24, in which each field's expiry is as given.
func expiringHash(prefix string, n int, expiry func(i int) int) []string {
	record := []byte("\x18" + Str("big") + U64(1<<42) + Len(n))
	for i, field := range Numbered(prefix, n) {
		record = append(record, Len(expiry(i))+Str(field, fmt.Sprint("v", i))...)
	}
	return []string{string(record)}
}

func TestFieldsOfAHashWithExpiryAreNoKeys(t *testing.T) {
	users := stringKeys("user:", 300)
	for name, expiry := range map[string]func(int) int{
		"one in five":     func(i int) int { return i % 5 / 4 * i * 100 },
		"all at one time": func(int) int { return 1 },
		"within 63 ms":    func(i int) int { return i % 3 / 2 * (1 + i/80) },
		"only the first":  func(i int) int { return max(1-i, 0) },
	} {
		for _, prefix := range []string{"field:", "user:1000"} {
			t.Run(name+" as "+prefix, func(t *testing.T) {
				whole := counted("REDIS0012", 301, expiringHash(prefix, 5000, expiry), users)
				wantNames(t, Changed(whole, 4096, make([]byte, 4096)...), users)
				if prefix == "field:" {
					// Whole fields are missing, so the hash takes keys in their place.
					from, to := bytes.Index(whole, []byte("field:1000")), bytes.Index(whole, []byte("field:1100"))
					wantNames(t, slices.Concat(whole[:from], whole[to:]), users)
				}
			})
		}
	}
}

func TestFieldsThatFollowTheirHashAreNoKeys(t *testing.T) {
	users, hash := stringKeys("user:", 100), expiringHash("field:", 500, func(int) int { return 0 })
	wantNames(t, counted("REDIS0012", 101, hash, stringKeys("field:", 10), users), hash, users)
}

func TestKeysThatJoinAHashsMiddle(t *testing.T) {
	users, hash := stringKeys("user:", 100), expiringHash("field:", 500, func(i int) int { return i % 10 / 9 * 100 })[0]
	middle := hash[strings.Index(hash, "field:100")-2:]
	wantNames(t, counted("REDIS0012", 150, users[:50], []string{middle, "\x00" + Str("field:last", "v")}, users[50:]), users)
}

func TestKeysAreNotTakenForFields(t *testing.T) {
	users := stringKeys("user:", 100)
	var ids []string
	for i := range 200 {
		ids = append(ids, fmt.Sprintf("%036d", i))
	}
	for name, record := range map[string][]string{
		"a set whose lengths are text": {"\x02" + Str("set:of:ids") + Len(40) + Str(ids[:40]...)},
		"a sound hash with expiry":     expiringHash("field:", 500, func(i int) int { return i * 100 }),
	} {
		t.Run(name, func(t *testing.T) {
			wantNames(t, counted("REDIS0012", 101, users[:50], junk, users[50:60], record, users[60:]), users, record)
		})
	}
	// The last field is torn, and its value claims the keys after it.
	fields := expiringHash("field:", 500, func(i int) int { return i % 5 * 100 })[0][100:]
	for _, claim := range []int{len(strings.Join(users[:5], "")) + 3, len(strings.Join(users[:30], ""))} {
		torn := Len(100) + Str("field:torn") + Len(claim)
		wantNames(t, counted("REDIS0012", 101, junk, []string{fields, Str("", "field:a", "v", "", "field:b", "v", "", "field:c", "v", "", "field:d", "v"), torn}, users), users)
	}
}

func TestKeysComeBackHoweverFarAnOverrunGoes(t *testing.T) {
	const claim = 17 << 20
	for _, size := range []int{400, 100_000} {
		if testing.Short() && size < 1000 {
			continue
		}
		var keys []string
		for _, key := range Numbered("user:", 20<<20/size) {
			keys = append(keys, "\x00"+Str(key, strings.Repeat("x", size)))
		}
		for name, record := range map[string]string{
			"a string": "\x00" + Str("big") + Len(claim) + "value",
			"a member": "\x02" + Str("big") + Len(3) + Len(claim) + "member" + Str("a", "b"),
			"a count":  "\x02" + Str("big") + Len(claim) + Str(Numbered("member:", 20_000)...),
		} {
			t.Run(fmt.Sprint(name, " over values of ", size), func(t *testing.T) {
				wantNames(t, counted("REDIS0010", len(keys)+1, []string{record}, keys), keys)
			})
		}
	}
}

func TestAFewSwallowedKeysComeBack(t *testing.T) {
	users, members := stringKeys("user:", 100), Str(Numbered("member:", 300)...)
	for extra := 1; extra <= 12; extra++ {
		// With three too many, the set ends where a key does, and nothing shows it.
		if extra != 3 {
			wantNames(t, counted("REDIS0010", 101, []string{"\x02" + Str("big") + Len(300+extra) + members}, users), users)
		}
	}
	// More damage ends the swallowed keys before the set's own fault shows.
	set, spliced := []string{"\x02" + Str("big") + Len(9000) + members}, []string{"\x00" + Str("user:torn") + Len(500)}
	wantNames(t, counted("REDIS0010", 101, set, users[:50], []string{"\x3F"}, users[50:]), users)
	r := repair(t, spoiled(counted("REDIS0010", 101, set, users[:20], spliced, users[20:])))
	if got := storedKeys(r.output); got["user:20"] != users[20] {
		t.Errorf("the key that a second overrun starts in is %q", got["user:20"])
	}
	swallowing := strings.Join(users[50:53], "")
	for name, noise := range map[string][]string{
		"a name of noise":          {"\x00" + Len(2000) + "\x01"},
		"a false start in a value": {junk[0], "\x00" + Str("some member") + Len(300+len(swallowing)) + strings.Repeat("x", 300)},
	} {
		t.Run(name, func(t *testing.T) {
			rest := slices.Concat(users[50:], stringKeys("user:10", 200))
			if name == "a name of noise" {
				wantNames(t, Snapshot("REDIS0010", slices.Concat(noise, rest)...), rest)
			} else {
				wantNames(t, counted("REDIS0010", 300, users[:50], noise, rest), users[:50], rest)
			}
		})
	}
}

func TestARecordInDoubtNeverRaisesTheVersion(t *testing.T) {
	users := stringKeys("user:", 50)
	for name, record := range map[string]string{
		"a bitmap":       "\x21" + Str("some member") + Len(0) + Str("\x99"),
		"a cron job":     "\x40" + Str("some member", "x") + U64(1) + U64(1) + Len(0) + Len(0),
		"an attribute":   "\xF1\x00" + Str("user:member", "x"),
		"a broken value": "\x23" + Str("some member") + U64(1) + Len(60),
	} {
		r := repair(t, spoiled(Snapshot("", slices.Concat(junk, []string{record}, users)...)))
		if err := readsBack(t, r.output); !bytes.HasPrefix(r.output, []byte("REDIS0007")) || len(r.named()) != len(users) || err != nil {
			t.Errorf("after %s the output is %.9q, with %d keys: %v", name, r.output, len(r.named()), err)
		}
	}
	r := repair(t, spoiled(Snapshot("", slices.Concat(junk, []string{List("queue", Listpack("x"))}, users)...)))
	if !bytes.HasPrefix(r.output, []byte("REDIS0010")) || r.KeysKept != 51 {
		t.Errorf("after a sound listpack the output is %.9q, with %d keys", r.output, r.KeysKept)
	}
}

func TestARepeatedHeadIsNoInnerSnapshot(t *testing.T) {
	whole := Read(t, "large-values/list-ziplist.rdb")
	for _, to := range []int{512, 1024, 1536} {
		h := hole{"", to - 1, to + 1, slices.Concat(whole[:to], whole[:to], whole[to:])}
		if a := h.aftermath(whole, repair(t, h.file).output); len(a.lost) > 0 {
			t.Errorf("with %d bytes twice, %d keys are lost", to, len(a.lost))
		}
	}
}

func TestASnapshotThatLostItsHeadIsNoBlob(t *testing.T) {
	users := stringKeys("user:", 5000)
	for name, start := range map[string]string{"a linked list": "\x01\x45\x00\x85", "a listpack": Listpack(Numbered("element-", 50)...)} {
		for _, n := range []int{50, len(users)} {
			file := spoiled(Snapshot(start, users[:n]...))
			if name == "a linked list" {
				file = file[:len(file)-9] // so that only its start can tell
			}
			if r := repair(t, file); r.KeysKept < n {
				t.Errorf("starting as %s, %d of %d keys are kept", name, r.KeysKept, n)
			}
		}
	}
}

func TestAnIslandAmongNamesOfNoPattern(t *testing.T) {
	var keys []string
	for i := range 12 {
		keys = append(keys, "\x00"+Str("setting"+string(rune('g'+i)), "x"))
	}
	wantNames(t, counted("REDIS0010", 99, keys[:4], junk, stringKeys("member:", 5), junk, keys[4:]), keys)
}

// In Valkey's hash, an expiry ends in a zero, and no expiry is eight end markers.
func TestValkeysFieldsAreNoKeys(t *testing.T) {
	hash := "\x16" + Str("big") + Len(2000)
	for i, field := range Numbered("a-long-name-of-a-field:", 2000) {
		hash += Str(field, "value") + U64([]uint64{1 << 42, ^uint64(0)}[i%2])
	}
	users := stringKeys("user:", 50)
	if r := wantNames(t, Changed(counted("VALKEY080", 51, []string{hash}, users), 4096, make([]byte, 4096)...), users); r.KeysKept > len(users)+2 {
		t.Errorf("%d keys are kept", r.KeysKept)
	}
}

func TestBinaryNamesHaveAShapeToo(t *testing.T) {
	var keys []string
	for i := range uint64(100) {
		keys = append(keys, "\x00"+Str(U64(i*0x0101+0x80<<56), "value"))
	}
	wantNames(t, counted("REDIS0010", 100, keys[:50], junk, []string{"\x00" + Str("\x91\x92\x93", "x")}, keys[50:]), keys)
}
