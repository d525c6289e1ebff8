package rdb

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSearchTakesNoPendingEntryForAKey(t *testing.T) {
	t.Parallel()
	for _, firstMs := range []uint64{1, 1_700_000_000_000} {
		var pending, claims strings.Builder
		const n = 3000
		for i := range uint64(n) {
			id := string(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, firstMs+i), 1))
			pending.WriteString(id + U64(1_797_000_000_000) + Len(1))
			claims.WriteString(id)
		}
		group := Str("group") + Len(firstMs+n) + Len(1) + Len(n) + pending.String() + Len(1) + Str("consumer") + U64(1) + Len(n) + claims.String()
		after := Numbered("key-after-", 8)
		records := []string{keyHead(TypeStreamListpacks, "stream") + Len(0) + Len(0) + Len(firstMs+n) + Len(1) + Len(1) + group}
		for _, name := range after {
			records = append(records, stringKey(name, "value"))
		}
		file := Snapshot("REDIS0009", records...)
		for at := 1000; at < len(file)-5000; at += 9973 {
			var found []string
			s, b := NewScanner(strings.NewReader(string(Changed(file, at, make([]byte, 4096)...))), Options{}), new(Batch)
			for s.Scan(b) {
				b.Decode()
				for i := range b.Records {
					if r := &b.Records[i]; r.Kind == KindKey && r.Type != TypeStreamListpacks {
						found = append(found, string(b.Key(r)))
					}
				}
			}
			if s.Close(); !slices.Equal(found, after) {
				t.Errorf("ids from %d, zeros at %d: found %d keys, from %.3q", firstMs, at, len(found), found[:min(len(found), 3)])
			}
		}
	}
}

func TestSearchKnowsIDsByTheirRise(t *testing.T) {
	t.Parallel()
	ids := func(order ...byte) (all string) {
		for _, ms := range order {
			all += zeroBytes(7) + string([]byte{ms}) + zeroBytes(8)
		}
		return all + junk
	}
	for input, want := range map[string]bool{
		ids(1, 2, 3, 4, 5, 6):                                     true,
		ids(1, 2, 3, 4, 5, 6, 7)[5:]:                              true,
		ids(1, 2, 3, 5, 4, 6, 7, 8):                               false,
		keyHead(TypeStreamListpacks, "s") + ids(1, 2, 3, 4, 5, 6): false,
	} {
		if _, got := searchIn("", input).amongIDs(0); got != want {
			t.Errorf("%q: got %v", input, got)
		}
	}
}
