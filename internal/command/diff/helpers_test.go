package diff_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

// These types repeat the contract, so that renaming a field fails a test.
type (
	counts struct {
		Added, Removed, Changed int
		Growth                  int64 `json:"growth_bytes"`
	}
	totals struct {
		counts
		Same      int
		OldMemory int64 `json:"old_memory_bytes"`
		NewMemory int64 `json:"new_memory_bytes"`
	}
	differences struct {
		totals
		Identical bool
		Expiry    int
		InDoubt   int `json:"in_doubt"`
		Keys      []key
		Edits     []edit
		Others    []struct{ Kind, Name, Change, Doubt string }
		Types     []struct {
			Type string
			totals
		}
		Prefixes []struct {
			Prefix text.Bytes
			counts
		}
		Old, New struct{ Status string }
		Notes    []string

		Outcome `json:"-"`
	}
	key struct {
		DB                  int
		Key                 text.Bytes
		Type, Change, Doubt string
		Growth              int64 `json:"growth_bytes"`
		Old, New            *struct{ Length int }
		Counts              []struct {
			Part, Change, End string
			Count             int
		} `json:"edit_counts"`
	}
	edit struct {
		Key, Owner, Name  text.Bytes
		Part, Change, End string
		Offset            int
		Old, New          *item
	}
	item struct {
		Index, Size, Deliveries int
		Value, Consumer         text.Bytes
		Score                   string
		ExpireMs                int64 `json:"expire_ms"`
		DeliveredMs             int64 `json:"delivered_ms"`
		Fields                  []struct{ Field, Value text.Bytes }
	}
)

// compare diffs a file against a pipe, and lists all unless flags say otherwise.
func compare(t *testing.T, old, now []byte, flags ...string) differences {
	t.Helper()
	if !strings.Contains(strings.Join(flags, " "), "--top") {
		flags = append(flags, "--top", "0")
	}
	o := Pipe(now, append([]string{"diff", WriteFile(t, "old.rdb", old), "-", "-f", "json"}, flags...)...)
	if o.Out == "" {
		t.Fatal(o)
	}
	d := Decode[differences](t, o.Out)
	if d.Outcome = o; d.Identical != (o.Exit == 0) {
		t.Fatal(o)
	}
	return d
}

// name reads like "jobs", or "3/jobs" outside database 0.
func (k key) name() string { return nameOf(k.DB, k.Key) }

func nameOf(db int, key []byte) string {
	if db == 0 {
		return string(key)
	}
	return fmt.Sprintf("%d/%s", db, key)
}

// changes gives each listed key's change, by its name.
type changes map[string]string

// has fails unless just those keys differ, and so.
func (d differences) has(t *testing.T, want changes) differences {
	t.Helper()
	got, by := changes{}, map[string]int{}
	for _, k := range d.Keys {
		got[k.name()] = k.Change
		by[k.Change]++
	}
	if !maps.Equal(got, want) || len(d.Keys) != len(want) {
		t.Fatalf("got %q\nwant %q\n%s", got, want, d.Err)
	}
	if d.Added != by["added"] || d.Removed != by["removed"] || d.Changed != by["changed"]+by["expiry"] || d.Expiry != by["expiry"] || len(want) > 0 && d.Exit == 0 {
		t.Fatalf("the counts %+v or the exit code %d do not fit %v", d.counts, d.Exit, by)
	}
	return d
}

func (d differences) isSame(t *testing.T, keys int) differences {
	t.Helper()
	if d.has(t, nil).Exits(t, 0); d.Same != keys || d.Growth != 0 || d.OldMemory != d.NewMemory {
		t.Fatalf("want %d keys the same and no growth, got %+v", keys, d.totals)
	}
	return d
}

// summary reads like "2 element popped head, 1 element changed".
func (k key) summary() string {
	var all []string
	for _, c := range k.Counts {
		all = append(all, strings.TrimSpace(fmt.Sprintln(c.Count, c.Part, c.Change, c.End)))
	}
	return strings.Join(all, ", ")
}

func file(records ...string) []byte { return Snapshot("REDIS0012", records...) }

func str(key, value string) string { return "\x00" + Str(key, value) }

func expiring(ms uint64, record string) string { return "\xFC" + U64(ms) + record }

func linked(key string, elements ...string) string {
	return "\x01" + Str(key) + Len(len(elements)) + Str(elements...)
}

func set(key string, members ...string) string {
	return "\x02" + Str(key) + Len(len(members)) + Str(members...)
}

func hash(pairs ...string) string {
	return "\x04" + Str("k") + Len(len(pairs)/2) + Str(pairs...)
}
