package crc64

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

func sealed(n int) []byte {
	data := noise(make([]byte, n))
	return binary.LittleEndian.AppendUint64(data, standard(0, data))
}

func locateIn(file []byte) (int64, byte, bool) {
	n := len(file) - 8
	return Locate(binary.LittleEndian.Uint64(file[n:]), Update(0, file[:n]), int64(n))
}

func changeAndLocate(t *testing.T, file []byte, at int, change byte) {
	t.Helper()
	file[at] ^= change
	offset, xor, ok := locateIn(file)
	file[at] ^= change
	if !ok || offset != int64(at) || xor != change {
		t.Fatalf("byte %d of %d changed by %#x: got %d, %#x, %v", at, len(file), change, offset, xor, ok)
	}
}

func TestLocateEveryChange(t *testing.T) {
	for n := range 26 {
		file := sealed(n)
		for at := range file {
			for change := 1; change < 256; change++ {
				changeAndLocate(t, file, at, byte(change))
			}
		}
	}
}

func TestLocateInSnapshot(t *testing.T) {
	file := testenv.Read(t, "bench/all-types.rdb")
	rng := rand.New(rand.NewPCG(2, 2))
	changeAndLocate(t, file, 0, 0x80)
	for range 20 {
		changeAndLocate(t, file, rng.IntN(len(file)), byte(1+rng.IntN(255)))
	}
}

func TestLocateDeclines(t *testing.T) {
	file := sealed(100)
	if _, _, ok := locateIn(file); ok {
		t.Error("found a change in an intact file")
	}
	for i := range file {
		for j := range i {
			file[i], file[j] = file[i]^0x01, file[j]^0x80
			if offset, _, ok := locateIn(file); ok {
				t.Fatalf("took changes at %d and %d for one at %d", j, i, offset)
			}
			file[i], file[j] = file[i]^0x01, file[j]^0x80
		}
	}
	file[0] ^= 1
	stored, computed := binary.LittleEndian.Uint64(file[100:]), Update(0, file[:100])
	for n := int64(-9); n < 100; n++ {
		if offset, _, ok := Locate(stored, computed, n); ok {
			t.Errorf("a change 100 bytes back was found at %d of %d", offset, n)
		}
	}
}

func BenchmarkLocate(b *testing.B) {
	const n = 16 << 20
	b.SetBytes(n)
	for b.Loop() {
		Locate(0x0123456789ABCDEF, 0, n)
	}
}
