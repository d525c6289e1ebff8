package repair_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// shuffled returns n names in no order, as a hash table gives them.
func shuffled(seed uint64, prefix string, from, n int) (names []string) {
	for _, i := range Seeded(seed).Perm(n) {
		names = append(names, fmt.Sprint(prefix, from+i))
	}
	return names
}

func setOf(key string, members []string) string {
	return "\x02" + Str(key) + Len(len(members)) + Str(members...)
}

func hashOf(key string, pairs []string) string {
	return "\x04" + Str(key) + Len(len(pairs)/2) + Str(pairs...)
}

func pairsOf(fields []string, value func(field string) string) (pairs []string) {
	for _, field := range fields {
		pairs = append(pairs, field, value(field))
	}
	return pairs
}

func sortedSetOf(key string, members []string) string {
	record := "\x05" + Str(key) + Len(len(members))
	for i, member := range members {
		record += Str(member) + U64(math.Float64bits(float64(len(members)-i)))
	}
	return record
}

// among puts records between small keys.
func among(records ...string) []byte {
	return counted("REDIS0010", 100+len(records), stringKeys("user:", 50), records, stringKeys("user:100", 50))
}

func without(file []byte, from, to int) []byte { return slices.Concat(file[:from], file[to:]) }

func offsetOf(file []byte, s string) int { return bytes.Index(file, []byte(Str(s))) }

// A recovery counts the members of one key of the input that a repair gives back.
type recovery struct {
	Repaired
	named, found, wrong int // under its name, under lost+found, and under its name though it never had them
}

func recoverKey(t *testing.T, key string, whole, damaged []byte) recovery {
	t.Helper()
	r, want := recovery{Repaired: Repair(t, damaged)}, map[string]bool{}
	for _, m := range membersOf(whole)[key] {
		want[m] = true
	}
	for name, members := range membersOf(r.Output) {
		for _, m := range members {
			switch {
			case name == key && want[m]:
				r.named++
			case name == key:
				r.wrong++
			case want[m] && strings.HasPrefix(name, "lost+found:"):
				r.found++
			}
		}
	}
	if len(r.Output) > 0 {
		MustLoad(t, r.Output).Stop()
	}
	return r
}

// want fails unless at least so many come back, none is wrong, and the small keys are all that else has a name.
func (r recovery) want(t *testing.T, named, found int) {
	t.Helper()
	if r.named < named || r.found < found || r.wrong > 0 || r.Exit != 1 {
		t.Errorf("%d are kept, %d found and %d wrong, with exit %d; want %d and %d: %.300s", r.named, r.found, r.wrong, r.Exit, named, found, r.Actions())
	}
}

func (r recovery) users() (n int) {
	for _, key := range named(r.Repaired) {
		if strings.HasPrefix(key, "user:") {
			n++
		}
	}
	return n
}

func TestAPartialKeySaysWhatItLost(t *testing.T) {
	t.Parallel()
	file := Read(t, "faults/repair/large-set-burst.rdb")
	r := Repair(t, file)
	// The burst touches four of the set's 3,000 members.
	if r.Actions() != "partial big" || *r.Changes[0].Lost != 4 || MustLoad(t, r.Output).SCard(t.Context(), "big").Val() != 2996 {
		t.Errorf("%+v", r.Changes)
	}
	if r = Repair(t, file, "--drop-partial"); r.Actions() != "dropped big" || len(named(r)) != 20 || r.KeysKept != 20 {
		t.Errorf("--drop-partial gives %s, and %d keys", r.Actions(), r.KeysKept)
	}
}

func TestAHashStaysInStepWhereNoFaultShows(t *testing.T) {
	t.Parallel()
	fields, rng := shuffled(1, "field:", 1000, 2000), Seeded(2)
	whole := among(hashOf("big", pairsOf(fields, func(f string) string { return "value " + f[6:] })))
	// From the start of a field to that of a value, and the same a second time further on.
	slip := func(file []byte, from, to int) []byte {
		return without(file, offsetOf(file, fields[from]), offsetOf(file, "value "+fields[to][6:]))
	}
	for name, file := range map[string][]byte{
		"once": slip(whole, 700, 800), "twice": slip(slip(whole, 1500, 1550), 700, 750), "at the start": slip(whole, 3, 103), "at the end": slip(whole, 1895, 1995),
	} {
		t.Run(name, func(t *testing.T) {
			r := recoverKey(t, "big", whole, file)
			if r.want(t, 1885, 0); r.users() != 100 {
				t.Errorf("%d of the other keys are kept", r.users())
			}
		})
	}
	t.Run("with values like its fields", func(t *testing.T) {
		var twins []string
		for range 4000 {
			twins = append(twins, uuid(rng))
		}
		whole := among(hashOf("big", twins))
		r := recoverKey(t, "big", whole, without(whole, offsetOf(whole, twins[1000]), offsetOf(whole, twins[1101])))
		lists := ListsIn(t, r.Output)
		if r.named+r.wrong > 0 || len(lists) != 1 || !says(r.Repaired, "nothing shows which are which") {
			t.Errorf("%d pairs are kept, %d are wrong, and %d lists have the strings", r.named, r.wrong, len(lists))
		}
		// Between two holes neither end of the value can tell.
		recoverKey(t, "big", whole, blanked(blanked(whole, 40_000, 512), 80_003, 512)).want(t, 1400, 0)
	})
}

func TestMembersStayWithTheirOwnKey(t *testing.T) {
	t.Parallel()
	a, b := setOf("first", shuffled(1, "member:", 10_000, 3000)), shuffled(2, "member:", 20_000, 3000)
	for name, c := range map[string]struct {
		second       string
		before, size int // the hole, from the second's start
		named, found int
	}{
		"its end and the next one's key": {setOf("second", b), 2000, 4096, 0, 2800},
		"before a small remainder":       {setOf("second", b[:250]), 3000, 4096, 0, 150},
		"up to the next key":             {setOf("second", b), 2000, 2000, 3000, 0},
		"up to a key of one letter":      {setOf("b", b), 2000, 1990, 3000, 0},
	} {
		t.Run(name, func(t *testing.T) {
			whole := among(a, c.second)
			file := blanked(whole, bytes.Index(whole, []byte(c.second))-c.before, c.size)
			recoverKey(t, "first", whole, file).want(t, 2750, 0)
			recoverKey(t, c.second[2:2+c.second[1]], whole, file).want(t, c.named, c.found)
		})
	}
}

func TestMembersWithNoKeyKeepTheirType(t *testing.T) {
	t.Parallel()
	names := shuffled(1, "member:", 0, 2000)
	for kind, record := range map[string]string{
		"a set":        setOf("big", names),
		"a set, too":   setOf("big", Numbered("member:", 2000)),
		"a hash":       hashOf("big", pairsOf(names, func(string) string { return "yes" })),
		"a sorted set": sortedSetOf("big", names),
	} {
		t.Run(kind, func(t *testing.T) {
			whole := among(record)
			r := recoverKey(t, "big", whole, blanked(whole, bytes.Index(whole, []byte(record)), 512))
			if r.want(t, 0, 1940); r.users() != 100 || r.KeysKept != 101 || !says(r.Repaired, strings.TrimSuffix(kind, ", too")+" whose key was lost") {
				t.Errorf("%d keys are kept: %.300s", r.KeysKept, r.Actions())
			}
		})
	}
	blob := "\x10" + Str("a-small-hash", Listpack("name", "Ada", "born", "1815"))
	whole := among(blob)
	r := Repair(t, Changed(whole, bytes.Index(whole, []byte(blob)), []byte(junk[0][:8])...))
	for _, list := range ListsIn(t, r.Output) {
		if got := list.Strings(); slices.Equal(got, []string{"name", "Ada", "born", "1815"}) {
			return
		}
	}
	t.Errorf("the strings of a packed value are lost with its key: %+v", r.Changes)
}

func TestOtherDataGivesNoMembers(t *testing.T) {
	t.Parallel()
	rng := Seeded(1)
	small := Noise(rng, 60_000)
	for i := range small {
		small[i] %= 48
	}
	for name, data := range map[string]string{
		"noise": string(Noise(rng, 60_000)), "digits": randomText(rng, "0123456789", 60_000, 60_000), "prose": randomText(rng, words, 60_000, 60_000),
		"small numbers": string(small), "a ziplist": Ziplist(Numbered("element:1", 4000)[1000:]...), "a listpack": Listpack(Numbered("element:", 4000)...),
		"a listpack of numbers": Listpack(Numbered("2", 9000)[1000:]...),
	} {
		whole := among("\x00" + Str("big", data))
		if r := Repair(t, blanked(whole, offsetOf(whole, "big")-1, 512)); says(r, "whose key") {
			t.Errorf("%s: %.200s", name, r.Actions())
		}
	}
}

func TestAKeyOfAnyNameKeepsItsMembers(t *testing.T) {
	t.Parallel()
	for _, key := range []string{"s", "\x01\xF0binary", ""} {
		for _, expiry := range []string{"", "\xFC" + U64(4102444800000)} {
			whole := among(expiry + setOf(key, shuffled(1, "member:", 0, 3000)))
			r := recoverKey(t, key, whole, blanked(whole, 8192, 512))
			if r.want(t, 2950, 0); !strings.HasPrefix(storedKeys(r.Output)[key], expiry+"\x02") {
				t.Errorf("%q lost its expiry", key)
			}
		}
	}
}

func TestOddMembersAreKept(t *testing.T) {
	t.Parallel()
	members := shuffled(1, "member:", 0, 3000)
	for i, odd := range []string{"", "\x00\x01\x02", strings.Repeat("long ", 3000), "ÜBER", strings.Repeat("x", 2<<20), "\x02\x03key"} {
		members[1200+i*300] = odd
	}
	whole := among(setOf("big", members))
	recoverKey(t, "big", whole, blanked(whole, 8192, 120)).want(t, 2988, 0)
}

func TestASmallTableKeepsWhatItCan(t *testing.T) {
	t.Parallel()
	rng := Seeded(1)
	fields := Numbered("field-", 12)
	whole := among(hashOf("big", pairsOf(fields, func(string) string { return randomText(rng, words[:27], 80, 120) })))
	at := offsetOf(whole, fields[5]) - 10
	for name, file := range map[string][]byte{"zeros": blanked(whole, at, 40), "noise": Changed(whole, at, Noise(rng, 40)...), "missing": without(whole, at, at+40)} {
		t.Run(name, func(t *testing.T) {
			r := recoverKey(t, "big", whole, file)
			if r.want(t, 8, 0); r.users() != 100 {
				t.Errorf("%d of the other keys are kept", r.users())
			}
		})
	}
}

func TestTheFirstCopyOfAFieldIsKept(t *testing.T) {
	t.Parallel()
	for name, record := range map[string]string{
		"a table": hashOf("h", []string{"a", "1", "b", "2", "a", "3", "c", "4"}),
		"packed":  "\x10" + Str("h", Listpack("a", "1", "b", "2", "a", "3", "c", "4")),
	} {
		r := Repair(t, among(record))
		got := MustLoad(t, r.Output).HGetAll(t.Context(), "h").Val()
		if len(got) != 3 || got["a"] != "1" || r.Actions() != "partial h" || !says(r, "came twice") || !says(r, "The checksum holds") {
			t.Errorf("%s: %v, %+v", name, got, r.Changes)
		}
	}
	whole := among(setOf("big", shuffled(1, "member:", 0, 3000)))
	recoverKey(t, "big", whole, slices.Concat(whole[:12288], whole[8192:])).want(t, 2998, 0)
}

func TestASpoiledMemberCostsOnlyItself(t *testing.T) {
	t.Parallel()
	const badLZF = "\xC3\x03\x09\xE0\x00\x50"
	names := shuffled(1, "member:", 100, 500)
	hash, sorted := hashOf("big", pairsOf(names, strings.ToUpper)), sortedSetOf("big", names)
	score := Str(names[200]) + U64(math.Float64bits(300))
	for _, c := range [][3]string{{hash, Str(strings.ToUpper(names[200])), badLZF}, {sorted, score, Str(names[200]) + U64(math.Float64bits(math.NaN()))}} {
		recoverKey(t, "big", among(c[0]), among(strings.Replace(c[0], c[1], c[2], 1))).want(t, 499, 0)
	}
}

func TestACutTableKeepsEveryWholeMember(t *testing.T) {
	t.Parallel()
	members := shuffled(1, "member:", 0, 3000)
	whole := among(setOf("big", members))
	recoverKey(t, "big", whole, whole[:offsetOf(whole, members[2000])+3]).want(t, 2000, 0)
}

func TestAPackedValueIsReadFromBothEnds(t *testing.T) {
	t.Parallel()
	names := shuffled(1, "a member with a name of some length:", 100, 100)
	var scored []string
	intset := "\x04\x00\x00\x00" + U64(100)[:4]
	for i, name := range names {
		scored, intset = append(scored, name, fmt.Sprint(i, ".5")), intset+U64(uint64(100_000 + i*977))[:4]
	}
	pairs := pairsOf(names, strings.ToUpper)
	for name, record := range map[string]string{
		"a hash": "\x10" + Str("big", Listpack(pairs...)), "an old hash": "\x0D" + Str("big", Ziplist(pairs...)),
		"a sorted set": "\x11" + Str("big", Listpack(scored...)), "an old sorted set": "\x0C" + Str("big", Ziplist(scored...)),
		"an intset": "\x0B" + Str("big", intset),
	} {
		whole, rng := among(record), rand.New(rand.NewPCG(1, 2))
		for at := range 4 {
			at = bytes.Index(whole, []byte(record)) + len(record)/2 + at*3
			for harm, file := range map[string][]byte{"zeros": blanked(whole, at, 24), "noise": Changed(whole, at, Noise(rng, 24)...), "missing": without(whole, at, at+25)} {
				t.Run(fmt.Sprint(name, " with ", harm, " at ", at), func(t *testing.T) {
					if r := recoverKey(t, "big", whole, file); r.named < 88 || r.wrong > 1 || r.users() != 100 {
						t.Errorf("%d are kept and %d wrong, with %d other keys: %.300s", r.named, r.wrong, r.users(), r.Actions())
					}
				})
			}
		}
	}
}

func TestAPayloadKeepsItsMembers(t *testing.T) {
	t.Parallel()
	payload := Payload(10, "\x02"+setOf("", shuffled(1, "member:", 0, 3000))[2:])
	r, server := Repair(t, blanked(payload, 8192, 512)), StartRedis(t)
	if err := server.Restore(t.Context(), "big", 0, string(r.Output)).Err(); err != nil || r.Actions() != "partial" {
		t.Fatalf("%v: %+v", err, r.Changes)
	}
	if n := server.SCard(t.Context(), "big").Val(); n < 2950 || int(n)+*r.Changes[0].Lost != 3000 {
		t.Errorf("%d members are kept: %+v", n, r.Changes)
	}
}

func blanked(file []byte, from, n int) []byte { return zeroed(file, from, from+n) }

func TestAWrapperThatIsCutWithinATable(t *testing.T) {
	t.Parallel()
	whole := among(setOf("big", shuffled(1, "member:", 0, 60_000)))
	packed := Gzipped(whole)
	recoverKey(t, "big", whole, packed[:len(packed)/2]).want(t, 25_000, 0)
}
