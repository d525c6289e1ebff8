package packed_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/internal/packtest"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

// blobs returns the sound ziplists and listpacks of a snapshot, of any key type.
func blobs(tb testing.TB, path string) (ziplists, listpacks [][]byte) {
	scanner := rdb.NewScanner(bytes.NewReader(testenv.ReadFile(tb, path)), rdb.Options{})
	defer scanner.Close()
	var batch rdb.Batch
	for scanner.Scan(&batch) {
		batch.Decode()
		for i := range batch.Records {
			for _, item := range batch.Items(&batch.Records[i]) {
				switch {
				case !item.Sound():
				case item.Role == rdb.RoleZiplist:
					ziplists = append(ziplists, bytes.Clone(batch.Bytes(&item)))
				case item.Role == rdb.RoleListpack:
					listpacks = append(listpacks, bytes.Clone(batch.Bytes(&item)))
				}
			}
		}
	}
	return ziplists, listpacks
}

func TestCorpusReencodesFaithfully(t *testing.T) {
	var ziplists, listpacks [][]byte
	for _, path := range testenv.Glob(t, "convert/*.ziplist") {
		ziplists = append(ziplists, testenv.ReadFile(t, path))
	}
	for _, pattern := range []string{"rdb/*/*.rdb", "recent/*.rdb", "cases/*.rdb"} {
		for _, path := range testenv.Glob(t, pattern) {
			z, l := blobs(t, path)
			ziplists, listpacks = append(ziplists, z...), append(listpacks, l...)
		}
	}
	reencode(t, ziplists, ziplist.Decode)
	reencode(t, listpacks, listpack.Decode)
}

func reencode[L interface{ Encode([]byte) []byte }](t *testing.T, blobs [][]byte, decode func([]byte) (L, error)) {
	t.Logf("%d blobs", len(blobs))
	if len(blobs) < 500 {
		t.Errorf("only %d blobs were found", len(blobs))
	}
	for _, blob := range blobs {
		if layout, err := decode(blob); err != nil || !bytes.Equal(layout.Encode(nil), blob) {
			t.Fatalf("%.32x does not come back: %v", blob, err)
		}
	}
}

func TestVerdictsAreThoseOfRestore(t *testing.T) {
	server := testenv.StartRedis(t)
	rng := rand.New(rand.NewPCG(3, 3))
	for range 6000 {
		texts := make([]string, 1+rng.IntN(4))
		for i := range texts {
			texts[i] = string(packtest.Element(rng))
			texts[i] = texts[i][:min(len(texts[i]), 4<<rng.IntN(8))]
		}
		prefix, blob, validate := []byte{byte(rdb.TypeListQuicklist), 1}, ziplist.Encode(nil, packtest.Strings(texts...)), ziplist.Validate
		if rng.IntN(2) == 0 {
			prefix, blob, validate = []byte{byte(rdb.TypeListQuicklist2), 1, 2}, listpack.Encode(nil, packtest.Strings(texts...), listpack.Wide), listpack.Validate
		}
		blob[rng.IntN(len(blob))] ^= []byte{0x80, 1 << rng.IntN(8), byte(rng.Uint32())}[rng.IntN(3)]
		payload := rdb.AppendString(prefix, blob, false)
		payload = append(payload, 10, 0) // the RDB version
		payload = binary.LittleEndian.AppendUint64(payload, rdb.CRC64(0, payload))
		refusal := server.RestoreReplace(t.Context(), "k", 0, string(payload)).Err()
		if refusal != nil && !strings.Contains(refusal.Error(), "Bad data format") {
			t.Fatal(refusal)
		}
		if _, err := validate(blob); (err == nil) != (refusal == nil) {
			t.Fatalf("% x: Validate says %v, but RESTORE %v", blob, err, refusal)
		}
	}
}

var sink int

func TestValuesAllocateNothing(t *testing.T) {
	zl := testenv.Read(t, "convert/mixed.ziplist")
	lp := listpack.Encode(nil, ziplist.Values(zl), listpack.Wide)
	if allocs := testing.AllocsPerRun(3, func() { walks[0].values(zl); walks[1].values(lp) }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

// The fast paths of each format, and the checked decoder that they stand in for.
var walks = [2]struct{ validate, values, readEntry func([]byte) }{{
	validate: func(blob []byte) { sink, _ = ziplist.Validate(blob) },
	values: func(blob []byte) {
		for v := range ziplist.Values(blob) {
			sink += int(v.Int) + len(v.Str)
		}
	},
	readEntry: func(blob []byte) {
		for e, err := ziplist.ReadEntry(blob, ziplist.HeaderSize); err == nil; e, err = ziplist.ReadEntry(blob, e.Offset+e.Size()) {
			sink++
		}
	},
}, {
	validate: func(blob []byte) { sink, _ = listpack.Validate(blob) },
	values: func(blob []byte) {
		for v := range listpack.Values(blob) {
			sink += int(v.Int) + len(v.Str)
		}
	},
	readEntry: func(blob []byte) {
		for e, err := listpack.ReadEntry(blob, listpack.HeaderSize); err == nil; e, err = listpack.ReadEntry(blob, e.Offset+e.Size()) {
			sink++
		}
	},
}}

func BenchmarkWalk(b *testing.B) {
	for _, path := range testenv.Glob(b, "bench/*.rdb") {
		sample, listpacks := blobs(b, path)
		w := walks[0]
		if len(listpacks) > len(sample) {
			sample, w = listpacks, walks[1]
		}
		entries := 0
		for _, blob := range sample {
			w.validate(blob)
			entries += sink
		}
		for i, walk := range []func([]byte){w.readEntry, w.validate, w.values} {
			b.Run(fmt.Sprintf("%s/%s", filepath.Base(path), []string{"ReadEntry", "Validate", "Values"}[i]), func(b *testing.B) {
				for b.Loop() {
					for _, blob := range sample {
						walk(blob)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(entries), "ns/entry")
			})
		}
	}
}
