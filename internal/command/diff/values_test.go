package diff_test

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/command/diff"
	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/command/shared/selector"
	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/walk"
)

const (
	// tenAs is ten times "a" as an LZF string: one literal, and nine bytes from one back.
	tenAs    = "\xC3\x05\x0A\x00a\xE0\x00\x00"
	template = "\xF2\x05\x02\x01f\x01n"
)

func module(values ...string) string {
	return "\x07" + Str("k") + Len(uint64(1)<<60) + strings.Join(values, "") + "\x00"
}

func moduleData(value string) string {
	return "\xF7" + Len(uint64(1)<<60) + "\x02\x02\x05" + value + "\x00"
}

func metadata(value string) string { return "\xF3\x01abcd\x05" + value + "\x00" }

func scored(score float64) string {
	return "\x05" + Str("k") + "\x01" + Str("a") + U64(math.Float64bits(score))
}

// forms has a row for each of some values that a careless digest would confuse, and in
// it the forms of that value. All are written from the format.
func forms() [][]string {
	long := strings.Repeat("a", 300)
	const at = 5e12
	return [][]string{
		{linked("k", "", "", "")},
		{str("k", "")},
		{str("k", "7"), "\x00\x01k\xC0\x07", "\xF8\x09" + str("k", "7"), "\xF9\x05" + str("k", "7")},
		{str("k", "07")},
		{str("k", "aaaaaaaaaa"), "\x00\x01k" + tenAs},
		{str("k", long)},
		{str("k", long[1:]+"b")},
		{expiring(2e12, str("k", "7")), "\xFD" + U64(2e9)[:4] + str("k", "7")},
		{expiring(2e12+1, str("k", "7"))},
		{expiring(0, str("k", "7"))},
		{linked("k", "7")},
		{linked("k", "7", "")},
		{linked("k", "", "7")},
		{linked("k", "a", "7"), List("k", Listpack("a", "\x07")), List("k", Listpack("a"), Listpack("7")), "\x0A" + Str("k", Ziplist("a", "7")),
			"\x0E\x01k\x02" + Str(Ziplist("a"), Ziplist("7")), "\x12\x01k\x02\x01" + Str("a") + "\x02" + Str(Listpack("7"))},
		{linked("k", "7", "a")},
		{linked("k", "a7")},
		{linked("k", "a\x017")},
		{linked("k", "7", "a", "a")},
		{set("k", "7"), "\x0B" + Str("k", "\x02\x00\x00\x00\x01\x00\x00\x00\x07\x00"), "\x14" + Str("k", Listpack("\x07"))},
		{set("k", "a", "7"), set("k", "7", "a")},
		{set("k", "a7")},
		{hash("a", "7")},
		{hash("7", "a")},
		{hash("a7", "")},
		{hash("f", "7", "n", "v")},
		{hash("f", "v", "n", "7"), hash("n", "7", "f", "v"), "\x10" + Str("k", Listpack("n", "\x07", "f", "v")),
			"\x0D" + Str("k", Ziplist("f", "v", "n", "7")), "\x09" + Str("k", "\x02\x01f\x01\x00v\x01n\x01\x007\xFF"),
			template + "\x1E" + Str("k", Listpack("\x05", "v", "\x07")), template + "\x20\x01k\x05" + Str("v", "7"), "\x1F\x01k\x01\x02" + Str("f", "n", "v", "7")},
		{"\x18\x01k" + U64(at) + "\x02\x01" + Str("f", "v") + "\x00" + Str("n", "7"), "\x18\x01k" + U64(at-4) + "\x02\x00" + Str("n", "7") + "\x05" + Str("f", "v")},
		{"\x18\x01k" + U64(at) + "\x02\x00" + Str("f", "v") + "\x01" + Str("n", "7")},
		{expiring(at, hash("f", "v", "n", "7"))},
		{scored(7), "\x03\x01k\x01" + Str("a", "7.0"), "\x11" + Str("k", Listpack("a", "\x07")), "\x0C" + Str("k", Ziplist("a", "7e0"))},
		{scored(math.Nextafter(7, 8))},
		{scored(0), scored(math.Copysign(0, -1))},
		{scored(math.Inf(1)), "\x03\x01k\x01\x01a\xFE", "\x11" + Str("k", Listpack("a", "inf"))},
		{"\x1C\x01k\x01\x00\x00\x00" + Str("7"), "\x1C\x01k\x01\x00\x00\x01" + U64(7), "\x1C\x01k\x01\x00\x00\x03" + Str("7")},
		{"\x1C\x01k\x01\x00\x01\x00" + Str("7")},
		{"\x1C\x01k\x01\x01\x00\x00\x00" + Str("7")},
		{"\x1C\x01k\x01\x01\x01\x00\x00" + Str("7")},
		{module("\x05"+tenAs, "\x02\x01"), module("\x05"+Str("aaaaaaaaaa"), "\x02\x01")},
		{module("\x05"+tenAs, "\x02\x02")},
		{metadata(tenAs) + str("k", "7"), "\xF8\x09" + metadata(Str("aaaaaaaaaa")) + str("k", "7")},
		{metadata(Str("b")) + str("k", "7")},
	}
}

func TestValuesAreEqualJustWhenTheirDataIs(t *testing.T) {
	t.Parallel()
	rows := forms()
	of := func(record string) []byte { return Snapshot("REDIS0015", record) }
	for i, row := range rows {
		for _, form := range row {
			compare(t, of(row[0]), of(form)).isSame(t, 1)
		}
		for _, other := range Sample(rows[i+1:], 12) {
			d := compare(t, of(row[0]), of(other[0]), "--key", "k")
			if d.Changed != 1 || d.InDoubt > 0 {
				t.Fatalf("%q against %q: %s", row[0], other[0], d.Outcome)
			}
			if keyExpiry := row[0][0] == 0xFC || other[0][0] == 0xFC; len(d.Edits) == 0 && !keyExpiry {
				t.Errorf("%q against %q shows no edit", row[0], other[0])
			}
		}
	}
}

// A key that is stored alike on both sides is not read again, but what stands before it is.
func TestAKeyThatIsStoredAlike(t *testing.T) {
	t.Parallel()
	list := linked("k", Numbered("element", 20)...)
	compare(t, file(list), file("\xF8\x01"+list)).isSame(t, 1)
	compare(t, file(expiring(5e12, list)), file(expiring(6e12, list))).has(t, changes{"k": "expiry"})
	compare(t, file(list), file(metadata(tenAs)+list)).has(t, changes{"k": "changed"})
	compare(t, file(metadata(tenAs)+list), file(list)).has(t, changes{"k": "changed"})
	if d := compare(t, file(list), file("\xFE\x01", list)).has(t, changes{"k": "removed", "1/k": "added"}); d.Keys[0].New.Length != 20 || d.Keys[0].Growth <= 0 || d.Growth != 0 {
		t.Error(d.Outcome)
	}
	byReference := func(first string) []byte {
		return Snapshot("REDIS0015", "\xF2\x05\x02"+Str(first, "n"), "\x20\x01k\x05"+Str(strings.Repeat("v", 99), "7"))
	}
	compare(t, byReference("f"), byReference("g")).has(t, changes{"k": "changed"})
}

func TestNamesAndDatabases(t *testing.T) {
	t.Parallel()
	huge := strings.Repeat("k", 300_000)
	old := file(str("a", "1"), str("b", "2"), str("", "x"), str(huge+"1", "x"), str(huge+"2", "x"), linked("empty"), "\xFE\x01", str("c", "3"), "\xFE\x41\x00", str("d", "4"))
	now := file(str("a", "2"), str("b", "1"), str("c", "3"), str(huge+"2", "x"), str(huge+"1", "y"), str("\x01c", "3"), "\xFE\x41\x00", str("d", "4"))
	compare(t, old, now).has(t, changes{"a": "changed", "b": "changed", "": "removed", huge + "1": "changed", "c": "added", "\x01c": "added", "1/c": "removed"})
	compare(t, file(), file(linked("empty"))).isSame(t, 0)
}

func TestValkeysFieldExpiryIsRedissToo(t *testing.T) {
	t.Parallel()
	redis := file("\x18\x01k" + U64(5e12) + "\x02\x01" + Str("f", "v") + "\x00" + Str("n", "7"))
	valkey := func(ms uint64) []byte {
		return Snapshot("VALKEY080", "\x16\x01k\x02"+Str("n", "7")+U64(math.MaxUint64)+Str("f", "v")+U64(ms))
	}
	compare(t, redis, valkey(5e12)).isSame(t, 1)
	if e := compare(t, redis, valkey(5e12+1), "--key", "k").has(t, changes{"k": "expiry"}).Edits; len(e) != 1 || e[0].Old.ExpireMs != 5e12 || e[0].New.ExpireMs != 5e12+1 {
		t.Errorf("%+v", e)
	}
}

func TestWhatIsNoKeyIsComparedToo(t *testing.T) {
	t.Parallel()
	keyDB := func(key, when string) string {
		return set(key, "m") + "\xFA" + Str(walk.KeyDBMember, "m") + "\xFA" + Str(walk.KeyDBExpiry, when)
	}
	compare(t, file(moduleData(tenAs)), file("\xFA"+Str("used-mem", "1"), moduleData(Str("aaaaaaaaaa")))).isSame(t, 0)
	compare(t, file(keyDB("a", "1"), keyDB("b", "2")), file(keyDB("b", "2"), keyDB("a", "1"))).isSame(t, 2)
	compare(t, file("\xFA"+Str("lua", "return 1")), file()).isSame(t, 0).Exits(t, 0, "Not compared: 1 cached script in OLD")
	compare(t, file(module()), file(module())).isSame(t, 1).Exits(t, 0, "Compared as stored bytes: 1 key")
	for want, files := range map[string][2][]byte{
		"module data changed":               {file(moduleData(tenAs)), file(moduleData(Str("b")))},
		"module data removed":               {file(moduleData(tenAs)), file()},
		"KeyDB's expiry of members changed": {file(keyDB("a", "1"), keyDB("b", "2")), file(keyDB("a", "2"), keyDB("b", "1"))},
	} {
		if d := compare(t, files[0], files[1]).has(t, nil); d.Exit != 1 || len(d.Others) != 1 || d.Others[0].Kind+" "+d.Others[0].Change != want {
			t.Errorf("want %s, but %s", want, d.Outcome)
		}
	}
}

func TestAHugeCompressedStringOfAModule(t *testing.T) {
	t.Parallel()
	const copies = 5000 // of 264 bytes, after one literal
	compressed := func(c string) string {
		block := "\x00" + c + strings.Repeat("\xE0\xFF\x00", copies)
		return module("\x05\xC3" + Len(len(block)) + Len(1+264*copies) + block)
	}
	compare(t, file(compressed("a")), file(module("\x05"+Str(strings.Repeat("a", 1+264*copies))))).isSame(t, 1)
	compare(t, file(compressed("a")), file(compressed("b"))).has(t, changes{"k": "changed"})
}

func TestAStreamsCountersAreNotedOnly(t *testing.T) {
	t.Parallel()
	stream := func(typ, counters string) []byte { return file(typ + "\x01k\x00\x00\x05\x00" + counters + "\x00") }
	const note = "counts of entries added"
	compare(t, stream("\x13", "\x00\x00\x00\x00\x01"), stream("\x13", "\x00\x00\x00\x00\x02")).isSame(t, 1).Exits(t, 0, note)
	if d := compare(t, stream("\x0F", ""), stream("\x13", "\x00\x00\x04\x00\x02")).isSame(t, 1); strings.Contains(d.Out, note) {
		t.Error(d.Outcome)
	}
}

func TestAStreamsProducers(t *testing.T) {
	t.Parallel()
	// Its one producer sent a message at 1000 s, which it is to know for 10 s.
	stream := func(saved, id, counters string) []byte {
		producers := "\x00"
		if id != "" {
			producers = "\x01" + Str("p") + "\x01" + id + Len(1_000_000) + "\x00"
		}
		return Snapshot("REDIS0013", "\xFA"+Str("ctime", saved), "\x1A\x01k\x00\x00\x05\x00\x00\x00\x00\x00\x00\x00\x0A\x0A"+producers+counters)
	}
	compare(t, stream("1000", tenAs, "\x01\x00"), stream("1001", Str("aaaaaaaaaa"), "\x01\x07")).isSame(t, 1)
	compare(t, stream("1000", tenAs, "\x01\x00"), stream("1010", "", "\x01\x00")).isSame(t, 1)
	e := compare(t, stream("1000", "\xC1\x00\xFF", "\x01\x00"), stream("1008", "", "\x01\x00"), "--key", "k").has(t, changes{"k": "changed"}).Edits
	if len(e) != 1 || e[0].Change != "removed" || string(e[0].Owner) != "p" || string(e[0].Name) != "-256" || string(e[0].Old.Value) != "1000000-0" {
		t.Errorf("%+v", e)
	}
}

func TestAStreamsStatedLength(t *testing.T) {
	t.Parallel()
	node := Str(strings.Repeat("\x00", 15)+"\x01", Listpack("\x01", "\x00", "\x01", "f", "\x00", "\x02", "\x00", "\x00", "v", "\x04"))
	stream := func(length int) []byte { return file("\x0F\x01k\x01" + node + Len(length) + "\x05\x00\x00") }
	compare(t, stream(1), stream(2)).isSame(t, 1).Exits(t, 0, "the stream's length is 2, but it has 1 entries")
}

func TestVendorsBookkeeping(t *testing.T) {
	t.Parallel()
	compare(t, file("\x79\x05", "\x6B\x09"+str("k", "1")), file(str("k", "1"))).isSame(t, 1)
	compare(t, Snapshot("VALKEY080", "\xF3"+Str("job")+"\x01\x00\x05", str("k", "1")), file(str("k", "1"))).isSame(t, 1)
	dragonfly := func(records string) []byte { return Snapshot("REDIS0009", "\xFA"+Str("df-ver", "1.30.0"), records) }
	plain := dragonfly(str("k", "1"))
	compare(t, plain, dragonfly(str("k", "1")+"\xC8"+U64(0)+"\xD3"+U64(7))).isSame(t, 1)
	compare(t, plain, dragonfly("\xDC\x01\x00\x00\x00"+str("k", "1"))).has(t, changes{"k": "changed"})
	compare(t, plain, dragonfly(str("k", "1")+"\xD2\x01"+Str("journal"))).Exits(t, 3, "the commands in NEW")
}

func TestWithoutRoomForTemporaryFiles(t *testing.T) {
	path := WriteFile(t, "big.rdb", file(str(strings.Repeat("k", 5<<20), "")))
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, path)
	}
	if o := Run("diff", path, path).Exits(t, 2, "so much data needs a temporary file (TMPDIR chooses where)"); o.Out != "" {
		t.Error(o)
	}
}

// A value's digest must not depend on where batches end, which is at another place on each side.
func TestBatchesMayEndAnywhere(t *testing.T) {
	t.Parallel()
	var files [][]byte
	for _, path := range slices.Concat(Glob(t, "large-values/*.rdb"), Glob(t, "recent/*.rdb"), Sample(Glob(t, "rdb/*/all-types.rdb"), 3)) {
		if !strings.Contains(filepath.Base(path), "backlen") && !strings.Contains(path, "stdout") {
			files = append(files, ReadFile(t, path))
		}
	}
	files = append(files, file(module(slices.Repeat([]string{"\x05" + tenAs, "\x04" + U64(1), "\x05" + Str("raw bytes")}, 500)...)))
	for i, data := range files {
		moved := slices.Concat(data[:9], []byte("\xFA"+Str("padding", strings.Repeat("x", 77))), data[9:])
		for _, size := range []int{100, 3000} {
			open := func(data []byte) diff.Input {
				return diff.Input{Stream: Must(input.Open(t.Context(), "-", input.Options{Stdin: bytes.NewReader(data)}))}
			}
			r := Must(diff.Run(open(data), open(Resum(moved)), diff.Options{
				Selection: selector.Options{Types: []string{selector.AllTypes}}, Top: 3, Prefix: prefix.Rule{Separator: ":"}, Walk: walk.Options{BatchSize: size},
			}))
			if r.Close(); !r.Identical || r.Same == 0 {
				t.Errorf("file %d in batches of %d: %+v, %v", i, size, r.Keys, r.New.Findings)
			}
		}
	}
}

func TestASelectorThatPicksAKeyOnOneSide(t *testing.T) {
	t.Parallel()
	const past, future = 1, 5e12
	old := file(str("retyped", "1"), str("expires", "1"), str("expired", "1"), expiring(past, str("gone", "1")), linked("grew", "a"),
		str("packed", "aaaaaaaaaa"), linked("small", "a"), str("string", "1"))
	now := file(linked("retyped", "1"), expiring(future, str("expires", "1")), expiring(past, str("expired", "1")), linked("grew", Numbered("element", 9)...),
		"\x00"+Str("packed")+tenAs, linked("small", "b"), str("string", "2"))
	for _, c := range []struct {
		flags string
		same  int
		want  changes
	}{
		{"--type list", 0, changes{"retyped": "changed", "grew": "changed", "small": "changed"}},
		{"--type hash", 0, nil},
		{"--persistent --match e*", 0, changes{"expires": "expiry", "expired": "expiry"}},
		{"--no-expired --regex ^(gone|expired)$", 0, changes{"expired": "expiry"}},
		{"--min-length 5", 1, changes{"grew": "changed"}},
		{"--min-size 19 --exclude [eg][xo]*", 1, changes{"grew": "changed"}},
		{"--db 1", 0, nil},
		{"--slot " + fmt.Sprint(selector.SlotOf([]byte("small"))), 0, changes{"small": "changed"}},
	} {
		for _, files := range [][2][]byte{{old, now}, {now, old}} {
			if d := compare(t, files[0], files[1], strings.Fields(c.flags)...).has(t, c.want); d.Same != c.same {
				t.Errorf("%s: %d are the same, want %d", c.flags, d.Same, c.same)
			}
		}
	}
}

// So many keys go to a temporary file.
func TestTopOfManyKeys(t *testing.T) {
	t.Parallel()
	const n = 30_000
	var old, now []string
	name := func(i int) string { return fmt.Sprintf("%0150d", i) }
	for i := range n {
		old, now = append(old, str(name(i), "x")), append(now, str(name(n+99-i), []string{"x", "y"}[min(i%1000, 1)^1]))
	}
	now[5000], old[7] = str(name(n+99-5000), strings.Repeat("y", 9000)), str(name(7), strings.Repeat("y", 900))
	d := compare(t, file(old...), file(now...), "--top", "2")
	if d.Added != 100 || d.Removed != 100 || d.Changed != n/1000-1 || d.Same != n-100-d.Changed || len(d.Keys) != 2 || d.Keys[0].name() != name(n+99-5000) || d.Keys[1].name() != name(7) {
		t.Errorf("%+v, %+v", d.totals, d.Keys)
	}
	if all := compare(t, file(old...), file(now...)); len(all.Keys) != 200+d.Changed || all.totals != d.totals {
		t.Errorf("--top 0 lists %d keys of %+v", len(all.Keys), all.totals)
	}
}
