package dump_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func restore(file []byte, flags ...string) Outcome {
	return Pipe(file, append([]string{"dump", "-", "-f", "resp"}, flags...)...)
}

func expiring(ms int64, record string) string { return "\xFC" + U64(uint64(ms)) + record }

func wantList(t *testing.T, r *Redis, db int, key string, want ...string) {
	t.Helper()
	if got, err := r.DB(db).LRange(t.Context(), key, 0, -1).Result(); err != nil || !slices.Equal(got, want) {
		t.Errorf("database %d has %q as %.20q, want %.20q; error %v", db, key, got[:min(len(got), 5)], want[:min(len(want), 5)], err)
	}
}

func wantQuiet(t *testing.T, o Outcome) string {
	t.Helper()
	if o.Exit != 0 || o.Err != "" {
		t.Fatalf("want no complaint, but %s", o)
	}
	return o.Out
}

func TestRESPRebuildsTheLists(t *testing.T) {
	t.Parallel()
	r := StartRedis(t)
	SomeSnapshots(t, func(t *testing.T, want Expected) {
		r.FlushAll(t.Context())
		PipeInto(t, r, Run("dump", want.Path, "-f", "resp").Exits(t, 0).Out)
		ServerHas(t, r, want.Lists)
		PipeInto(t, r, Run("dump", want.Path, "-f", "resp", "--replace").Exits(t, 0).Out)
		ServerHas(t, r, want.Lists)
	})
}

func TestARestoreNeverDeletesALiveKeyForNothing(t *testing.T) {
	t.Parallel()
	r, file := StartRedis(t), Read(t, "faults/verdicts/all-expired.rdb")
	r.RPush(t.Context(), "jobs", "live")
	PipeInto(t, r, restore(file, "--replace").Exits(t, 0, "left out: 1 list that expired", "--ttl").Out)
	PipeInto(t, r, restore(Snapshot("REDIS0010", List("jobs")), "--replace").Exits(t, 0).Out)
	PipeInto(t, r, restore(Snapshot("REDIS0010", List("jobs", "ruined")), "--replace").Exits(t, 1).Out)
	wantList(t, r, 0, "jobs", "live")

	restore(file).Exits(t, 0, "delete 1 list that expired", "--ttl")
	wantQuiet(t, restore(file, "--no-expired"))
	if o := restore(file, "--ttl", "shift").Exits(t, 2, "does not give it", "--ttl drop"); o.Out != "" {
		t.Errorf("printed %q", o.Out)
	}
	PipeInto(t, r, wantQuiet(t, restore(file, "--replace", "--ttl", "drop")))
	if wantList(t, r, 0, "jobs", "a", "b"); r.PTTL(t.Context(), "jobs").Val() != -1 {
		t.Error("the key still expires")
	}
}

func TestEachChoiceOfTTL(t *testing.T) {
	t.Parallel()
	const made, hour, future = 1_600_000_000_000, 3_600_000, 4_102_444_800_000
	one := Listpack("x")
	file := Snapshot("REDIS0010", "\xFA"+Str("ctime", fmt.Sprint(made/1000)), List("lasting", one),
		expiring(made-1, List("before", one)), expiring(made+hour, List("since", one)),
		expiring(future, List("later", one)), expiring(math.MaxInt64-1, List("last", one)))
	const gone, none = -2, -1
	EachServer(t, func(t *testing.T, s Server) {
		r := s.Start(t)
		for ttl, c := range map[string]struct {
			words                string
			before, since, later int64
		}{
			"keep":  {"2 lists that expired", gone, gone, future - time.Now().UnixMilli()},
			"drop":  {"", none, none, none},
			"shift": {"1 list that had expired before", gone, hour, future - made},
		} {
			r.FlushAll(t.Context())
			PipeInto(t, r, restore(file, "--ttl", ttl).Exits(t, 0, c.words).Out)
			for key, want := range map[string]int64{"lasting": none, "before": c.before, "since": c.since, "later": c.later} {
				if got, _ := r.Send("PTTL", key).Int64(); got > want || got < want-hour/6 || want < 0 && got != want {
					t.Errorf("--ttl %s leaves %s %d ms, want %d", ttl, key, got, want)
				}
			}
			wantList(t, r, 0, "last", "x")
		}
	})
}

func TestRestoringIntoAClusterNode(t *testing.T) {
	t.Parallel()
	file := Read(t, "faults/verdicts/list-in-db3.rdb")
	restore(file, "--replace").Exits(t, 0, "database 3", "--to-db")
	// The cluster bus needs a port of its own, but one database refuses SELECT just as well.
	r := StartRedis(t, "--databases", "1")
	r.RPush(t.Context(), "jobs", "live")
	PipeInto(t, r, wantQuiet(t, restore(file, "--replace", "--to-db", "0", "--prefix", `"old\xff:"`)))
	wantList(t, r, 0, "jobs", "live")
	wantList(t, r, 0, "old\xff:jobs", "from-db3")
	for _, flag := range []string{"--replace", "--ttl=drop", "--prefix=a", "--to-db=0"} {
		Pipe(file, "dump", "-", flag).Exits(t, 2, "goes with -f resp")
	}
}

func TestOneDatabaseNeverGetsTwoListsOfOneName(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0010", "\xFE\x01", List("a", Listpack("1", "1")), List("short", Listpack("1")), expiring(1, List("old", Listpack("1", "1"))),
		"\xFE\x02", List("b", Listpack("2", "2")), List("a", Listpack("2", "2")), List("short", Listpack("2", "2")), List("old", Listpack("2", "2")))
	r := StartRedis(t)
	PipeInto(t, r, restore(file, "--to-db", "5", "--replace", "--min-length", "2").Exits(t, 2, "1 list whose name", "key a of database 2").Out)
	for key, from := range map[string]string{"a": "1", "b": "2", "short": "2", "old": "2"} {
		wantList(t, r, 5, key, from, from)
	}
	output := TempPath(t, "out.resp")
	restore(file, "--to-db", "5", "-o", output).Exits(t, 2)
	WantNothingBeside(t, output)
}

// Lists are printed on any core, in parts, or held until they prove long enough.
func TestRestoresOfManyListsInEveryPosition(t *testing.T) {
	t.Parallel()
	rng, r := Seeded(3), StartRedis(t)
	node := Numbered("element-", 300)
	type entry struct {
		db, nodes int
		key       string
		expired   bool
	}
	var entries []entry
	var records []string
	for db := range 3 {
		records = append(records, "\xFE"+Len(db))
		for i, key := range Numbered(fmt.Sprint(db, "-"), 40) {
			e := entry{db, 1, key, i == 0 || rng.IntN(3) == 0}
			if rng.IntN(12) == 0 {
				e.nodes = 100
			}
			record := List(key, slices.Repeat([]string{Listpack(node...)}, e.nodes)...)
			if e.expired {
				record = expiring(1000, record)
			}
			entries, records = append(entries, e), append(records, record)
		}
	}
	file := Snapshot("REDIS0010", records...)
	for _, c := range []struct{ toDB, minNodes int }{{-1, 0}, {-1, 100}, {7, 0}, {7, 100}} {
		flags := []string{"--replace", "--prefix", "p:", "--min-length", fmt.Sprint(c.minNodes * len(node))}
		if c.toDB >= 0 {
			flags = append(flags, "--to-db", fmt.Sprint(c.toDB))
		}
		target := func(e entry) int { return max(e.db, c.toDB) }
		r.FlushAll(t.Context())
		for _, e := range entries {
			r.DB(target(e)).RPush(t.Context(), "p:"+e.key, "live")
		}
		o, expired := restore(file, flags...), 0
		PipeInto(t, r, o.Out)
		for _, e := range entries {
			want := []string{"live"}
			switch {
			case e.nodes < c.minNodes:
			case e.expired:
				expired++
			default:
				want = slices.Repeat(node, e.nodes)
			}
			wantList(t, r, target(e), "p:"+e.key, want...)
		}
		if o.Exits(t, 0, fmt.Sprint("left out: ", expired, " list")); strings.Contains(o.Err, "--to-db") == (c.toDB >= 0) {
			t.Errorf("%s", o.Err)
		}
	}
}
