package rdb

import (
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSearchRulesOutARecordByItsFirstBytes(t *testing.T) {
	t.Parallel()
	d := dialectOf(Header{Version: 12}, false)
	for _, c := range []struct {
		rule, start string
		may         bool
	}{
		{"an opcode", "\xFF", true},
		{"a key", "\x00\x01a", true},
		{"a name that is a number", "\x00\xC0\x07", true},
		{"a compressed name", "\x00\xC3\x07", true},
		{"no type", junk + "\x01a", false},
		{"no room for a key", "\x00\x01", false},
		{"an empty name", "\x00\x00a", false},
		{"an overlong name", "\x00\x44\x01", false},
		{"no string", "\x00\xC4a", false},
	} {
		if may := d.mayStartRecord([]byte(c.start)); may != c.may {
			t.Errorf("%s: may start is %t", c.rule, may)
		}
	}
}

func TestSearchSkipsHopelessBytes(t *testing.T) {
	t.Parallel()
	d := dialectOf(Header{Version: 12}, false)
	const hopeless = "\xEE\xED\x00\xEC"
	for _, c := range []struct {
		rule, next string
		most, want int
	}{
		{"up to an opcode", selectDB0 + junk, 99, 4},
		{"up to a key", textKey, 99, 4},
		{"up to the byte before a short blob", Str(Ziplist(times(40, "x"))), 99, 3},
		{"up to a blob with a length of two bytes", Str(Listpack(times(99, "x"))), 99, 4},
		{"up to a compressed blob", asLZF(soundBlob), 99, 4},
		{"no further than asked", hopeless, 3, 3},
		{"not into the last two bytes", "", 99, 2},
	} {
		if n := d.skipHopeless([]byte(hopeless+c.next), c.most); n != c.want {
			t.Errorf("%s: %d bytes are skipped, want %d", c.rule, n, c.want)
		}
	}
}

func TestSearchKnowsANodeByItsFirstBytes(t *testing.T) {
	t.Parallel()
	const ziplists, listpacks = TypeListQuicklist, TypeListQuicklist2
	for _, c := range []struct {
		rule  string
		list  Type
		start string
		node  bool
	}{
		{"a blob that starts with its size", ziplists, Str(soundBlob), true},
		{"another low byte", ziplists, Len(10) + U64(11), false},
		{"another high byte", ziplists, Len(10) + U64(1<<24+10), false},
		{"a size below any blob's", ziplists, Len(6) + U64(6), false},
		{"too few bytes for any blob", ziplists, Str(soundBlob)[:6], false},
		{"too few for its size", ziplists, Len(1<<20) + "\x00\x00", false},
		{"a compressed blob", ziplists, asLZF(soundBlob), true},
		{"a first run shorter than the size", ziplists, "\xC3\x09\x0A\x00\x0A" + times(4, junk), true},
		{"a first token that is a reference", ziplists, "\xC3\x09\x0A\x20" + U64(10), false},
		{"no stored size", ziplists, "\xC3" + times(8, junk), false},
		{"no room for a token", ziplists, "\xC3" + Len(1<<20) + Len(10), false},
		{"a packed node", listpacks, soundNode, true},
		{"a container without a blob", listpacks, "\x02" + times(8, junk), false},
		{"a blob without a container", listpacks, junk + Str(soundBlob), false},
		{"a long plain node", listpacks, "\x01" + Len(64), true},
		{"a compressed plain node", listpacks, "\x01\xC3", true},
		{"a short plain node", listpacks, "\x01" + Len(63), false},
		{"a plain node without a length", listpacks, "\x01" + junk, false},
		{"a container alone", listpacks, "\x01", false},
	} {
		if node := looksLikeNode([]byte(c.start), c.list); node != c.node {
			t.Errorf("%s: a node is %t", c.rule, node)
		}
	}
}
