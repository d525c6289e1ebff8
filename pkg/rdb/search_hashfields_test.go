package rdb

import (
	"math"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSearchTellsHashFieldsFromKeys(t *testing.T) {
	t.Parallel()
	var (
		field    = func(expiry int, name string) string { return Len(expiry) + Str(name, "v") }
		lasting  = field(0, "field") // which is also a string's record
		expiring = field(1000, "field")
		twoKeys  = textKey + textKey + unsummed
		weak     = field(1000, "f")
	)
	for _, c := range []struct{ rule, magic, fields, rest string }{
		{rule: "up to the last that expires", fields: lasting + expiring + lasting + expiring, rest: twoKeys},
		{rule: "none expires", rest: times(9, lasting) + unsummed},
		{rule: "a version without such hashes", magic: "REDIS0011", rest: expiring + twoKeys},
		{rule: "a fork without them", magic: "VALKEY080", rest: expiring + twoKeys},
		{rule: "an unknown version", magic: noHeader, fields: expiring, rest: twoKeys},

		{rule: "records vouch for a field", fields: expiring, rest: provenKey + provenKey},
		{rule: "so does one more field", fields: expiring, rest: lasting + junk},
		{rule: "nothing vouches for it", rest: expiring + junk},
		{rule: "a short name needs three more", fields: weak, rest: times(3, lasting) + junk},
		{rule: "two are too few", rest: weak + twoKeys},
		{rule: "a later field does not hurry it", rest: weak + expiring + provenKey + provenKey},
		{rule: "nor put it off", fields: weak, rest: weak + times(2, lasting) + junk},
		{rule: "a binary name needs three too", rest: field(1000, times(3, junk)) + twoKeys},
		{rule: "and so does an expiry that is a type", rest: field(2, "field") + twoKeys},
		{rule: "no server has both linked lists and such hashes", fields: field(1, "field"), rest: twoKeys},
		{rule: "an unknown server may have linked lists", magic: noHeader, rest: field(1, "field") + twoKeys},

		{rule: "a real key is no field", rest: keyHead(TypeHashListpack, "field") + Str(soundBlob) + times(3, lasting)},
		{rule: "a bad one may be", fields: keyHead(TypeHashListpack, "field") + Str(badBlob), rest: times(3, lasting)},
		{rule: "a name that does not frame", rest: Len(1000) + junk},
		{rule: "a value that does not frame", rest: expiring + Len(0) + Str("field") + junk},
		{rule: "an empty name", rest: field(1000, binaryName) + field(0, "") + times(3, binaryKey)},
		{rule: "an overlong name", rest: field(1000, times(1025, "a")) + twoKeys},
		{rule: "binary names throughout", fields: field(1000, binaryName), rest: times(3, binaryKey)},
		{rule: "a binary name among text", rest: lasting + binaryKey + expiring + twoKeys},
		{rule: "a field far longer than the first", rest: lasting + stringKey("field", longJunk) + expiring + twoKeys},
		{rule: "than the first of an earlier run", fields: expiring, rest: lasting + stringKey("field", longJunk) + expiring + twoKeys},
		{rule: "long fields throughout", fields: stringKey("field", longJunk) + expiring, rest: twoKeys},
		{rule: "short fields may differ widely", fields: lasting + stringKey("field", times(200, "v")) + expiring, rest: twoKeys},
		{rule: "an expiry beyond a probe's reach", rest: times(probeWork, lasting) + expiring + twoKeys},
	} {
		s := searchIn(c.magic, c.fields+c.rest)
		s.grammar.open(KindGap)
		if s.passHashFields(); s.offset() != int64(len(c.fields)) {
			t.Errorf("%s: %d bytes are taken as fields, want %d", c.rule, s.offset(), len(c.fields))
		}
	}
}

func TestSearchTriesOnlyATypeAsAKey(t *testing.T) {
	t.Parallel()
	s := searchIn("", textKey+Len(1000)+Str("f", "v"))
	m := metered(s)
	s.grammar.open(KindGap)
	if s.passHashFields(); m.frames > 0 {
		t.Errorf("%d fields are tried as keys", m.frames)
	}
}

func TestSearchKnowsARealKeyAmongFields(t *testing.T) {
	t.Parallel()
	four := func(t Type, last string) string { return keyHead(t, "key") + Len(4) + Str("a", "b", "c", last) }
	for _, c := range []struct {
		rule, record string
		real         bool
	}{
		{"a sound blob", provenKey, true},
		{"a bad blob", List("key", badBlob), false},
		{"four members of text", four(TypeSet, "d"), true},
		{"three", keyHead(TypeSet, "key") + Len(3) + Str("a", "b", "c"), false},
		{"a binary member", four(TypeSet, junk), false},
		{"an overlong member", four(TypeSet, times(1025, "a")), false},
		{"a binary element", four(TypeList, junk), false},
		{"binary fields with expiry", keyHead(TypeHashMetadata, "key") + U64(1) + Len(4) + times(4, binaryKey), true},
		{"attributes without a key", times(4, expiresAt(year2030)) + junk, false},
	} {
		s := searchIn("", c.record)
		if real := s.onTrial(0, func() bool { return s.briefTrial(0, s.startsRealKey) }); real != c.real {
			t.Errorf("%s: taken as real is %t", c.rule, real)
		}
	}
}

func TestSearchKnowsRecordsAfterFields(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, records string
		real          bool
	}{
		{"two keys", textKey + textKey, true},
		{"one key", textKey + junk, false},
		{"a value that does not frame", keyHead(TypeString, "key") + junk, false},
		{"a value too large to try", hugeSet("key"), true},
		{"a binary name", textKey + binaryKey, false},
		{"opcodes with evidence", selectDB0 + resizeDB, true},
		{"an opcode without", textKey + slotSizes, false},
		{"the end", unsummed, true},
		{"an FF before more", unsummed + junk, false},
	} {
		s := searchIn("", c.records)
		if real := s.onTrial(0, s.recordsFollow); real != c.real {
			t.Errorf("%s: taken as real is %t", c.rule, real)
		}
	}
}

func TestSearchCountsNoFieldAfterAFault(t *testing.T) {
	t.Parallel()
	s := searchIn("", Len(1000)+Str("field", "v")+keyHead(TypeString, "field")+junk)
	anySize := int64(math.MaxInt64)
	if n := s.countFields(&anySize); n != 0 {
		t.Errorf("a field that does not frame vouches for %d", n)
	}
	if s.passHashFields(); s.ok() {
		t.Error("a trial has cleared the fault")
	}
}
