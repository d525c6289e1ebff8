package stats_test

import (
	"encoding/csv"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestEveryKeyIsAsAServerSays(t *testing.T) {
	t.Parallel()
	lengthCommands := map[string]string{"string": "STRLEN", "list": "LLEN", "hash": "HLEN", "set": "SCARD", "zset": "ZCARD", "stream": "XLEN", "array": "ARCOUNT"}
	EachServer(t, func(t *testing.T, s Server) {
		writer := s.Start(t)
		writer.FillEveryType(t, 1)
		file := writer.Saved(t)
		r := s.MustLoad(t, file)
		got := keyspaceOf(t, file, 0, append(ModelOf(t, r), "--top", "0")...)
		got.addsUp(t)
		ctx := t.Context()
		if want := r.DBSize(ctx).Val() + r.DB(1).DBSize(ctx).Val() + r.DB(3).DBSize(ctx).Val(); got.Totals.Keys != want {
			t.Errorf("%d keys, want %d", got.Totals.Keys, want)
		}
		var memory int64
		for _, k := range got.Keys {
			db, name := r.DB(k.DB), string(k.Key)
			memory += db.MemoryUsage(ctx, name, 0).Val()
			kind, encoding, expires := db.Type(ctx, name).Val(), db.ObjectEncoding(ctx, name).Val(), db.PTTL(ctx, name).Val() > 0
			if length, _ := db.Do(ctx, lengthCommands[kind], name).Int64(); k.Type != kind || k.Encoding != encoding || k.Length != length || (k.ExpireMs != nil) != expires {
				t.Errorf("%+v, but the server has a %s as %s of %d; expires: %v", k, kind, encoding, length, expires)
			}
		}
		if !within(got.Totals.Memory, memory, 5) {
			t.Errorf("the keys take %d bytes, and on the server %d", got.Totals.Memory, memory)
		}

		largest := slices.Clone(got.Keys)
		slices.SortStableFunc(largest, func(a, b listedKey) int { return int(b.Memory - a.Memory) })
		if top := keyspaceOf(t, file, 0, append(ModelOf(t, r), "--top", "3")...); !reflect.DeepEqual(top.Keys, largest[:3]) {
			t.Errorf("the largest are %+v, want %+v", top.Keys, largest[:3])
		}
	})
}

func TestExpiryIsCountedFromTheSnapshotsTime(t *testing.T) {
	t.Parallel()
	const made, second, day = 1_600_000_000_000, 1000, 86_400_000
	records := []string{"\xFA" + Str("ctime", "1600000000"), str("kept", "v"), "\xFD\x00\x00\x00\x60" + str("in-seconds", "v")}
	for i, ms := range []int64{-1 << 63, made - 1, made, made + 60*second - 1, made + 60*second, made + day - 1, made + 3*day, made + 7*day, 1<<63 - 1} {
		records = append(records, expiring(ms, str(fmt.Sprint("k", i), "v")))
	}
	file := Snapshot("REDIS0010", records...)
	got := keyspaceOf(t, file, 0, "--top", "0")
	got.addsUp(t)
	const want = "under a minute: 2, 1 to 60 minutes: 1, 1 to 24 hours: 1, 1 to 7 days: 1, 7 to 30 days: 1, 30 to 365 days: 1, a year or more: 1"
	if e := got.Expiry; countsOf(e.TimeLeft) != want || e.Expired.Keys != 2 || e.Persistent.Keys != 1 || e.FromMs != made || got.Created != "2020-09-13T12:26:40Z" {
		t.Errorf("made at %s: %+v", got.Created, e)
	}
	Pipe(file, "stats", "-", "--type", "all", "--key", "k6").Exits(t, 0, "│ 3 days │", "from the snapshot's time, 2020-09-13T12:26:40Z")

	timeless := Snapshot("REDIS0006", expiring(time.Now().UnixMilli()+2*day, str("soon", "v")), expiring(made, str("gone", "v")))
	if e := keyspaceOf(t, timeless, 0).Expiry; countsOf(e.TimeLeft) != "1 to 7 days: 1" || e.Expired.Keys != 1 {
		t.Errorf("with no time in the file: %+v", e)
	}
	Pipe(timeless, "stats", "-", "--type", "all").Exits(t, 0, "Counted from now", "does not say when it was made")
}

func TestAHashWhoseFieldsExpireIsToldApart(t *testing.T) {
	t.Parallel()
	file := Snapshot("VALKEY080", "\x16"+Str("h")+Len(1)+Str("f", "v")+U64(5e12), str("s", "v"))
	if e := keyspaceOf(t, file, 0).Expiry; e.Persistent.Keys != 2 || e.FieldsExpire.Keys != 1 {
		t.Errorf("got %+v", e)
	}
	Pipe(file, "stats", "-", "--type", "all").Exits(t, 0, "in 1 key whose fields can")
}

func TestIdleTimeAndFrequency(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		r := s.Start(t, "--lfu-decay-time", "0")
		saveUnder := func(policy, option string, values ...string) keyspace {
			r.Send("FLUSHALL")
			r.Send("CONFIG", "SET", "maxmemory-policy", policy)
			for _, v := range values {
				if err := r.Send("RESTORE", v, "9000000", string(Payload(9, "\x00"+Str("v"))), option, v).Err(); err != nil {
					t.Fatal(err)
				}
			}
			return keyspaceOf(t, r.Saved(t), 0, "--top", "0")
		}
		got := saveUnder("allkeys-lru", "IDLETIME", "0", "100", "200", "90000", "3000000")
		if countsOf(got.Idle) != "under a minute: 1, 1 to 60 minutes: 2, 1 to 7 days: 1, 30 to 365 days: 1" || got.Frequency != nil {
			t.Errorf("idle %s, frequency %v", countsOf(got.Idle), got.Frequency)
		}
		for _, k := range got.Keys {
			if want := int64(r.ObjectIdleTime(t.Context(), string(k.Key)).Val().Seconds()); k.Idle == nil || *k.Idle > want || *k.Idle < want-30 {
				t.Errorf("%+v, but the server says %d", k, want)
			}
		}
		got = saveUnder("allkeys-lfu", "FREQ", "0", "5", "19", "200", "255")
		if countsOf(got.Frequency) != "0 to 4: 1, 5: 1, 10 to 19: 1, 100 to 255: 2" || got.Idle != nil {
			t.Errorf("frequency %s, idle %v", countsOf(got.Frequency), got.Idle)
		}
		for _, k := range got.Keys {
			if k.Frequency == nil || fmt.Sprint(*k.Frequency) != string(k.Key) {
				t.Errorf("got %+v", k)
			}
		}
	})
	mixed := Snapshot("REDIS0010", "\xF8"+Len(70)+str("old", "v"), "\xF9\x07"+str("used", "v"), str("plain", "v"))
	Pipe(mixed, "stats", "-", "--type", "all").Exits(t, 0, "Idle time", "1 to 60 minutes │ 1", "Frequency of use", "6 to 9 │ 1", "not in the file │ 2")
}

// The slots are those of the cluster's specification and of CLUSTER KEYSLOT.
func TestSlots(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0010", str("foo", "v"), str("a{foo}b", "v"), str("{foo}{bar}", "v"), str("bar", "v"), str("123456789", "v"))
	got := keyspaceOf(t, file, 0, "--top", "1")
	if s := got.Slots; s.Used != 3 || len(s.Largest) != 1 || s.Largest[0].Slot != 12182 || s.Largest[0].Keys != 3 ||
		countsOf(s.Ranges[2:7]) != "4096-6143: 1, 6144-8191: 0, 8192-10239: 0, 10240-12287: 3, 12288-14335: 1" {
		t.Errorf("got %+v", s)
	}
}

func TestSelectorsNarrowEverySection(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0010", str("foo", "v"), expiring(5e12, str("job:s", strings.Repeat("v", 300))),
		List("job:l", Listpack("a", "b")), "\x02"+Str("bar")+Len(3)+Str("a", "b", "c"))
	for flags, want := range map[string]string{
		"--type all": "foo job:s job:l bar", "--type list": "job:l", "--type set --type string": "foo job:s bar", "--type hash": "",
		"--persistent": "foo job:l bar", "--exclude job:*": "foo bar", "--slot 5061": "bar", "--min-size 100": "job:s", "--min-length 3": "job:s bar",
	} {
		got := keyspaceOf(t, file, 0, append(strings.Fields(flags), "--top", "0")...)
		if got.addsUp(t); got.names() != want || len(got.Lists) != strings.Count(want, "job:l") || got.Totals.Lists != int64(len(got.Lists)) {
			t.Errorf("%s: the keys are %q and the lists %v, want %q", flags, got.names(), got.Lists, want)
		}
	}
	if p := keyspaceOf(t, file, 0).Prefixes[0]; string(p.Prefix) != "job:" || p.Keys != 2 || p.Lists != 1 || fmt.Sprint(p.Types) != "[list string]" {
		t.Errorf("the largest prefix is %+v", p)
	}
	Pipe(file, "stats", "-", "--min-size", "1000", "-f", "json").Exits(t, 0, `"lists": 0`)
}

func TestCSVHasWhatJSONHas(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0010", expiring(5e12, "\xF8\x09"+str("foo", "value")), "\xFE\x02\xF9\x00"+List("{bar},\"", Listpack("a", "b")))
	keys := keyspaceOf(t, file, 0, "--top", "0").Keys
	got := Must(csv.NewReader(strings.NewReader(Pipe(file, "stats", "-", "--type", "all", "--top", "0", "-f", "csv").Exits(t, 0).Out)).ReadAll())
	want := [][]string{
		strings.Fields("db key type encoding length stored_bytes memory_bytes expire_ms idle_seconds frequency slot estimate damaged"),
		{"0", "foo", "string", "embstr", "5", "22", fmt.Sprint(keys[0].Memory), "5000000000000", "9", "", "12182", "", ""},
		{"2", "{bar},\"", "list", "quicklist", "2", "27", fmt.Sprint(keys[1].Memory), "", "", "0", "5061", "", ""},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
