package crc64

import (
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"math/rand/v2"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/internal/guard"
)

var jones = crc64.MakeTable(0x95AC9329AC4BC9B5)

// standard undoes the inversions that hash/crc64 makes and Redis does not.
func standard(crc uint64, p []byte) uint64 {
	return ^crc64.Update(^crc, jones, p)
}

func noise(p []byte) []byte {
	_, _ = rand.NewChaCha8([32]byte{}).Read(p)
	return p
}

func TestCheckValue(t *testing.T) {
	if got := Update(0, []byte("123456789")); got != 0xE9C6D914C4B8D9CA {
		t.Errorf("got %#x", got)
	}
}

func TestUpdate(t *testing.T)       { compareWithStandard(t, Update) }
func TestUpdateTables(t *testing.T) { compareWithStandard(t, updateTables) }

func compareWithStandard(t *testing.T, sum func(uint64, []byte) uint64) {
	const long = 2<<20 + 1500
	region := guard.New(t, long)
	noise(region)
	rng := rand.New(rand.NewPCG(1, 1))
	check := func(p []byte) {
		crc := rng.Uint64()
		if got, want := sum(crc, p), standard(crc, p); got != want {
			t.Fatalf("%d bytes from %#x: got %#x, want %#x", len(p), crc, got, want)
		}
	}
	for n := range 1600 {
		check(region.Head(n))
		check(region.Tail(n))
		for shift := range 64 {
			check(region[shift:][:n])
		}
	}
	check(region.Tail(long))
}

func TestStoredSums(t *testing.T) {
	for _, path := range testenv.Glob(t, "rdb/*/all-types.rdb") {
		file := testenv.ReadFile(t, path)
		n := len(file) - 8
		got := Update(Update(0, file[:n/3]), file[n/3:n])
		if want := binary.LittleEndian.Uint64(file[n:]); got != want {
			t.Errorf("%s: got %#x, stored %#x", path, got, want)
		}
	}
}

func BenchmarkUpdate(b *testing.B)       { benchmark(b, Update) }
func BenchmarkUpdateTables(b *testing.B) { benchmark(b, updateTables) }

func benchmark(b *testing.B, sum func(uint64, []byte) uint64) {
	for _, n := range []int{200, 4 << 10, 256 << 10} {
		p := noise(make([]byte, n))
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.SetBytes(int64(n))
			for b.Loop() {
				sum(0, p)
			}
		})
	}
}
