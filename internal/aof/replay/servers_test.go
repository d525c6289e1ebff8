package replay_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/clitest"
	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

var churnSelections = []selection{
	byKey("jobs"), byKey("k1"), byKey("7").and(byDB(0)), byDB(1), byPrefix("k"), byPrefix("jobs").and(byDB(11)),
}

func TestRecordedAOFsGiveTheirServersLists(t *testing.T) {
	t.Parallel()
	testenv.EachAOF(t, func(t *testing.T, f testenv.AOFFixture) {
		for _, s := range append(churnSelections, everything) {
			dump(t, f.Path, s.flags...).equals(t, s.of(f.Lists()))
		}
	})
}

func count(a testenv.AOF) (n int) {
	for _, part := range a.Parts() {
		n += len(testenv.SplitCommands(a[part]))
	}
	return n
}

// eachStart runs a test on a server whose AOF has no base, a snapshot for one, and commands for one.
func eachStart(t *testing.T, test func(*testing.T, *testenv.Redis, *rand.Rand)) {
	testenv.EachServer(t, func(t *testing.T, s testenv.Server) {
		t.Parallel()
		for seed, preamble := range []string{"", "yes", "no"} {
			t.Run("preamble="+preamble, func(t *testing.T) {
				rng := rand.New(rand.NewPCG(uint64(seed), uint64(testenv.Rounds(10))))
				r := s.StartAOF(t, "--aof-use-rdb-preamble", cmp.Or(preamble, "no"))
				if preamble != "" {
					r.Churn(t, rng, 1000, testenv.Flushes)
					r.RewriteAOF(t)
				}
				test(t, r, rng)
			})
		}
	})
}

func TestListsAreTheServersAtManyPoints(t *testing.T) {
	t.Parallel()
	eachStart(t, func(t *testing.T, r *testenv.Redis, rng *rand.Rand) {
		points := map[int]lists{}
		for i := range 6 + testenv.Rounds(6) {
			r.Churn(t, rng, 10+15*min(i, 20), testenv.Unknowable)
			points[count(r.AOF(t))+1] = r.Lists(t)
		}
		path := r.AOF(t).Write(t)
		for before, want := range points {
			for _, s := range []selection{everything, churnSelections[before%len(churnSelections)]} {
				dump(t, path, append([]string{"--before", strconv.Itoa(before)}, s.flags...)...).equals(t, s.of(want))
			}
		}
	})
}

// without returns an AOF that lacks one write of its last file, and that write's number.
func without(a testenv.AOF, rng *rand.Rand) (testenv.AOF, int) {
	last := a.Parts()[len(a.Parts())-1]
	all := testenv.SplitCommands(a[last])
	for {
		i := len(all) - 1 - rng.IntN(min(len(all), 300))
		name := strings.ToUpper(all[i].Words[0])
		// Most writes are pushes, and the others show more.
		if name == "SELECT" || name == "MULTI" || name == "EXEC" || strings.HasSuffix(name, "PUSH") && rng.IntN(4) > 0 {
			continue
		}
		less := a.Clone()
		less[last] = slices.Delete(less[last], all[i].Offset, all[i].End)
		return less, count(a) - len(all) + i + 1
	}
}

func TestWithoutACommandListsAreAServersThatLoadsTheRest(t *testing.T) {
	t.Parallel()
	eachStart(t, func(t *testing.T, r *testenv.Redis, rng *rand.Rand) {
		var known, unknown int
		for range 2 + testenv.Rounds(5) {
			r.Churn(t, rng, 300, testenv.Large)
			a := r.AOF(t)
			less, n := without(a, rng)
			want, path := loaded(t, r.Server, less), a.Write(t)
			// A key that was to expire in a moment has done so for the server that loads.
			flags := []string{"--no-expired", "--without", strconv.Itoa(n)}
			o := dump(t, path, flags...).agrees(t, want)
			known, unknown = known+len(o.lists), unknown+len(o.unknown)
			s := churnSelections[rng.IntN(len(churnSelections))]
			dump(t, path, append(flags, s.flags...)...).agrees(t, s.of(want))
		}
		if t.Log(known, "known,", unknown, "unknown"); unknown*3 > known {
			t.Errorf("%d lists are unknown, and only %d known", unknown, known)
		}
	})
}

func TestADamagedAOFGivesTheListsOfItsRepair(t *testing.T) {
	t.Parallel()
	eachStart(t, func(t *testing.T, r *testenv.Redis, rng *rand.Rand) {
		r.Churn(t, rng, 600, testenv.Large, testenv.Unknowable)
		sound := r.AOF(t)
		last := sound.Parts()[len(sound.Parts())-1]
		all := testenv.SplitCommands(sound[last])
		for range 1 + testenv.Rounds(2) {
			a, at := sound.Clone(), all[len(all)-20-rng.IntN(200)].Offset
			clear(a[last][at : at+1+rng.IntN(200)])
			path, repaired := a.Write(t), clitest.TempPath(t, "repaired.aof")
			clitest.Run("repair", path, "-o", repaired).Exits(t, 1)
			dump(t, path, "--no-expired").agrees(t, loaded(t, r.Server, testenv.ReadAOF(t, repaired))).Exits(t, 1, "aof.format")
		}
	})
}

func TestNodesAreTheServersByteForByte(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, s testenv.Server) {
		rng, r := rand.New(rand.NewPCG(4, 4)), s.StartAOF(t)
		r.Send("RPUSH", "k", "first")
		r.RewriteAOF(t)
		element := func() string { return strings.Repeat("e", 40*rng.IntN(8)) + strconv.Itoa(rng.IntN(9)) }
		for round := range 6 + testenv.Rounds(4) {
			for range 25 {
				r.Send([]string{"LPUSH", "RPUSH"}[rng.IntN(2)], "k", element(), element(), element())
				r.Send("LREM", "k", strconv.Itoa(rng.IntN(5)-2), element())
				r.Send([]string{"LPOP", "RPOP"}[rng.IntN(2)], "k")
			}
			want := testenv.Must(r.Dump(t.Context(), "k").Result())
			got := clitest.Run("extract", r.AOF(t).Write(t), "--replay", "--as", "dump", "-o", "-").Exits(t, 0).Out
			if got[:len(got)-rdb.DumpFooterSize] != want[:len(want)-rdb.DumpFooterSize] {
				t.Fatalf("round %d: the payload has %d bytes that are not the server's %d", round, len(got), len(want))
			}
			if round%3 == 2 {
				r.Send("LTRIM", "k", "3", strconv.Itoa(5+rng.IntN(40)))
			}
		}
	})
}
