package repair_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// database is a database that declares its keys.
func database(db int, records ...[]string) []string {
	all := slices.Concat(records...)
	return append([]string{"\xFE" + Len(db) + "\xFB" + Len(len(all)) + Len(0)}, all...)
}

// madeAt is a snapshot of Redis 7.0 with a time.
func madeAt(seconds string, records ...[]string) []byte {
	opening := []string{"\xFA" + Str("redis-ver", "7.0.15"), "\xFA" + Str("ctime", seconds), "\xFA" + Str("repl-id", strings.Repeat("a", 40))}
	return Snapshot("REDIS0010", append(opening, slices.Concat(records...)...)...)
}

const yesterday, today = "1700000000", "1700086400"

func zeroed(file []byte, from, to int) []byte { return Changed(file, from, make([]byte, to-from)...) }

func replaced(file []byte, old, with string) []byte {
	return Resum(bytes.Replace(file, []byte(old), []byte(with), 1))
}

func TestAnotherSnapshotIsNeverExact(t *testing.T) {
	t.Parallel()
	whole := madeAt(today, database(0, stringKeys("user:", 1000)))
	n := len(whole)
	for name, other := range map[string][]byte{
		"a second older":          replaced(whole, today, "1700086399"),
		"a byte differs":          replaced(whole, "value 250000", "value 250001"),
		"older, and a key longer": replaced(replaced(whole, today, yesterday), Str("value 250000"), Str("value 2500000")),
		"unrelated":               Read(t, "large-values/set.rdb"),
	} {
		for harm, input := range map[string][]byte{
			"a zeroed page": zeroed(whole, 4096, 8192), "a cut": whole[:n-3000], "a zeroed end": zeroed(whole, n-3000, n),
			"a lost checksum": whole[:n-8], "a lost head": whole[4096:], "both ends lost": whole[4096 : n-3000],
			"the difference zeroed": zeroed(whole, 8192, 16384), "nothing left": nil, "a page and a cut": zeroed(whole, 4096, 8192)[:n-3000],
		} {
			for _, other := range Sample([][]byte{other, zeroed(other, 1024, 1536)}, 2) {
				if r := repairWith(t, input, other); (r.Exact || r.Exit == 0) && !bytes.Equal(r.Output, whole) && (r.Exact || harm != "a lost checksum") {
					t.Errorf("%s, with %s: exact is %t, exit %d", harm, name, r.Exact, r.Exit)
				}
			}
		}
	}
}

func TestASaveThatStoppedOverAnOlderFile(t *testing.T) {
	t.Parallel()
	older := madeAt(yesterday, database(0, stringKeys("user:", 1000)))
	newer := replaced(replaced(older, yesterday, today), "value 100", "value 999")
	r := repairWith(t, slices.Concat(newer[:8192], older[8192:]), older)
	if r.Exact || !bytes.Contains(r.Output, []byte("value 999")) {
		t.Errorf("the older file took the place of the newer: %s", r.Actions())
	}
}

func TestCopiesInOtherShapes(t *testing.T) {
	t.Parallel()
	whole, rng := Read(t, "rdb/redis-7.0/all-types.rdb"), Seeded(2)
	n := len(whole)
	input, other := zeroed(whole, 4096, 8192), zeroed(whole, 20480, 24576)
	packed := Gzipped(whole)
	for name, files := range map[string][][]byte{
		"gzip":                    {Gzipped(input), Gzipped(other)},
		"gzip that is cut":        {packed[:len(packed)/2], input},
		"a copy's gzip is cut":    {input, packed[:len(packed)/2]},
		"CRLF":                    {input, bytes.ReplaceAll(other, []byte("\n"), []byte("\r\n"))},
		"text around":             {slices.Concat([]byte("hello\n"), input, []byte("done\n")), slices.Concat([]byte("Warning\n"), other, make([]byte, 100))},
		"a flip in the same page": {input, Changed(whole, 5000, whole[5000]^4, whole[5001])[:n-100]},
		"the same flip in both":   {Changed(input, 30000, whole[30000]^1), Changed(other, 30000, whole[30000]^1)},
		"a flip in a lost page":   {Changed(input, 21000, whole[21000]^1), other},
		"a damaged checksum":      {Changed(whole, n-3, ^whole[n-3], ^whole[n-2]), other},
		"a copy's checksum":       {input, spoiled(whole)},
		"a burst over the end":    {Changed(whole, n-20, Noise(rng, 20)...), other},
		"a burst over the time":   {Changed(whole, 5, Noise(rng, 60)...), other},
		"three copies":            {zeroed(input, 12288, 16384), zeroed(other, 4096, 8192), zeroed(other, 12288, 16384)},
		"a stranger first":        {input, Read(t, "large-values/set.rdb"), other},
		"a sound input":           {whole, Read(t, "large-values/set.rdb")},
	} {
		wantOriginal(t, name, whole, files[0], files[1:]...)
	}
}

func TestCopiesOfRepetitiveData(t *testing.T) {
	t.Parallel()
	whole := madeAt(today, database(0, []string{"\x00" + Str("a", strings.Repeat("ab", 30000)), "\x00" + Str("b", strings.Repeat("\x00", 60000))}))
	for _, at := range []int{10000, 70000} {
		harmed := func(at int) [][]byte {
			return [][]byte{slices.Concat(whole[:at], whole[at+4096:]), slices.Concat(whole[:at+512], whole[at:]), Changed(whole, at, Noise(Seeded(1), 4096)...)}
		}
		for i, a := range harmed(at) {
			for j, b := range harmed(at + 20000) {
				if i != j || i == 2 { // or the two are the same file
					wantOriginal(t, "in a run", whole, a, b)
				}
			}
		}
	}
}

func TestCopiesThatNoChecksumConfirms(t *testing.T) {
	t.Parallel()
	keys := stringKeys("user:", 1000)
	whole := madeAt(today, database(0, keys))
	unsummed := zeroed(whole, len(whole)-8, len(whole))
	r := repairWith(t, zeroed(unsummed, 4096, 8192), zeroed(unsummed, 12288, 16384))
	if r.Exact || r.Exit != 1 || r.KeysKept != len(keys) || AuxOf(r.Output)["repl-id"] != "" {
		t.Errorf("with no checksum: exact is %t, exit %d, %d keys", r.Exact, r.Exit, r.KeysKept)
	}
	for name, other := range map[string][]byte{"zeroed": zeroed(whole, 7168, 12288), "missing": slices.Concat(whole[:7168], whole[12288:])} {
		h := hole{from: 7168, to: 8192}
		r = repairWith(t, zeroed(whole, 4096, 8192), other)
		if a := h.aftermath(whole, r.Output); r.Exact || r.Exit != 1 || len(a.lost) > 1 {
			t.Errorf("the same bytes %s: exact is %t, exit %d, and %d keys that one copy has are lost", name, r.Exact, r.Exit, len(a.lost))
		}
	}
}

func TestAnInputWithNeitherEndMendsItsBackup(t *testing.T) {
	t.Parallel()
	whole := madeAt(today, database(0, stringKeys("user:", 1000)))
	r := repairWith(t, whole[4096:16384], zeroed(whole, 8192, 12288))
	if notes := strings.Join(r.Notes, " "); r.Exact || len(named(r)) != 1000 || strings.Contains(notes, "damaged too") {
		t.Errorf("exact is %t, with %d keys: %s", r.Exact, len(named(r)), notes)
	}
}

func TestTheSnapshotPartOfAnAOFIsMended(t *testing.T) {
	t.Parallel()
	whole := madeAt(today, database(0, stringKeys("user:", 1000)))
	aof := slices.Concat(whole, []byte(Command("SELECT", "0")+Command("SET", "a", "1")))
	longer := slices.Concat(aof, []byte(Command("SET", "later", "1")))
	for _, input := range [][]byte{zeroed(aof, 4096, 8192), zeroed(aof, len(whole)-600, len(whole)-8)} {
		if r := repairWith(t, input, longer); r.Exit != 0 || !bytes.Equal(r.Output, aof) {
			t.Errorf("exit %d, %d bytes of %d: %s", r.Exit, len(r.Output), len(aof), r.Actions())
		}
	}
	cut := slices.Concat(madeAt(today, []string{"\xFA" + Str("aof-preamble", "1")}, database(0, stringKeys("user:", 1000))), aof[len(whole):])
	if r := repairWith(t, cut[:9000], cut); r.Exit == 0 && !bytes.Equal(r.Output, cut) {
		t.Error("the commands are lost in silence")
	}
}

// A salvage keeps the time of its input, and gets a checksum that holds.
func TestAnEarlierSalvageIsNeverExact(t *testing.T) {
	t.Parallel()
	whole := madeAt(today, database(0, stringKeys("user:", 1000)), database(9, stringKeys("job:", 400)))
	whole = replaced(whole, "repl-id", "no-repl") // which a salvage would drop
	second := bytes.Index(whole, []byte("\xFE\x09\xFB"))
	changed := bytes.Replace(bytes.Replace(whole, []byte("value 100"), []byte("value 999"), 1), []byte("value 400"), []byte("value 777"), 1)
	for name, files := range map[string]struct{ input, salvaged []byte }{
		"changed values":              {changed, changed},
		"a cut in a switch":           {whole[:second+1], whole[:second+1]},
		"a cut in a first key":        {whole[:second+9], whole[:second+9]},
		"zeros in a database's place": {zeroed(whole, second, len(whole)), whole[:second]},
		"a copy that lost keys":       {whole[:5000], zeroed(whole, second+1024, second+1536)},
	} {
		if r := repairWith(t, files.input, Repair(t, files.salvaged).Output); r.Exact || r.Exit != 1 {
			t.Errorf("%s: exact is %t, exit %d", name, r.Exact, r.Exit)
		}
	}
	wantNote(t, repairWith(t, whole[:5000], whole), "The input lost its checksum")

	// A partial key leaves the count of keys right.
	whole = Read(t, "large-values/set.rdb")
	if r := repairWith(t, whole[:9000], Repair(t, zeroed(whole, 20480, 24576)).Output); r.Exact || r.Exit != 1 {
		t.Errorf("a copy that lost members: exact is %t, exit %d", r.Exact, r.Exit)
	}
}

func TestACutInputTakesTheRestOfADamagedCopy(t *testing.T) {
	t.Parallel()
	whole := Read(t, "large-values/hash.rdb")
	big := keySpans(whole)["big"]
	longer := Changed(whole, big[0]+60000, Noise(Seeded(1), 4096)...)[:big[1]-1000]
	got, want := storedKeys(repairWith(t, whole[:big[0]+20000], longer).Output), storedKeys(Repair(t, longer).Output)
	if got["big"] != want["big"] {
		t.Errorf("the hash has %d bytes, and %d from the copy alone", len(got["big"]), len(want["big"]))
	}
}
