package memory_test

import (
	"fmt"
	"maps"
	"testing"

	"github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/value/memory"
)

func jemallocOf(t *testing.T, r *Redis) memory.Jemalloc {
	flags := clitest.ModelOf(t, r)
	return memory.Jemalloc(flags[len(flags)-1])
}

// loadAndMeasure returns what the model and the server say of a snapshot.
func loadAndMeasure(t *testing.T, s Server, file []byte, set settings) ([]measured, replies) {
	t.Helper()
	r := s.MustLoad(t, file, set.args(s.Version)...)
	defer r.Stop()
	keys := measure(set.model(s.Version, jemallocOf(t, r)), file, 0)
	return keys, ask(t, r, keys)
}

func TestMemoryOfEveryTypeOnLiveServers(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		// Under lowered limits a server saves tables, which others then pack.
		file := corpusOf(t, s, someKeys(), lowered.args(s.Version)...)
		for _, name := range settingNames {
			t.Run(name, func(t *testing.T) {
				keys, said := loadAndMeasure(t, s, file, allSettings[name])
				compare(t, keys, said, 4)
			})
		}
	})
}

// These have zipmaps, scores as text, and lists of every encoding.
func TestMemoryOfOldSnapshotsOnLiveServers(t *testing.T) {
	t.Parallel()
	zipmap := func(key, value string) string {
		return "\x09" + Str(key, "\x02\x01f\x02\x0017\x04name"+string([]byte{byte(len(value))})+"\x01"+value+"?\xFF")
	}
	files := [][]byte{
		Snapshot("REDIS0003", zipmap("short", "value"), zipmap("long", text(0, 65))),
		Read(t, "rdb/redis-2.8/all-types.rdb"), Read(t, "rdb/redis-5.0/all-types.rdb"),
	}
	EachServer(t, func(t *testing.T, s Server) {
		for _, file := range files {
			for _, set := range []settings{nil, raised} {
				keys, said := loadAndMeasure(t, s, file, set)
				for kind, score := range scores(t, keys, said) {
					// So few keys leave more to chance.
					if distance(score.got, score.want) > score.want*7/100 {
						t.Errorf("%s in %.9s: %+v", kind, file, *score)
					}
				}
			}
		}
	})
}

func TestMemoryOfProducersAndReleasedEntriesOnLiveServers(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		r := s.Start(t)
		for i := range 200 {
			r.Send("XADD", "plain", fmt.Sprint(1+i), "f", "v")
			// Older servers refuse these, and have one plain stream.
			r.Send("XADD", "ids", "IDMP", text(i%7, i%7*9), []string{text(i, i), fmt.Sprint(i * i * i)}[i%2], "*", "f", "v")
		}
		r.Send("XGROUP", "CREATE", "plain", "g", "0")
		r.Send("XREADGROUP", "GROUP", "g", "c", "COUNT", "20", "STREAMS", "plain", ">")
		r.Send("XNACK", "plain", "g", "FAIL", "IDS", "2", "2", "5")
		keys, said := loadAndMeasure(t, s, r.Saved(t), nil)
		scores(t, keys, said)
	})
}

func TestTheLimitsOfAMissPackTheValueOnLiveServers(t *testing.T) {
	t.Parallel()
	file := unzipped(t, Path("memory/6.2.rdb.gz"))
	EachServer(t, func(t *testing.T, s Server) {
		before, _ := loadAndMeasure(t, s, file, lowered)
		// Raising some of the limits packs just the values that exceed no other.
		for _, some := range [][]memory.Limit{
			{memory.HashEntries, memory.IntsetEntries, memory.SetValue, memory.ZSetEntries},
			{memory.HashEntries, memory.HashValue, memory.SetEntries, memory.SetValue, memory.IntsetEntries, memory.ZSetEntries, memory.ZSetValue},
			{memory.HashValue, memory.SetEntries, memory.SetValue, memory.ZSetValue},
		} {
			set, packed := maps.Clone(lowered), 0
			for _, limit := range some {
				set[limit] = raised[limit]
			}
			_, said := loadAndMeasure(t, s, file, set)
			for i, k := range before {
				fits := k.Miss.Exceeds != 0
				for limit := range k.Miss.Exceeds.All() {
					fits = fits && (limit.OfEntries() && k.Miss.Entries <= set[limit] || !limit.OfEntries() && k.Miss.Longest <= set[limit])
				}
				if fits {
					packed++
				}
				// A sorted set's scores are sampled, which may tip it into another size class.
				same := said.Bytes[i] == k.Miss.PackedBytes || k.Encoding == "skiplist" && distance(said.Bytes[i], k.Miss.PackedBytes) <= said.Bytes[i]/4
				// A blob stays packed with long entries too, until the next write.
				changed, isBlob := said.Encodings[i] != k.Encoding, k.from.ValuesPerEntry() > 0
				if fits && (!changed || !same) || changed && !fits && !isBlob {
					t.Errorf("%.12q, a %s: %+v, but under %v the server has %d bytes as %s", k.key, k.from, k.Usage, set, said.Bytes[i], said.Encodings[i])
				}
			}
			if packed == 0 {
				t.Errorf("%v pack nothing", set)
			}
		}
	})
}
