package rdb

import (
	"math"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSearchWeighsAKey(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, key string
		bits      int
		text      bool
	}{
		{"text gives three bits a pair", stringKey("abcd", "v"), 3 + 6, true},
		{"only the start of long text counts", stringKey(times(100, "a"), "v"), 3 + 24, true},
		{"an overlong name gives nothing", stringKey(times(1025, "a"), "v"), 0, false},
		{"a number is worth the same at any length", "\x00\xC0\x07" + Str("v"), 9, true},
		{"a binary name gives little", binaryKey, 5, false},
		{"a control character is not text", stringKey("ab\n", "v"), 5, false},
		{"DEL is not text", stringKey("ab\x7F", "v"), 5, false},
		{"zeros give nothing", stringKey(zeroBytes(3), "v"), 0, false},
		{"the empty name is not text", stringKey("", "v"), 0, false},
		{"a sound blob is proof", List("ab", soundBlob), 6 + 100, true},
		{"a bad blob is not", List("ab", badBlob), 6, true},
		{"the second item may be the blob", listHead(2) + plainNode + soundNode, 13 + 100, true},
		{"the third may not", listHead(3) + plainNode + plainNode + soundNode, 13, true},
	} {
		s, _ := framed(c.key)
		if bits, text := s.evidence(0); bits != c.bits || text != c.text {
			t.Errorf("%s: %d bits and text %t, want %d and %t", c.rule, bits, text, c.bits, c.text)
		}
	}
}

func TestSearchWeighsAnOpcode(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, magic    string
		records, after string // the last of records is weighed
		real           bool   // framed by the scan, not by a probe
		bits           int
	}{
		{rule: "a database before its sizes", records: selectDB0, after: resizeDB, bits: 8},
		{rule: "a database without them", records: selectDB0, after: textKey},
		{rule: "old versions have no sizes", magic: "REDIS0006", records: selectDB0, after: textKey, bits: 8},
		{rule: "a cut may have taken the sizes", records: selectDB0, bits: 8},
		{rule: "the damage may have taken the sizes", records: selectDB0, after: junk, real: true, bits: 8},
		{rule: "an unusual database", records: "\xFE\x10", after: resizeDB},
		{rule: "an opcode that does not frame", records: "\xFE" + junk, real: true},
		{rule: "sizes after a database", records: selectDB0 + resizeDB, bits: 8},
		{rule: "sizes after a key", records: textKey + resizeDB},
		{rule: "sizes after nothing", records: resizeDB},
		{rule: "another opcode after a database", records: selectDB0 + slotSizes},
		{rule: "module data", records: "\xF7\x01\x02\x02\x00", bits: 20},
		{rule: "a library with a shebang", records: "\xF5" + Str("#!lua"), bits: 20},
		{rule: "a library without", records: "\xF5" + Str("lua")},
		{rule: "a shebang that names no engine", records: "\xF5" + Str("#!")},
		{rule: "an aux field counts by its name", records: "\xFA" + Str("ab", "#!lua"), bits: 6},
		{rule: "an aux field's name is never binary", records: "\xFA" + Str(binaryName, "v")},
	} {
		s := searchIn(c.magic, c.records+c.after)
		s.probing = !c.real
		frameTo(s, len(c.records))
		if bits, _ := s.evidence(len(s.records) - 1); bits != c.bits {
			t.Errorf("%s: %d bits, want %d", c.rule, bits, c.bits)
		}
	}
}

func TestSearchRefusesAChain(t *testing.T) {
	t.Parallel()
	emptyKey, weakKey := stringKey("", "v"), stringKey("a", "v")
	overlongKey := stringKey(times(1025, junk), "v")
	nanMember := Str("m") + U64(math.Float64bits(math.NaN()))
	inSeconds := "\xFD" + U64(year2030 / 1000)[:4]
	for _, c := range []struct {
		rule, magic string
		records     string // between a fault and a key that is proof
		real        bool
	}{
		{rule: "one empty name", records: textKey + emptyKey, real: true},
		{rule: "two empty names", records: textKey + emptyKey + emptyKey},
		{rule: "a short binary name", records: textKey + binaryKey, real: true},
		{rule: "an overlong binary name", records: textKey + overlongKey},
		{rule: "an overlong name of text", records: textKey + stringKey(times(1025, "a"), "v"), real: true},
		{rule: "an overlong name with proof", records: textKey + List(times(1025, junk), soundBlob), real: true},
		{rule: "an opcode with evidence may be first", records: selectDB0 + resizeDB, real: true},
		{rule: "an opcode without may not", records: slotSizes},
		{rule: "an opcode without may follow", records: textKey + slotSizes, real: true},
		{rule: "a weak name on a sound value", records: weakKey, real: true},
		{rule: "a weak name on a bad value", records: List("a", badBlob)},
		{rule: "a good name on a bad value", records: keyHead(TypeZSet2, "user:1") + Len(1) + nanMember, real: true},
		{rule: "a flaw in a value whose end is out of reach", records: keyHead(TypeZSet2, "user:1") + Len(5000) + times(5000, nanMember)},
		{rule: "a value whose end is out of reach is not decoded", records: keyHead(TypeListQuicklist2, "a") + Len(5000) + times(5000, badNode), real: true},
		{rule: "a likely expiry", records: expiresAt(year2030) + textKey, real: true},
		{rule: "an expiry before any server", records: expiresAt(1000) + textKey},
		{rule: "an expiry past any calendar", records: expiresAt(1<<50) + textKey},
		{rule: "an unlikely expiry on a weak name", records: expiresAt(1000) + weakKey},
		{rule: "seconds where servers write milliseconds", records: inSeconds + textKey},
		{rule: "seconds where they write seconds", magic: "REDIS0002", records: inSeconds + textKey, real: true},
	} {
		if _, ok := searchIn(c.magic, c.records+provenKey+junk).probe(0, 0, fault{reason: unknownType}); ok != c.real {
			t.Errorf("%s: taken as real is %t", c.rule, ok)
		}
	}
}

func TestSearchRanksACandidateByItsFirstRecord(t *testing.T) {
	t.Parallel()
	const (
		strong = iota // gives way to none
		weak          // gives way to one within its first record
		open          // gives way to any, as its end is unknown
	)
	expiry, longHead := expiresAt(year2030), times(4, expiresAt(year2030))
	for _, c := range []struct {
		rule, first string
		rank        int
		wellNamed   bool
		headEnd     int
	}{
		{rule: "a good name", first: textKey, wellNamed: true},
		{rule: "a short name", first: stringKey("abcde", "v"), rank: weak},
		{rule: "a binary name", first: List(times(6, junk), soundBlob) + times(3, binaryKey), rank: weak},
		{rule: "an opcode", first: "\xFA" + Str("redis-ver", "7"), rank: weak},
		{rule: "an expiry is the key's own", first: expiry + textKey, wellNamed: true, headEnd: len(expiry) + 1},
		{rule: "a long head may be noise", first: longHead + textKey, rank: weak},
		{rule: "thousands of members prove a short name", first: hugeSet("a")},
		{rule: "they do not prove a long head", first: longHead + hugeSet("a"), rank: open},
		{rule: "nor does work that is spent on one string", first: keyHead(TypeString, "a") + string(AppendString(nil, make([]byte, 300_000), true)), rank: weak},
		{rule: "nor a claim to a huge string", first: keyHead(TypeString, "abc") + Len(2*lookahead), rank: open},
		{rule: "a good name on thousands of members", first: hugeSet("user:1"), wellNamed: true},
		{rule: "any bytes make a long string", first: stringKey("user:1", longJunk), rank: weak, wellNamed: true},
		{rule: "they do not make a compressed one", first: keyHead(TypeString, "user:1") + asLZF(longJunk), wellNamed: true},
		{rule: "nor a set", first: keyHead(TypeSet, "user:1") + Len(1) + Str(longJunk), wellNamed: true},
		{rule: "a long bad value", first: List("user:1", longJunk), rank: weak},
		{rule: "a short bad value", first: List("user:1", badBlob), wellNamed: true},
		{rule: "a long bad value with a sound blob", first: List("user:1", soundBlob, longJunk), wellNamed: true},
	} {
		s := withRoomFor(searchIn("", c.first+provenKey))
		got, ok := s.probe(0, 0, fault{reason: unknownType})
		s.grammar.record()
		want := candidate{wellNamed: c.wellNamed, headEnd: int64(c.headEnd)}
		want.weakUntil = [...]int64{strong: 0, weak: s.offset(), open: math.MaxInt64}[c.rank]
		if !ok || got != want {
			t.Errorf("%s: %+v and %t, want %+v", c.rule, got, ok, want)
		}
	}
}
