package diff_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// Whatever differs between a file and a damaged copy is the damage's doing.
func TestNoDifferenceThatDamageMadeIsSure(t *testing.T) {
	t.Parallel()
	for i, name := range []string{"rdb/redis-2.8/all-types.rdb", "rdb/redis-6.2/queues.rdb", "rdb/redis-8.8/all-types.rdb", "recent/redis8.8dev-types.rdb",
		"recent/redis8.8dev-keymeta.rdb", "recent/valkey9.1.0-types.rdb", "large-values/list.rdb", "large-values/stream.rdb", "large-values/zset.rdb"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sound, rng := Read(t, name), Seeded(uint64(i))
			var names []string
			for _, k := range compare(t, sound, file()).Keys {
				names = append(names, "--key", k.Key.String())
			}
			for round := range Rounds(30) {
				damaged := Mangle(rng, sound)
				if round%4 == 0 {
					damaged = damaged[:rng.IntN(len(damaged))]
				}
				verdict := Pipe(damaged, "check", "-").Exit
				if verdict == 0 {
					continue
				}
				files, flags := [2][]byte{sound, damaged}, [][]string{nil, nil, append(names, "--top", "999")}[round%3]
				if rng.IntN(2) == 0 {
					files = [2][]byte{damaged, sound}
				}
				d := compare(t, files[0], files[1], flags...)
				if d.Exit != verdict || d.InDoubt != d.Added+d.Removed+d.Changed || slices.ContainsFunc(d.Keys, func(k key) bool { return k.Doubt == "" }) {
					t.Fatalf("round %d: %d in doubt of %+v; %s", round, d.InDoubt, d.counts, d.Outcome)
				}
			}
		})
	}
}

func TestEachDoubtIsNamed(t *testing.T) {
	t.Parallel()
	old := file(str("a", "1"), str("b", "1"), linked("c", "1", "2"), str("d", "1"))
	now := file(str("a", "1"), str("b", "2"), linked("c", "1", "2"), str("d", "1"))
	doubts := func(now []byte) string {
		var all []string
		for _, k := range compare(t, old, now).Keys {
			all = append(all, k.name()+" "+k.Change+": "+k.Doubt)
		}
		return strings.Join(all, "; ")
	}
	if got := doubts(now[:bytes.Index(now, []byte(Str("1", "2")))+3]); got !=
		"b changed: may come of damage in NEW; c changed: damaged in NEW; d removed: may lie in a damaged or lost part of NEW" {
		t.Errorf("with a cut: %s", got)
	}
	if got := doubts(file(str("a", "1"), str("b", "2"), List("c", "bad"))); got != "b changed: ; c changed: damaged in NEW; d removed: " {
		t.Errorf("with a checksum that holds: %s", got)
	}
}

func TestDamageIsNeverTheSame(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"truncated", "dup-key", "bitflip", "ziplist-bad-prevlen", "zero-page"} {
		damaged := Read(t, "cases/"+name+".rdb")
		compare(t, damaged, damaged).Exits(t, 1, "error")
	}
	once := file(str("k", "1"), set("s", "a", "b"))
	for doubt, twice := range map[string][]byte{
		"appears twice in": file(str("k", "1"), set("s", "a", "b"), str("k", "2")),
		"damaged in":       file(str("k", "1"), set("s", "a", "b", "b")),
	} {
		for side, d := range map[string]differences{" NEW": compare(t, once, twice), " OLD": compare(t, twice, once), " both": compare(t, twice, twice)} {
			if d.Changed != 1 || d.Same != 1 || len(d.Keys) != 1 || d.Keys[0].Doubt != doubt+side || d.Exit != 1 {
				t.Errorf("want one key that is %s%s, but %s", doubt, side, d.Outcome)
			}
		}
	}
}

func TestAMissingStretchWithoutAChecksum(t *testing.T) {
	t.Parallel()
	unsummed := func(records string) []byte {
		return []byte("REDIS0012\xFE\x00\xFB\x02\x00" + records + "\xFF" + U64(0))
	}
	if d := compare(t, unsummed(str("a", "1")+str("b", "1")), unsummed(str("a", "1"))).has(t, changes{"b": "removed"}); d.InDoubt != 1 {
		t.Error(d.Outcome)
	}
}

func TestWhatARepairLost(t *testing.T) {
	t.Parallel()
	sound := Read(t, "large-values/list.rdb")
	damaged := Changed(sound, len(sound)/2, make([]byte, 4096)...)
	repaired := Repair(t, damaged).Output
	r := MustLoad(t, repaired)
	left, all := int(r.LLen(t.Context(), "big").Val()), int(MustLoad(t, sound).LLen(t.Context(), "big").Val())
	d := compare(t, sound, repaired).has(t, changes{"big": "changed"})
	if k := d.Keys[0]; d.InDoubt != 0 || k.Old.Length != all || k.New.Length != left {
		t.Errorf("the server has %d of %d elements, but %s", left, all, d.Outcome)
	}
	if counts := compare(t, sound, repaired, "--key", "big").Keys[0].Counts; len(counts) != 1 || counts[0].Change != "removed" || counts[0].Count != all-left {
		t.Errorf("%d elements were lost, but %+v", all-left, counts)
	}
	compare(t, damaged, repaired).has(t, changes{"big": "changed"}).Exits(t, 1, "damaged in OLD", "could not be read")
}

func TestCommandsThatAreNotRunProveNothing(t *testing.T) {
	t.Parallel()
	snapshot, command := file(str("k", "1")), "*2\r\n$3\r\nDEL\r\n$1\r\nk\r\n"
	for _, aof := range [][]byte{append(slices.Clone(snapshot), command...), Snapshot("VALKEY081", str("k", "1"), "\xF2"+command)} {
		if d := compare(t, snapshot, aof).has(t, nil); d.Exit != 3 || d.Same != 1 || !strings.Contains(d.Out, "Not compared: the commands in NEW") || strings.Contains(d.Err, "--replay") {
			t.Error(d.Outcome)
		}
		compare(t, aof, file()).has(t, changes{"k": "removed"}).Exits(t, 3, "may be undone by commands in OLD")
	}
	compare(t, snapshot, []byte(command)).Exits(t, 3, "may lie in the unread part of NEW")
	compare(t, Snapshot("REDIS0099", "\x63"), snapshot).Exits(t, 3, "may lie in the unread part of OLD")
}

func TestTwoArchivesAreTwoInputs(t *testing.T) {
	t.Parallel()
	archive := func(value string) []byte {
		return Archived(map[string][]byte{"d/a.manifest": []byte("file a.1.base.rdb seq 1 type b\n"), "d/a.1.base.rdb": file(str("k", value))})
	}
	compare(t, archive("1"), archive("2")).has(t, changes{"k": "changed"})
}
