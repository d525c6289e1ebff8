package memory_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/pkg/rdb"
)

func everyFixture(t *testing.T) []string {
	return slices.Concat(Glob(t, "memory/*.rdb.gz"), Glob(t, "rdb/*/all-types.rdb"), Glob(t, "recent/*.rdb"), Glob(t, "large-values/*.rdb"))
}

func TestAValueInPartsTakesWhatItTakesWhole(t *testing.T) {
	t.Parallel()
	for i, path := range everyFixture(t) {
		file := unzipped(t, path)
		model := raised.model([]string{"6.2", "8.8", "valkey-9.1"}[i%3], memory.Bundled)
		whole := measure(model, file, 0)
		for _, size := range []int{1, 100} {
			if !slices.Equal(measure(model, file, size), whole) {
				t.Errorf("%s on %s: batches of %d bytes give other figures", path, model.Server, size)
			}
		}
	}
}

func decoded(file []byte) (batches []*rdb.Batch) {
	scanner := rdb.NewScanner(bytes.NewReader(file), rdb.Options{})
	defer scanner.Close()
	for b := new(rdb.Batch); scanner.Scan(b); b = new(rdb.Batch) {
		b.Decode()
		batches = append(batches, b)
	}
	return batches
}

func addAll(m *memory.Measurer, batches []*rdb.Batch) {
	for _, b := range batches {
		for i := range b.Records {
			m.Add(b, &b.Records[i])
		}
		m.EndBatch()
	}
}

// It is not parallel, since it counts the allocations of the whole process.
func TestKeysCostNoAllocation(t *testing.T) {
	batches := decoded(unzipped(t, Path("memory/8.8.rdb.gz")))
	for _, set := range allSettings {
		m := memory.NewMeasurer(set.model("8.8", memory.Bundled))
		if n := testing.AllocsPerRun(1, func() { addAll(m, batches) }); n > 0 {
			t.Errorf("the keys take %v allocations", n)
		}
	}
}

func BenchmarkEveryType(b *testing.B) {
	file := Read(b, "bench/all-types.rdb")
	batches, m := decoded(file), memory.NewMeasurer(settings{}.model("7.0", memory.System))
	b.SetBytes(int64(len(file)))
	for b.Loop() {
		addAll(m, batches)
	}
}

func TestWhatCannotBeKnownIsAnEstimate(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0011",
		"\x07"+Str("module")+Len(uint64(1)<<60)+"\x05"+Str(strings.Repeat("x", 1000))+"\x00",
		"\x14"+Str("newer", Listpack("a", "b")),
		"\x02"+Str("older")+Len(2)+Str("a", "b"))
	keys := measure(settings{}.model("7.0", memory.Bundled), file, 0)
	if module := keys[0]; !module.Estimate || module.Encoding != "raw" || module.Bytes < 1000 || module.Bytes > 1100 {
		t.Errorf("a module's 1000 bytes: %+v", module)
	}
	if newer, older := keys[1], keys[2]; !newer.Estimate || older.Estimate || newer.Bytes != older.Bytes || newer.Encoding != "hashtable" {
		t.Errorf("a set in a type that the server lacks is %+v, and in one that it has %+v", newer, older)
	}
}

func TestATemplatedHashIsAPlainOneOnOlderServers(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0015",
		string([]byte{byte(rdb.OpHashTemplate)})+Len(3)+Len(2)+Str("a long name of a field", "another"),
		"\x20"+Str("refer")+Len(3)+Str("one", "two"),
		"\x04"+Str("plain")+Len(2)+Str("a long name of a field", "one", "another", "two"))
	old, recent := measure(settings{}.model("8.8", memory.Bundled), file, 0), measure(settings{}.model("8.10", memory.Bundled), file, 0)
	if old[0].Bytes != old[1].Bytes || old[0].Encoding != "listpack" || !old[0].Estimate {
		t.Errorf("without templates: %+v", old)
	}
	if recent[0].Bytes >= recent[1].Bytes || recent[0].Encoding != "template-array" || !recent[0].Estimate {
		t.Errorf("with templates: %+v", recent)
	}
}

func TestAnEmptyValueTakesNothing(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0011", "\x04"+Str("hash")+Len(0), "\x14"+Str("set", Listpack()), "\x05"+Str("zset")+Len(0))
	keys := measure(settings{}.model("7.2", memory.Bundled), file, 0)
	if len(keys) != 3 || slices.ContainsFunc(keys, func(k measured) bool { return k.Bytes != 0 }) {
		t.Errorf("a server drops these keys: %+v", keys)
	}
}

// Damage may claim any count or length, but only what is there takes memory.
func TestDamagedValuesTakeNoMoreThanTheyHold(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(14, 1))
	for _, path := range everyFixture(t) {
		file := unzipped(t, path)
		for range Rounds(20) {
			at := 9 + rng.IntN(len(file)-9)
			damaged := Changed(file[:min(len(file), at+50_000)], at, Noise(rng, min(1+rng.IntN(8), len(file)-at))...)
			model := lowered.model([]string{"6.2", "8.8", "valkey-9.1"}[at%3], memory.Bundled)
			for _, k := range measure(model, damaged, 1000) {
				if k.Bytes < 0 || k.Bytes > 200*int64(len(file)) || k.Encoding == "" {
					t.Fatalf("%s, changed at %d: %+v", path, at, k)
				}
			}
		}
	}
}
