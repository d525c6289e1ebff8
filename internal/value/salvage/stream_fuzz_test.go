package salvage

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

// smallStream is of the oldest type: two nodes of two entries, and a group with one pending.
func smallStream() []byte {
	node := func(ms uint64) string {
		return testenv.Str(string(appendRawID(nil, rdb.StreamID{Ms: ms})),
			testenv.Listpack("\x02", "\x00", "\x01", "job", "\x00", "\x02", "\x00", "\x00", "first", "\x04", "\x02", "\x01", "\x00", "second", "\x04"))
	}
	id, now := string(appendRawID(nil, rdb.StreamID{Ms: 5})), testenv.U64(1_700_000_000_123)
	return []byte("\x02" + node(5) + node(9) + "\x04\x0a\x00\x01" +
		testenv.Str("mail") + "\x05\x00\x01" + id + now + "\x01\x01" + testenv.Str("worker") + now + "\x01" + id)
}

// FuzzStream holds every value to the rules of the reader.
func FuzzStream(f *testing.F) {
	small := smallStream()
	for at := 0; at < len(small); at += 7 {
		f.Add(testenv.Changed(small, at, small[at]^0x11), uint8(0))
		f.Add(slices.Concat(small[:at], small[at/2:]), uint8(at))
	}
	f.Fuzz(func(t *testing.T, data []byte, typ uint8) {
		s := streamSample{header: rdb.TypeStreamListpacks5.Since(), typ: streamTypes[int(typ)%len(streamTypes)]}
		result, values := s.salvaged(data, true)
		if result.To < 0 || result.To > int64(len(data)+len(afterStream)) {
			t.Fatalf("%+v", result)
		}
		for i, v := range result.Values {
			if entries := countEntries(t, s.header, v.Type, values[i]); entries != v.Kept {
				t.Fatalf("%d entries in %+v", entries, v)
			}
		}
	})
}

func countEntries(t *testing.T, h rdb.Header, typ rdb.Type, value []byte) (n int64) {
	t.Helper()
	scanner := rdb.NewDumpScanner(testenv.Payload(h.Version, string(append([]byte{byte(typ)}, value...))), rdb.Options{})
	defer scanner.Close()
	var b rdb.Batch
	var reader rdb.EntryReader
	for scanner.Scan(&b) {
		b.Decode()
		for i := range b.Records {
			if r := &b.Records[i]; r.Kind != rdb.KindKey || r.Broken || slices.ContainsFunc(b.Items(r), func(it rdb.Item) bool { return !it.Sound() }) {
				t.Fatalf("%q is not sound", value)
			}
			for e, err := range reader.Entries(&b, &b.Records[i]) {
				if _, isEntry := testenv.Must(e, err).(*rdb.StreamEntry); isEntry {
					n++
				}
			}
		}
	}
	return n
}

// Each false node claims the rest of the input, and has a first entry.
func TestStreamDoesNotReadFalseNodesForEver(t *testing.T) {
	t.Parallel()
	const size = 2 << 20
	entries := []byte(testenv.Listpack("\x02", "\x00", "\x01", "job", "\x00", "\x02", "\x00", "\x00", "first", "\x04"))
	binary.LittleEndian.PutUint32(entries, size)
	node := slices.Concat(appendRawID([]byte{16}, rdb.StreamID{Ms: 5}), rdb.AppendLength(nil, size), entries[:len(entries)-1])
	data := append([]byte{9}, bytes.Repeat(node, size/len(node))...)
	salvageStream(data, rdb.Header{}, func(s *Salvager) Result {
		r := streamReader{Salvager: s, fence: size, types: streamTypes[:1], typ: streamTypes[0]}
		if r.survey(1); r.nodes == 0 || r.nodes > 300 {
			t.Errorf("it read %d nodes", r.nodes)
		}
		return r.result(false)
	})
}
