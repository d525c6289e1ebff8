package repair_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

// A hole is damage to the bytes from one offset to another.
type hole struct {
	name     string
	from, to int
	file     []byte
}

// keySpans returns where each key of a sound file starts and ends.
func keySpans(whole []byte) map[string][2]int {
	spans := map[string][2]int{}
	EachRecord(whole, func(b *rdb.Batch, r *rdb.Record) {
		if span := spans[string(b.Key(r))]; r.Kind == rdb.KindKey {
			if span[1] = int(r.End); r.First {
				span[0] = int(r.Offset)
			}
			spans[string(b.Key(r))] = span
		}
	})
	return spans
}

// storedKeys returns each key's record, which a repair copies byte for byte.
func storedKeys(file []byte) map[string]string {
	records := map[string]string{}
	for key, span := range keySpans(file) {
		records[key] = string(file[span[0]:span[1]])
	}
	return records
}

// named returns the keys of a repair that are not under lost+found.
func named(r Repaired) []string {
	return slices.DeleteFunc(KeysOf(keySpans(r.Output)), func(key string) bool { return strings.HasPrefix(key, "lost+found:") })
}

// An aftermath compares a repair with the file as it was before the damage.
type aftermath struct {
	untouched      int
	lost, invented []string
}

func (h hole) aftermath(whole, output []byte) (a aftermath) {
	spans, got := keySpans(whole), storedKeys(output)
	// A few bytes changed within a name leave no trace but the checksum.
	renamed := map[string]bool{}
	for _, span := range spans {
		if h.to-h.from < 512 && len(h.file) == len(whole) && span[0] < h.to && span[1] > h.from {
			renamed[string(h.file[span[0]:span[1]])] = true
		}
	}
	for key, record := range got {
		if _, known := spans[key]; !known && !renamed[record] && !strings.HasPrefix(key, "lost+found:") {
			a.invented = append(a.invented, key)
		}
	}
	for key, span := range spans {
		if span[1] <= h.from || span[0] >= h.to {
			if a.untouched++; got[key] != string(whole[span[0]:span[1]]) {
				a.lost = append(a.lost, key)
			}
		}
	}
	return a
}

func stringKeys(prefix string, n int) (records []string) {
	for i, key := range Numbered(prefix, n) {
		records = append(records, "\x00"+Str(key, fmt.Sprint("value ", i*i)))
	}
	return records
}

// counted is a snapshot that declares so many keys.
func counted(magic string, keys int, records ...[]string) []byte {
	return Snapshot(magic, append([]string{"\xFE\x00\xFB" + Len(keys) + Len(0)}, slices.Concat(records...)...)...)
}

// spoiled makes the checksum fail by more than one byte.
func spoiled(file []byte) []byte { return Changed(file, len(file)-8, 1, 2, 3, 4, 5, 6, 7, 8) }

// junk loses the framing, and holds no record.
var junk = []string{strings.Repeat("\x99", 40)}

// wantNames fails unless just the keys of these records have their names.
func wantNames(t *testing.T, file []byte, records ...[]string) Repaired {
	t.Helper()
	r, want := Repair(t, spoiled(file)), KeysOf(keySpans(Snapshot("REDIS0012", slices.Concat(records...)...)))
	if got := named(r); !slices.Equal(got, want) {
		other := func(keys []string) func(string) bool {
			return func(key string) bool { _, has := slices.BinarySearch(keys, key); return has }
		}
		lost, invented := slices.DeleteFunc(slices.Clone(want), other(got)), slices.DeleteFunc(slices.Clone(got), other(want))
		t.Errorf("%d keys are lost, such as %.20q, and %d invented, such as %.20q", len(lost), lost[:min(len(lost), 2)], len(invented), invented[:min(len(invented), 2)])
	}
	return r
}
