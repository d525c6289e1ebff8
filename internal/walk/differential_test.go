package walk_test

import (
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// everyType has a server write a small file in which most bytes are structure.
func everyType(t *testing.T) []byte {
	r := StartRedis(t, "--list-max-listpack-size", "3", "--hash-max-listpack-entries", "2", "--zset-max-listpack-entries", "2")
	long := strings.Repeat("ab", 20)
	for _, command := range []string{
		"RPUSH l a 1 -300 70000 5000000000 " + long + " b", "SET s " + long, "SET n 12 EX 999999", "SADD ints 1 2 300", "SADD set a b c 4",
		"HSET h f 1 g 2", "HSET big f 1 g 2 h " + long, "ZADD z 1 a 2.5 b", "ZADD skip 1 a 2 b inf c",
		"XADD x 1-1 f v", "XADD x 2-1 f w", "XADD x 3-0 g v h w", "XDEL x 2-1", "XGROUP CREATE x g 0", "XREADGROUP GROUP g c STREAMS x >",
	} {
		if err := r.Send(strings.Fields(command)...).Err(); err != nil {
			t.Fatal(err)
		}
	}
	// Only newer servers have these.
	for _, command := range []string{
		"COPY h h:expiring", "HEXPIRE h:expiring 999999 FIELDS 1 g", "COPY big big:expiring", "HEXPIRE big:expiring 999999 FIELDS 1 g",
		"XADD once IDMP producer id * f v", "XNACK x g FAIL IDS 1 1-1", "ARSET array 3 a 7 1.5 " + long, "ARSET array 90000 far", "ARINSERT ring a b",
	} {
		r.Send(strings.Fields(command)...)
	}
	if err := r.FunctionLoad(t.Context(), "#!lua name=a\nredis.register_function('f', function() end)").Err(); err != nil {
		t.Fatal(err)
	}
	r.Save(t.Context())
	return ReadFile(t, r.File)
}

func TestWhatPassesLoadsInARealServer(t *testing.T) {
	t.Parallel()
	rng, passed, server := Seeded(4), 0, StartRedis(t).Version()
	for i, whole := range [][]byte{everyType(t), Read(t, "rdb/redis-6.2/edges.rdb"), Read(t, "rdb/redis-2.8/all-types.rdb")} {
		for range Rounds([]int{900, 60, 40}[i]) {
			at := rng.IntN(len(whole) - 8)
			file := Resum(Flip(rng, whole, at))
			if v := Judge(t, "check", file, "--strict", "--redis", server); v.Status != "ok" {
				continue
			}
			if passed++; ReadsBack(t, file) != nil {
				t.Errorf("file %d passes with 0x%02X for 0x%02X at offset %d (near %q), but: %v", i, file[at], whole[at], at, whole[max(at-20, 0):at+8], ReadsBack(t, file))
			}
		}
	}
	if passed < Rounds(100) {
		t.Errorf("only %d files passed, which proves little", passed)
	}
}

// Larger damage to a small file meets combinations that single bytes do not.
func TestMangledFilesPassOnlyIfTheyLoad(t *testing.T) {
	t.Parallel()
	rng, whole, server := Seeded(10), everyType(t), StartRedis(t).Version()
	for round := range Rounds(400) {
		file := Mangle(rng, Mangle(rng, whole))
		if len(file) > 8 && round%2 == 0 {
			file = Resum(file)
		}
		if Judge(t, "check", file, "--redis", server).Status == "ok" {
			if err := ReadsBack(t, file); err != nil && Judge(t, "check", file, "--strict").Status == "ok" {
				t.Errorf("%q passes, but: %v", file, err)
			}
		}
		if r := Repair(t, file); len(r.Output) > 0 && round%8 < 2 && Judge(t, "check", r.Output, "--strict", "--redis", server).Status == "ok" {
			if err := ReadsBack(t, r.Output); err != nil {
				t.Errorf("%q is repaired, but: %v", file, err)
			}
		}
	}
}
