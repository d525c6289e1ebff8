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
		onlyRealKeysFollow(t, keyHead(TypeStreamListpacks, "stream")+Len(0)+Len(0)+Len(firstMs+n)+Len(1)+Len(1)+group, 9973)
	}
}

func TestSearchTakesNoPartOfASoundNodeForAKey(t *testing.T) {
	t.Parallel()
	const nodes = 40
	stream := keyHead(TypeStreamListpacks, "stream") + Len(nodes)
	for i := range uint64(nodes) {
		// Each id ends as a list's node starts. After the damage, values are runs of records, as stored payloads may be.
		value := times(200, "\xC9")
		if i >= 3 {
			value = times(40, stringKey("inner-key", "value"))
		}
		entries := Listpack("\x01", "\x00", "\x01", "f", "\x00", "\x02", "\x00", "\x00", value, "\x04")
		stream += Str(string(binary.BigEndian.AppendUint64(nil, i+1))+zeroBytes(7)+"\x02", entries)
	}
	file := Snapshot("REDIS0009", stream+Len(nodes)+Len(nodes)+Len(0)+Len(0), stringKey("key-after-0", "value"), stringKey("key-after-1", "value"))
	third := strings.Index(string(file), "\x10"+zeroBytes(7)+"\x03")
	if found := keysBesideStreams(Changed(file, third, []byte(times(100, "\xC9"))...)); !slices.Equal(found, Numbered("key-after-", 2)) {
		t.Errorf("found %d keys, from %.3q", len(found), found[:min(len(found), 3)])
	}
}

// onlyRealKeysFollow zeroes a page of a stream at every so many bytes.
func onlyRealKeysFollow(t *testing.T, stream string, step int) {
	t.Helper()
	after, records := Numbered("key-after-", 8), []string{stream}
	for _, name := range after {
		records = append(records, stringKey(name, "value"))
	}
	file := Snapshot("REDIS0009", records...)
	for at := 1000; at < len(file)-5000; at += step {
		if found := keysBesideStreams(Changed(file, at, make([]byte, 4096)...)); !slices.Equal(found, after) {
			t.Errorf("zeros at %d: found %d keys, from %.3q", at, len(found), found[:min(len(found), 3)])
		}
	}
}

func keysBesideStreams(file []byte) (found []string) {
	s, b := NewScanner(strings.NewReader(string(file)), Options{}), new(Batch)
	defer s.Close()
	for s.Scan(b) {
		b.Decode()
		for i := range b.Records {
			if r := &b.Records[i]; r.Kind == KindKey && r.Type != TypeStreamListpacks {
				found = append(found, string(b.Key(r)))
			}
		}
	}
	return found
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

func TestSearchStopsAtAStreamAfterIDs(t *testing.T) {
	t.Parallel()
	var ids string
	for ms := range uint64(20) {
		ids += string(binary.BigEndian.AppendUint64(nil, ms+1)) + zeroBytes(8)
	}
	for _, name := range []string{"s", "s:2", "s:19", "events", "events:2026"} {
		input := ids + keyHead(TypeStreamListpacks, name) + Len(1) + Str(ids[:idSize]) + junk
		for from := range idSize {
			if upTo, _ := searchIn("", input).amongIDs(int64(from)); upTo > int64(len(ids)) {
				t.Errorf("from %d, the search passes over the key %s", from, name)
			}
		}
	}
}
