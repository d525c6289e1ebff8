package rdb_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

// scanAll checks what every user of a Scanner relies on, and returns a line
// for each record.
func scanAll(t testing.TB, s *rdb.Scanner, file []byte) (log []string) {
	t.Helper()
	defer s.Close()
	var b rdb.Batch
	var next, covered int64
	var open, gap bool
	var key string
	for s.Scan(&b) {
		if b.Offset != next || !bytes.Equal(b.Data, file[next:next+int64(len(b.Data))]) {
			t.Fatalf("the batch at %d is not the file's bytes from %d", b.Offset, next)
		}
		next += int64(len(b.Data))
		b.Decode()
		for i := range b.Records {
			r := &b.Records[i]
			if r.Offset != covered && r.Offset != s.Summary().Start+rdb.HeaderSize || r.End < r.Offset || r.Offset < b.Offset || r.End > next {
				t.Fatalf("record %+v does not follow offset %d within its batch", *r, covered)
			}
			covered = r.End
			state := &open
			switch {
			case r.Kind == rdb.KindGap:
				state = &gap
			case gap || !r.First && key != string(b.Key(r)):
				t.Fatalf("record %+v is within a gap, or has changed its key", *r)
			default:
				key = string(b.Key(r))
			}
			if r.First == *state {
				t.Fatalf("the parts of record %+v are out of order", *r)
			}
			*state = !r.Last
			checkItems(t, &b, r)
			line := fmt.Sprintf("%d %d %d %q %v", r.Kind, r.Offset, r.End, b.Key(r), r.Broken)
			if cause := b.Cause(r); cause != nil {
				line += " " + cause.Error()
			}
			log = append(log, line)
		}
	}
	if open || gap {
		t.Fatal("the last record has no last part")
	}
	return log
}

func checkItems(t testing.TB, b *rdb.Batch, r *rdb.Record) {
	t.Helper()
	for _, it := range slices.Concat(b.Head(r), b.Items(r)) {
		if it.Offset < r.Offset || it.End() > r.End || it.Sound() != (b.Fault(&it) == nil) {
			t.Fatalf("item %+v is at odds with record %+v", it, *r)
		}
		n := uint32(0)
		for range b.Values(&it) {
			n++
		}
		if it.Sound() && it.Role < rdb.RoleOther && n != it.Count {
			t.Fatalf("item %+v has %d values", it, n)
		}
	}
}

func scanFile(t testing.TB, file []byte, size int) []string {
	t.Helper()
	return scanAll(t, rdb.NewScanner(bytes.NewReader(file), rdb.Options{Size: int64(size)}), file)
}

func scanDoubting(t testing.TB, file []byte) []string {
	t.Helper()
	return scanAll(t, rdb.NewScanner(bytes.NewReader(file), rdb.Options{Damaged: true}), file)
}

func hasGap(log []string) bool {
	return slices.ContainsFunc(log, func(line string) bool { return line[0] == '0'+byte(rdb.KindGap) })
}

func TestDoubtFindsNoGapInASoundFile(t *testing.T) {
	t.Parallel()
	for _, path := range slices.Concat(Glob(t, "bench/*.rdb"), Glob(t, "rdb/*/*.rdb"), Glob(t, "recent/*.rdb")) {
		if hasGap(scanDoubting(t, ReadFile(t, path))) {
			t.Errorf("%s has a gap", path)
		}
	}
}

func TestAValueThatRunsOnIntoTheNextBatch(t *testing.T) {
	t.Parallel()
	whole := Read(t, "bench/all-types.rdb")
	for _, at := range []int{180224, 454656, 749568} {
		if file := slices.Concat(whole[:at], whole[at+4096:]); !hasGap(scanFile(t, file, len(file))) {
			t.Errorf("the page at %d is not missed", at)
		}
	}
}

func TestRecordsCoverTheFileWhateverTheDamage(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	for _, path := range append(Glob(t, "bench/*.rdb"), Glob(t, "rdb/*/all-types.rdb")...) {
		whole := ReadFile(t, path)
		for range Rounds(20) {
			file := whole
			for range 1 + rng.IntN(3) {
				at, n := rng.IntN(len(file)), 1<<rng.IntN(14)
				switch rng.IntN(4) {
				case 0:
					file = Changed(file, at, make([]byte, n)...)
				case 1:
					file = Changed(file, at, Noise(rng, n)...)
				case 2:
					file = slices.Concat(file[:at+1], file[min(at+1+n, len(file)):])
				default:
					file = slices.Concat(file[:at], Noise(rng, n*32), file[at:])
				}
			}
			if asFile, asPipe := scanFile(t, file, len(file)), scanFile(t, file, 0); !slices.Equal(asFile, asPipe) {
				t.Fatalf("%s: a pipe reads differently from a file", path)
			}
			scanDoubting(t, file)
		}
	}
}

func TestLargeValuesSpanBatches(t *testing.T) {
	t.Parallel()
	huge := strings.Repeat("x", 3<<20)
	elements := Numbered("element-", 200_000)
	file := Snapshot("REDIS0011",
		"\x01"+Str("linked")+Len(len(elements))+Str(elements...),
		"\x00"+Str(huge, huge),
		"\x12"+Str("plain")+"\x03\x01"+Str(huge)+"\x01"+Str(huge)+"\x02"+Str(Listpack("end")))
	if parts := len(scanFile(t, file, len(file))); parts < 10 {
		t.Errorf("%d parts: a list was held whole", parts)
	}
	got, err := readAll(bytes.NewReader(file), rdb.Options{})
	if err != nil || got.lists["0:linked"] != Digest(elements) || got.lists["0:plain"] != Digest([]string{huge, huge, "end"}) || got.names[1] != huge {
		t.Errorf("the values differ; error %v", err)
	}
}

func TestBinaryKeysAreFoundAfterAGap(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(3, 4))
	var records []string
	for range 2000 {
		records = append(records, "\x00"+Str(string(Noise(rng, 16)), string(Noise(rng, 30))))
	}
	const recordSize, hole = 49, 4096
	for range 20 {
		file := Changed(Snapshot("REDIS0011", records...), 5000+rng.IntN(80_000), Noise(rng, hole)...)
		whole := 0
		for _, line := range scanFile(t, file, len(file)) {
			var kind, from, to int
			_, _ = fmt.Sscan(line, &kind, &from, &to)
			if kind == int(rdb.KindKey) && to-from == recordSize && string(file[from:to]) == records[(from-9)/recordSize] {
				whole++
			}
		}
		if want := len(records) - hole/recordSize - 2; whole < want {
			t.Errorf("%d records are found, but %d are untouched", whole, want)
		}
	}
}

func TestLongValuesWithBinaryKeysAreFoundAfterAGap(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(7, 8))
	var records []string
	for range 24 {
		records = append(records, "\x00"+Str(string(Noise(rng, 16)), string(Noise(rng, 300_000))))
	}
	file := Changed(Snapshot("REDIS0011", records...), 2*len(records[0])-1000, make([]byte, 4096)...)
	if log := scanFile(t, file, len(file)); len(log) < len(records) {
		t.Errorf("%d of %d records are found", len(log), len(records))
	}
}

func TestAPayloadTooShortForAValueIsCut(t *testing.T) {
	t.Parallel()
	for size := range rdb.DumpFooterSize + 1 {
		payload := make([]byte, size)
		if log := scanAll(t, rdb.NewDumpScanner(payload, rdb.Options{}), payload); len(log) != 1 || !strings.HasSuffix(log[0], "cut short") {
			t.Errorf("%d bytes read as %q", size, log)
		}
	}
}

func FuzzScanner(f *testing.F) {
	for _, path := range append(Glob(f, "cases/*.rdb"), Glob(f, "recent/*.rdb")...) {
		if file := ReadFile(f, path); len(file) < 5000 {
			f.Add(file)
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		scanDoubting(t, file)
		gaps := hasGap(scanFile(t, file, len(file)))
		if _, err := readAll(bytes.NewReader(file), rdb.Options{}); gaps && err == nil {
			t.Fatal("a Reader passes a file with a gap")
		}
	})
}

func FuzzDump(f *testing.F) {
	for _, path := range append(Glob(f, "containers/*short.dump"), Glob(f, "recent/*.dump")...) {
		f.Add(ReadFile(f, path))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		scanAll(t, rdb.NewDumpScanner(payload, rdb.Options{}), payload)
	})
}

// BenchmarkSearch shows that looking for the next record is linear: the speed
// is the same at either size.
func BenchmarkSearch(b *testing.B) {
	for _, mebibytes := range []int{4, 64} {
		n := mebibytes << 20
		for name, filler := range map[string][]byte{"zeros": make([]byte, n), "noise": Noise(rand.New(rand.NewPCG(5, 6)), n)} {
			file := Snapshot("REDIS0011", List("a", Listpack("x")), "\x63"+string(filler), List("z", Listpack("y")))
			b.Run(fmt.Sprintf("%s/%dMiB", name, mebibytes), func(b *testing.B) {
				b.SetBytes(int64(n))
				for b.Loop() {
					scanFile(b, file, len(file))
				}
			})
		}
	}
}

// BenchmarkSearchForSwallowedRecords scans sound values that cannot prove their ends.
func BenchmarkSearchForSwallowedRecords(b *testing.B) {
	rng := rand.New(rand.NewPCG(9, 10))
	var records []string
	for _, name := range Numbered("user:", 1000) {
		records = append(records, "\x00"+Str(name, string(Noise(rng, 4000))))
	}
	file := Snapshot("REDIS0011", records...)
	b.SetBytes(int64(len(file)))
	for b.Loop() {
		scanDoubting(b, file)
	}
}
