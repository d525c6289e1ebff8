package repair_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// At these pages a damaged record runs on over others, or a value reads as records.
var hardPages = map[string][]int{"all-types.rdb": {102400, 180224, 335872, 454656, 491520, 823296}}

func TestUntouchedKeysComeBack(t *testing.T) {
	t.Parallel()
	const page = 4096
	rng := Seeded(7)
	for _, path := range Sample(Glob(t, "bench/*.rdb"), 2) {
		whole := ReadFile(t, path)
		original := Digests(t, MustLoad(t, whole))
		spans := keySpans(whole)
		holes := []hole{{"a zeroed start", 0, page, Changed(whole, 0, make([]byte, page)...)}}
		places := hardPages[filepath.Base(path)]
		for range Rounds(2) {
			places = append(places, page*(1+rng.IntN(len(whole)/page-2)))
		}
		for _, at := range places {
			holes = append(holes,
				hole{"a zeroed page", at, at + page, Changed(whole, at, make([]byte, page)...)},
				hole{"a page of noise", at, at + page, Changed(whole, at, Noise(rng, page)...)},
				hole{"a missing page", at, at + page, slices.Concat(whole[:at], whole[at+page:])},
				hole{"a cut", at, len(whole), whole[:at]})
		}
		// One in three still meets every place, and every kind of hole.
		for _, h := range Sample(holes, 3) {
			t.Run(fmt.Sprintf("%s/%s at %d", path[len(Path("bench/")):], h.name, h.from), func(t *testing.T) { salvages(t, h, original, spans) })
		}
	}
}

func salvages(t *testing.T, h hole, original map[string]string, spans map[string][2]int) {
	r := Repair(t, h.file)
	if r.Exact || r.Exit != 1 {
		t.Fatalf("exact: %v, exit %d", r.Exact, r.Exit)
	}
	got, named := Digests(t, MustLoad(t, r.Output)), map[string]bool{}
	for _, c := range r.Changes {
		// A guess at the database says nothing of the value.
		if c.Key != nil && c.Action != "rebuilt" && !strings.Contains(c.Message, "database") {
			named[string(*c.Key)] = true
		}
	}
	for key, digest := range got {
		if digest != original[key] && !named[key] {
			t.Errorf("%q is altered or invented, and the report does not name it", key)
		}
	}
	untouched, back := 0, 0
	for key, span := range spans {
		if span[1] <= h.from || span[0] >= h.to {
			if untouched++; got[key] == original[key] {
				back++
			}
		}
	}
	if back*1000 < untouched*999 || r.KeysKept != len(got) {
		t.Errorf("%d of %d untouched keys are back; the report says %d are kept, and the server has %d", back, untouched, r.KeysKept, len(got))
	}
}

// Files of several batches reach what the fuzzer's small ones cannot.
func TestAnyDamageGivesAnOutputThatLoads(t *testing.T) {
	t.Parallel()
	for i, name := range []string{"bench/all-types.rdb", "bench/queues-ziplist.rdb", "rdb/redis-7.0/all-types.rdb", "rdb/redis-2.8/all-types.rdb", "rdb/redis-2.8/queues.rdb"} {
		whole := Read(t, name)
		for round := range Rounds(10) {
			t.Run(fmt.Sprint(name, "/", round), func(t *testing.T) {
				file, rng := whole, Seeded(uint64(100+i+round*10))
				for range 1 + rng.IntN(4) {
					file = Mangle(rng, file)
				}
				if bytes.HasPrefix(file, whole) {
					return // what follows a snapshot is no damage
				}
				if r := Repair(t, file); len(r.Output) > 0 {
					MustLoad(t, r.Output, "--databases", "1000")
				}
				for _, command := range []string{"dump", "stats", "inspect", "extract"} {
					if o := Pipe(file, command, "-", "-f", "json"); o.Exit != 1 || !json.Valid([]byte(o.Out)) && o.Out != "" {
						t.Error(o)
					}
				}
			})
		}
	}
}

func TestTheFirstKeyAfterAHoleKeepsItsExpiry(t *testing.T) {
	t.Parallel()
	records := []string{List("first", Listpack("x")), string(make([]byte, 600))}
	for _, key := range Numbered("k", 9) {
		records = append(records, "\xFC"+U64(1<<41)+List(key, Listpack("x")))
	}
	if l := ListsIn(t, Repair(t, Snapshot("REDIS0010", records...)).Output)["0:k0"]; l.ExpireMs == nil {
		t.Errorf("got %+v", l)
	}
}

func TestAVendorsByteMayBeNoise(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0010", List("first", Listpack("x")), "\x86\x99\x99", List("second", Listpack("y")))
	if r := Repair(t, file); r.Exit != 3 || len(r.Output) > 0 {
		t.Errorf("under a good checksum: %+v", r)
	}
	if v := Judge(t, "check", file[:len(file)-12]); v.Status != "corrupt" {
		t.Errorf("with its end lost too: %+v", v)
	}
	if r := Repair(t, Changed(file, len(file)-8, make([]byte, 8)...)); r.Exit != 1 || r.KeysKept != 2 {
		t.Errorf("with no checksum: %+v", r)
	}
}

func TestARecordInDoubtNeverRaisesTheVersion(t *testing.T) {
	t.Parallel()
	users := stringKeys("user:", 50)
	for name, record := range map[string]string{
		"a bitmap":       "\x21" + Str("some member") + Len(0) + Str("\x99"),
		"a cron job":     "\x40" + Str("some member", "x") + U64(1) + U64(1) + Len(0) + Len(0),
		"an attribute":   "\xF1\x00" + Str("user:member", "x"),
		"a broken value": "\x23" + Str("some member") + U64(1) + Len(60),
	} {
		r := Repair(t, spoiled(Snapshot("", slices.Concat(junk, []string{record}, users)...)))
		if err := ReadsBack(t, r.Output); !bytes.HasPrefix(r.Output, []byte("REDIS0007")) || len(named(r)) != len(users) || err != nil {
			t.Errorf("after %s the output is %.9q, with %d keys: %v", name, r.Output, len(named(r)), err)
		}
	}
	r := Repair(t, spoiled(Snapshot("", slices.Concat(junk, []string{List("queue", Listpack("x"))}, users)...)))
	if !bytes.HasPrefix(r.Output, []byte("REDIS0010")) || r.KeysKept != 51 {
		t.Errorf("after a sound listpack the output is %.9q, with %d keys", r.Output, r.KeysKept)
	}
}

func TestASnapshotThatLostItsHeadIsNoBlob(t *testing.T) {
	t.Parallel()
	users := stringKeys("user:", 5000)
	for name, start := range map[string]string{"a linked list": "\x01\x45\x00\x85", "a listpack": Listpack(Numbered("element-", 50)...)} {
		for _, n := range []int{50, len(users)} {
			file := spoiled(Snapshot(start, users[:n]...))
			if name == "a linked list" {
				file = file[:len(file)-9] // so that only its start can tell
			}
			if r := Repair(t, file); r.KeysKept < n {
				t.Errorf("starting as %s, %d of %d keys are kept", name, r.KeysKept, n)
			}
		}
	}
}
