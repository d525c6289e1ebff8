package cli_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

// A hole is damage to the bytes from one offset to another.
type hole struct {
	name     string
	from, to int
	file     []byte
}

// At these pages a damaged record runs on over others, or a value reads as records.
var hardPages = map[string][]int{"all-types.rdb": {102400, 180224, 335872, 454656, 491520, 823296}}

func TestUntouchedKeysComeBack(t *testing.T) {
	const page = 4096
	rng := seeded(7)
	for _, path := range Glob(t, "bench/*.rdb") {
		whole := ReadFile(t, path)
		original := digests(t, MustLoad(t, whole))
		spans := keySpans(whole)
		holes := []hole{{"a zeroed start", 0, page, Changed(whole, 0, make([]byte, page)...)}}
		places := hardPages[filepath.Base(path)]
		for range rounds(2) {
			places = append(places, page*(1+rng.IntN(len(whole)/page-2)))
		}
		for _, at := range places {
			holes = append(holes,
				hole{"a zeroed page", at, at + page, Changed(whole, at, make([]byte, page)...)},
				hole{"a page of noise", at, at + page, Changed(whole, at, noise(rng, page)...)},
				hole{"a missing page", at, at + page, slices.Concat(whole[:at], whole[at+page:])},
				hole{"a cut", at, len(whole), whole[:at]})
		}
		for _, h := range holes {
			t.Run(fmt.Sprintf("%s/%s at %d", path[len(Path("bench/")):], h.name, h.from), func(t *testing.T) { salvages(t, h, original, spans) })
		}
	}
}

// keySpans returns where each key of a sound file starts and ends.
func keySpans(whole []byte) map[string][2]int {
	spans := map[string][2]int{}
	eachRecord(whole, func(b *rdb.Batch, r *rdb.Record) {
		if span := spans[string(b.Key(r))]; r.Kind == rdb.KindKey {
			if span[1] = int(r.End); r.First {
				span[0] = int(r.Offset)
			}
			spans[string(b.Key(r))] = span
		}
	})
	return spans
}

func salvages(t *testing.T, h hole, original map[string]string, spans map[string][2]int) {
	r := repair(t, h.file)
	if r.Exact || r.exit != 1 {
		t.Fatalf("exact: %v, exit %d", r.Exact, r.exit)
	}
	got, named := digests(t, MustLoad(t, r.output)), map[string]bool{}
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

// mangle does one of the things that disks, networks and people do to a file.
func mangle(rng *rand.Rand, file []byte) []byte {
	at := rng.IntN(len(file))
	end := min(at+1+rng.IntN(1<<rng.IntN(18)), len(file))
	switch other := rng.IntN(len(file)); rng.IntN(7) {
	case 0:
		return Changed(file, at, make([]byte, end-at)...)
	case 1:
		return Changed(file, at, noise(rng, end-at)...)
	case 2:
		return Changed(file, at, bytes.Repeat(noise(rng, 1), end-at)...)
	case 3:
		return Changed(file, other, file[at:end]...)
	case 4:
		return slices.Concat(file[:at+1], file[end:])
	case 5:
		return slices.Concat(file[:other], file[at:end], file[other:])
	}
	return flip(rng, file, at)
}

// Files of several batches reach what the fuzzer's small ones cannot.
func TestAnyDamageGivesAnOutputThatLoads(t *testing.T) {
	for i, name := range []string{"bench/all-types.rdb", "bench/queues-ziplist.rdb", "rdb/redis-7.0/all-types.rdb", "rdb/redis-2.8/all-types.rdb", "rdb/redis-2.8/queues.rdb"} {
		whole := Read(t, name)
		for round := range rounds(10) {
			t.Run(fmt.Sprint(name, "/", round), func(t *testing.T) {
				file, rng := whole, seeded(uint64(100+i+round*10))
				for range 1 + rng.IntN(4) {
					file = mangle(rng, file)
				}
				if bytes.HasPrefix(file, whole) {
					return // what follows a snapshot is no damage
				}
				if r := repair(t, file); len(r.output) > 0 {
					MustLoad(t, r.output, "--databases", "1000")
				}
				for _, command := range []string{"dump", "stats", "inspect", "extract"} {
					if o := pipe(file, command, "-", "-f", "json"); o.exit != 1 || !json.Valid([]byte(o.out)) && o.out != "" {
						t.Error(o)
					}
				}
			})
		}
	}
}

// Text never fails to frame, so a hash that lost its place runs on for long.
func TestKeysAfterAHashThatRunsOn(t *testing.T) {
	var records []string
	for _, key := range Numbered("user:", 60) {
		records = append(records, "\x04"+Str(key)+Len(900)+Str(Numbered("field-name-", 1800)...))
		for _, name := range Numbered(key+":", 50) {
			records = append(records, "\x00"+Str(name, "value"))
		}
	}
	whole, rng := Snapshot("REDIS0010", records...), seeded(9)
	for range rounds(10) {
		at := rng.IntN(len(whole) - 8192)
		for _, file := range [][]byte{Changed(whole, at, noise(rng, 4096)...), slices.Concat(whole[:at], whole[at+4096:])} {
			// A page touches two hashes and the strings between them at most.
			if r := repair(t, file); r.KeysKept < len(records)-53 {
				t.Errorf("after damage at %d, %d of %d keys are kept", at, r.KeysKept, len(records))
			}
		}
	}
}

func TestASnapshotInAValueGivesNoKeys(t *testing.T) {
	lists := func(element string) (records []string) {
		for _, key := range Numbered("queue:", 400) {
			records = append(records, List(key, Listpack(element)))
		}
		return records
	}
	inner := Snapshot("REDIS0010", append([]string{"\xFA" + Str("redis-ver", "7.0.0") + "\xFE\x05"}, lists("stale")...)...)
	whole := Snapshot("REDIS0010", append([]string{List("first", Listpack("real")), "\x00" + Str("backup", string(inner))}, lists("real")...)...)
	start := bytes.Index(whole, inner)
	for name, c := range map[string]struct {
		file []byte
		real int
	}{
		"a cut":          {whole[:start+5000], 1},
		"a zeroed start": {Changed(whole, start-10, make([]byte, 1000)...), 401},
		"a missing part": {slices.Concat(whole[:start+1000], whole[start+2001:]), 401},
	} {
		kept := 0
		for key, l := range listsIn(t, repair(t, c.file).output) {
			if strings.Contains(key, "lost+found:") {
				continue
			}
			if kept++; l.DB != 0 || l.strings()[0] != "real" {
				t.Fatalf("after %s, %s has %q", name, key, l.strings())
			}
		}
		if kept != c.real {
			t.Errorf("after %s, %d lists have their names, want %d", name, kept, c.real)
		}
	}
}

func TestTheFirstKeyAfterAHoleKeepsItsExpiry(t *testing.T) {
	records := []string{List("first", Listpack("x")), string(make([]byte, 600))}
	for _, key := range Numbered("k", 9) {
		records = append(records, "\xFC"+U64(1<<41)+List(key, Listpack("x")))
	}
	if l := listsIn(t, repair(t, Snapshot("REDIS0010", records...)).output)["0:k0"]; l.ExpireMs == nil {
		t.Errorf("got %+v", l)
	}
}

// Entries of one size close up over missing bytes, so no link shows the place.
func TestTheReportedPlaceHoldsTheLoss(t *testing.T) {
	const size = 11 // of an entry
	var elements []string
	for i := range 900 {
		elements = append(elements, fmt.Sprintf("job-%05d", i))
	}
	place := regexp.MustCompile(`(?:after index (\d+)|from index (\d+) to (\d+))`)
	for _, record := range []string{
		List("l", Listpack(elements[:300]...), Listpack(elements[300:600]...), Listpack(elements[600:]...)),
		"\x0E" + Str("l") + "\x03" + Str(Ziplist(elements[:300]...), Ziplist(elements[300:600]...), Ziplist(elements[600:]...)),
	} {
		whole, rng := Snapshot("REDIS0010", record, List("z", Listpack(elements...))), seeded(10)
		for range rounds(60) {
			at, n := 100+rng.IntN(800*size), size*(1+rng.IntN(50))+rng.IntN(2)
			r := repair(t, slices.Concat(whole[:at], whole[at+n:]))
			kept, gap := listsIn(t, r.output)["0:l"].strings(), 0
			for gap < len(kept) && kept[gap] == elements[gap] {
				gap++
			}
			i := slices.IndexFunc(r.Changes, func(c change) bool { return c.Action == "partial" })
			m := place.FindStringSubmatch(r.Changes[max(i, 0)].Message)
			if m == nil || m[1] != "" && m[1] != fmt.Sprint(gap-1) || m[1] == "" && (gap < must(strconv.Atoi(m[2])) || gap > must(strconv.Atoi(m[3]))) {
				t.Errorf("%d bytes missing at %d leave a gap at index %d, but the report says %q", n, at, gap, r.Changes[max(i, 0)].Message)
			}
		}
	}
}

func TestKeysInAMisplacedBlockAreNamed(t *testing.T) {
	const page = 4096
	var records []string
	for db, prefix := range []string{"first:", "other:"} {
		records = append(records, "\xFE"+Len(db))
		for _, key := range Numbered(prefix, 300) {
			records = append(records, List(key, Listpack(Numbered("element-", 20)...)))
		}
	}
	whole := Snapshot("REDIS0010", records...)
	for from := 20 * page; from < 26*page; from += page {
		r := repair(t, Changed(whole, 2*page, whole[from:from+page]...))
		for name, l := range listsIn(t, r.output) {
			if strings.HasPrefix(name, "0:other:") && !strings.Contains(r.actions()+" ", " "+string(l.Key)+" ") {
				t.Errorf("from offset %d, %s is invented and not named: %s", from, name, r.actions())
			}
		}
	}
}

func TestAVendorsByteMayBeNoise(t *testing.T) {
	file := Snapshot("REDIS0010", List("first", Listpack("x")), "\x86\x99\x99", List("second", Listpack("y")))
	if r := repair(t, file); r.exit != 3 || len(r.output) > 0 {
		t.Errorf("under a good checksum: %+v", r)
	}
	if v := judge(t, "check", file[:len(file)-12]); v.Status != "corrupt" {
		t.Errorf("with its end lost too: %+v", v)
	}
	if r := repair(t, Changed(file, len(file)-8, make([]byte, 8)...)); r.exit != 1 || r.KeysKept != 2 {
		t.Errorf("with no checksum: %+v", r)
	}
}
