package stats_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

type load struct {
	Label, Type, Encoding string
	Prefix                text.Bytes
	Slot                  int
	Keys, Lists, Length   int64
	Memory                int64 `json:"memory_bytes"`
	Stored                int64 `json:"stored_bytes"`
	Persistent            int64 `json:"persistent_bytes"`
	Types                 []string
	Encodings             []load
}

type listedKey struct {
	DB, Slot          int
	Key               text.Bytes
	Type, Encoding    string
	Length            int64
	Stored            int64  `json:"stored_bytes"`
	Memory            int64  `json:"memory_bytes"`
	ExpireMs          *int64 `json:"expire_ms"`
	Idle              *int64 `json:"idle_seconds"`
	Frequency         *int64
	Damaged, Estimate bool
}

type setting struct {
	Name  string
	Value int64
}

type keyspace struct {
	Status, Created                  string
	Totals, Estimated                load
	Others                           load `json:"other_prefixes"`
	Types, Prefixes, Idle, Frequency []load
	Keys, Lists                      []listedKey
	Expiry                           struct {
		FromMs              int64 `json:"from_ms"`
		Persistent, Expired load
		FieldsExpire        load   `json:"fields_expire"`
		TimeLeft            []load `json:"time_left"`
	}
	Slots struct {
		Used            int
		Ranges, Largest []load
	}
	LimitsInFile []setting `json:"limits_in_file"`
	NearMisses   []struct {
		Type     string
		Settings []setting
		Keys     int
		Memory   int64 `json:"memory_bytes"`
		Saving   int64 `json:"saving_bytes"`
		Example  listedKey
	} `json:"near_misses"`
}

func keyspaceOf(t *testing.T, file []byte, exit int, flags ...string) keyspace {
	t.Helper()
	if !slices.Contains(flags, "--type") {
		flags = append(flags, "--type", "all")
	}
	return Decode[keyspace](t, Pipe(file, append([]string{"stats", "-", "-f", "json"}, flags...)...).Exits(t, exit).Out)
}

func (k keyspace) names() string {
	var names []string
	for _, key := range k.Keys {
		names = append(names, string(key.Key))
	}
	return strings.Join(names, " ")
}

func countsOf(bands []load) string {
	var counts []string
	for _, b := range bands {
		counts = append(counts, fmt.Sprint(b.Label, ": ", b.Keys))
	}
	return strings.Join(counts, ", ")
}

// addsUp holds each section of a report under --top 0 to its keys.
func (k keyspace) addsUp(t *testing.T) {
	t.Helper()
	var want load
	byForm := map[string]int64{}
	for _, key := range k.Keys {
		want.Keys, want.Memory, want.Stored = want.Keys+1, want.Memory+key.Memory, want.Stored+key.Stored
		if byForm[key.Type+" "+key.Encoding] += key.Memory; key.ExpireMs == nil {
			want.Persistent += key.Memory
		}
	}
	var encodings []load
	for _, kind := range k.Types {
		for _, e := range kind.Encodings {
			if encodings = append(encodings, e); e.Memory != byForm[kind.Type+" "+e.Encoding] {
				t.Errorf("%s %+v, but its keys take %d", kind.Type, e, byForm[kind.Type+" "+e.Encoding])
			}
		}
	}
	for name, section := range map[string][]load{
		"totals": {k.Totals}, "types": k.Types, "encodings": encodings, "prefixes": append(k.Prefixes, k.Others),
		"expiry": append(k.Expiry.TimeLeft, k.Expiry.Expired, k.Expiry.Persistent), "ranges": k.Slots.Ranges, "slots": k.Slots.Largest,
	} {
		var got load
		for _, l := range section {
			got.Keys, got.Memory, got.Stored, got.Persistent = got.Keys+l.Keys, got.Memory+l.Memory, got.Stored+l.Stored, got.Persistent+l.Persistent
		}
		if got.Keys != want.Keys || got.Memory != want.Memory || got.Stored != 0 && (got.Stored != want.Stored || got.Persistent != want.Persistent) {
			t.Errorf("the %s add up to %+v, and the keys to %+v", name, got, want)
		}
	}
	if k.Expiry.Persistent.Memory != want.Persistent {
		t.Errorf("%d bytes never expire, want %d", k.Expiry.Persistent.Memory, want.Persistent)
	}
}

func within(got, want, percent int64) bool { return 100*max(got-want, want-got) <= percent*want }

func str(key, value string) string { return "\x00" + Str(key, value) }

func expiring(ms int64, record string) string { return "\xFC" + U64(uint64(ms)) + record }
