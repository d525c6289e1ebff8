package value_test

import (
	"bytes"
	"encoding/binary"
	"maps"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// threeEntries is a stream's record. Its entries share one field, and come 0,
// second and 4 ms after 1-0.
func threeEntries(live, deleted, second, length, last byte) string {
	node := []string{string(live), string(deleted), "\x01", "f", "\x00"}
	for _, ms := range []byte{0, second, 4} {
		node = append(node, "\x02", string(ms), "\x00", "v", "\x04")
	}
	id := string(Changed(make([]byte, 16), 7, 1))
	return "\x0F" + Str("k") + "\x01" + Str(id, Listpack(node...)) + string([]byte{length, last, 0, 0})
}

func TestStreamsThatLoadButMislead(t *testing.T) {
	t.Parallel()
	for record, code := range map[string]string{
		threeEntries(3, 0, 2, 3, 5): "",
		threeEntries(1, 2, 2, 3, 5): "stream.length",
		threeEntries(3, 0, 8, 3, 9): "stream.order",
		threeEntries(3, 0, 2, 3, 4): "stream.order",
	} {
		v := Judge(t, "check", Snapshot("REDIS0009", record))
		if v.Status != "ok" || len(v.Findings) != min(len(code), 1) || code != "" && v.Findings[0].Code != code {
			t.Errorf("want %q, got %+v", code, v)
		}
	}
}

func TestMiscountedStreamsAreRecountedForRedis88(t *testing.T) {
	t.Parallel()
	right, live := []byte(threeEntries(3, 0, 2, 3, 5)), StartRedis(t).Version()
	for _, record := range []string{threeEntries(3, 0, 2, 7, 5), threeEntries(1, 2, 2, 3, 5), threeEntries(1, 2, 2, 1, 5)} {
		older, newer := Snapshot("REDIS0009", record), Snapshot("REDIS0014", record)
		Pipe(older, "check", "-", "--redis", "8.6").Exits(t, 0, "warning stream.length")
		Pipe(older, "check", "-", "--redis", "8.8").Exits(t, 1, "counts are wrong")
		if _, err := Load(t, older); (err == nil) != (Judge(t, "check", older, "--redis", live).Status == "ok") {
			t.Errorf("check disagrees with the server, which says %v", err)
		}
		if got := Judge(t, "check", newer).Errors(); !slices.Equal(got, []string{"stream.length"}) {
			t.Errorf("in RDB 14 the errors are %v", got)
		}
		converted := Pipe(older, "convert", "-", "--redis", "8.8", "-o", "-").Exits(t, 0).Out
		repaired := Pipe(newer, "repair", "-", "-o", "-").Exits(t, 1, "suspect").Out
		if !bytes.Contains([]byte(converted), right) || !bytes.Contains([]byte(repaired), right) {
			t.Errorf("converted to %q, and repaired to %q", converted, repaired)
		}
	}
}

func TestAStreamsProducersAreUnique(t *testing.T) {
	t.Parallel()
	stream := func(producers ...string) []byte {
		record := "\x1A" + Str("k") + string(make([]byte, 10)) + Len(100) + Len(100) + Len(len(producers))
		for _, name := range producers {
			record += Str(name) + "\x01" + Str("id") + "\x01\x00"
		}
		return Snapshot("REDIS0013", record+"\x00\x00")
	}
	Pipe(stream("p", "q"), "check", "-").Exits(t, 0)
	Pipe(stream("p", "p"), "check", "-").Exits(t, 1, "stream.structure", "appears twice")
}

func TestStreamOrderIsJudgedAcrossBatches(t *testing.T) {
	t.Parallel()
	const nodes = 80
	// Node i has entries at 10i+10 and 4 ms later. The odd one's second entry is 20 ms later.
	stream := func(odd, last int, groups ...string) []byte {
		record, value := []string{"\x0F", Str("k"), Len(nodes)}, strings.Repeat("v", 4000)
		for i := range nodes {
			second := "\x04"
			if i == odd {
				second = "\x14"
			}
			id := binary.BigEndian.AppendUint64(nil, uint64(10*i+10))
			record = append(record, Str(string(id)+U64(0), Listpack("\x02", "\x00", "\x01", "f", "\x00",
				"\x02", "\x00", "\x00", value, "\x04", "\x02", second, "\x00", value, "\x04")))
		}
		record = append(record, Len(2*nodes), Len(last), "\x00", Len(len(groups)))
		for _, name := range groups {
			record = append(record, Str(name), "\x01\x00\x00\x00")
		}
		return Snapshot("REDIS0009", record...)
	}
	groups := Numbered("group-", 40000)
	if v := Judge(t, "check", stream(-1, 10*nodes+4, groups...)); len(v.Findings) != 0 {
		t.Errorf("a sound stream gives %+v", v.Findings)
	}
	files := [][]byte{stream(-1, 10*nodes+3, groups...)}
	for odd := range nodes {
		files = append(files, stream(odd, 10*nodes+4))
	}
	for i, file := range files {
		if v := Judge(t, "check", file); len(v.Findings) != 1 || v.Findings[0].Code != "stream.order" {
			t.Errorf("case %d gives %+v", i, v.Findings)
		}
	}
}

func TestAStreamNodeWithNoLiveEntryIsLeftOut(t *testing.T) {
	t.Parallel()
	file := ReadFile(t, Faulty("stream-node-all-deleted.rdb"))
	server := FirstToLoad(t, file)
	for name, output := range map[string][]byte{"repair": Repair(t, file).Output, "convert": Rewrite(t, Faulty("stream-node-all-deleted.rdb"), "--redis", "8.8")} {
		if v := Judge(t, "check", output, "--strict", "--redis", "8.8"); v.Status != "ok" {
			t.Errorf("after %s: %+v", name, v.Findings)
		}
		if loader := FirstToLoad(t, output); server != nil && loader != nil && !maps.Equal(Digests(t, loader.MustLoad(t, output)), Digests(t, server.MustLoad(t, file))) {
			t.Errorf("%s changes the entries", name)
		}
	}
}
