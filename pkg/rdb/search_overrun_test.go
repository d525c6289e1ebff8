package rdb

import (
	"math"
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSearchFindsSwallowedRecords(t *testing.T) {
	t.Parallel()
	var (
		host    = func(records string) string { return stringKey("host", longJunk+records) }
		sixKeys = times(6, textKey)
		sixSets = times(6, keyHead(TypeSet, "user:1")+Len(1)+Str("m"))
		hash    = func(t Type, earliest string) string {
			return keyHead(t, "host") + earliest + Len(30) + times(30, textKey)
		}
	)
	for _, c := range []struct {
		rule, record, after string // and then a key that is proof
		laterPart, overran  bool
	}{
		{rule: "six keys", record: host(sixKeys), overran: true},
		{rule: "five", record: host(times(5, textKey))},
		{rule: "one with a blob", record: host(provenKey), overran: true},
		{rule: "sets, which a value's parts can read as", record: host(sixSets)},
		{rule: "a hash's own fields", record: hash(TypeHashMetadata, U64(1))},
		{rule: "those of a release candidate", record: hash(TypeHashMetadataPreGA, "")},
		{rule: "a binary name among them", record: host(sixKeys + binaryKey)},
		{rule: "a fault among them", record: host(sixKeys + keyHead(TypeString, "user:1") + junk)},
		{rule: "a snapshot in a value", record: host(sixKeys + unsummed)},
		{rule: "a record that runs past the end", record: host(provenKey[:9]), after: provenKey[9:]},
		{rule: "no records after them", record: host(sixKeys), after: junk},
		{rule: "a short record", record: stringKey("host", provenKey)},
		{rule: "the short last part of a long one", record: stringKey("host", provenKey), laterPart: true, overran: true},
		{rule: "one that starts far from the end", record: host(List("user:1", soundBlob, times(overrunTail, junk)))},
		{rule: "the record itself, after its expiry", record: expiresAt(year2030) + List("user:1", soundBlob, longJunk)},
		{rule: "a key after attributes of noise", record: times(4, expiresAt(1)) + List("user:1", soundBlob, longJunk), overran: true},
		{rule: "a record without items", record: keyHead(TypeSet, longJunk) + Len(0)},
		{rule: "a bad blob proves nothing", record: List("host", longJunk+provenKey), overran: true},
		{rule: "a sound blob proves its end", record: List("host", Listpack(longJunk+provenKey+keyHead(TypeString, "user:1")+Len(3)))},
		{rule: "so does sound LZF", record: keyHead(TypeString, "host") + asLZF(longJunk+provenKey)},
		{rule: "but not if more comes after it", record: keyHead(TypeHash, "host") + Len(1) + asLZF("field") + Str(longJunk+provenKey), overran: true},
	} {
		s := searchIn("", c.record+c.after+provenKey)
		s.grammar.record()
		s.last().First = !c.laterPart
		if s.checkForOverrun(); s.ok() == c.overran || s.ok() && s.offset() != int64(len(c.record)) {
			t.Errorf("%s: the fault is %v at offset %d", c.rule, s.fault, s.offset())
		}
	}
}

func TestSearchForSwallowedRecordsLivesWithinItsCredit(t *testing.T) {
	t.Parallel()
	falseStarts := times(900, keyHead(TypeList, "\x01")+Len(63)) // each costs more than its bytes earn
	for _, c := range []struct {
		rule, filler string
		credit       int64
		overran      bool
	}{
		{"false starts, and credit for them", falseStarts, 0, true},
		{"false starts in debt", falseStarts, math.MinInt32, false},
		{"the record's own bytes earn some", longJunk, math.MinInt32, true},
	} {
		s := searchIn("", stringKey("host", c.filler+provenKey)+provenKey)
		s.grammar.record()
		s.credit = c.credit
		if s.checkForOverrun(); s.ok() == c.overran {
			t.Errorf("%s: the fault is %v", c.rule, s.fault)
		}
	}

	s, _ := framed(stringKey("host", longJunk))
	m := metered(s)
	if s.checkForOverrun(); m.frames > 1 {
		t.Errorf("%d probes are made in bytes that start nothing", m.frames)
	}

	// The list fails, so its blob is not worth checking.
	input := times(5, textKey) + listHead(2) + "\x02" + Str(Listpack(times(4000, "x"))) + junk
	s = searchIn("", input)
	if s.onTrial(0, func() bool { return s.runsThrough(TypeString, int64(len(input))) }); s.credit != -(6 + 2) {
		t.Errorf("six records and two nodes cost %d", -s.credit)
	}
}

func TestSearchEntersAnEarlierScansOverrun(t *testing.T) {
	t.Parallel()
	end := int64(len(textKey))
	for _, c := range []struct {
		rule    string
		overrun Stretch
		inGap   bool
		want    fault
	}{
		{rule: "its fault is at its end", overrun: Stretch{1, 99}, want: fault{overran, 99, 0}},
		{rule: "or at pos, if that is further", overrun: Stretch{1, 2}, want: fault{overran, end, 0}},
		{rule: "one that is still ahead", overrun: Stretch{end, 99}},
		{rule: "one that a gap has taken in", overrun: Stretch{1, 99}, inGap: true},
	} {
		s, _ := framed(textKey)
		if s.overruns = []Stretch{c.overrun}; c.inGap {
			s.grammar.open(KindGap)
		}
		if s.checkForOverrun(); s.fault != c.want {
			t.Errorf("%s: the fault is %v, want %v", c.rule, s.fault, c.want)
		}
	}

	s := searchIn("", textKey)
	s.seek(end)
	s.overruns, s.checkInAt = []Stretch{{1, 2}, {3, 4}, {end, 99}}, 0
	if s.grammar.more() {
		t.Error("a batch ends within an overrun")
	}
	s.seek(end)
	if s.dropPassedOverruns(); !slices.Equal(s.overruns, []Stretch{{end, 99}}) {
		t.Errorf("%v are left, want the one ahead", s.overruns)
	}
}

func TestSearchHoldsBackTheAnchor(t *testing.T) {
	t.Parallel()
	anchor := int64(len(textKey))
	for _, c := range []struct {
		rule, after string // two good keys, of which the second is the anchor
		prepare     func(*search)
		held        bool
	}{
		{"in a damaged file", "", func(*search) {}, true},
		{"not in another", "", func(s *search) { s.knownDamaged = false }, false},
		{"before weak keys", times(7, binaryKey), func(*search) {}, true},
		{"not before many", times(8, binaryKey), func(*search) {}, false},
		{"not before a gap", "", func(s *search) { s.grammar.open(KindGap) }, false},
		{"not in a file of weak keys", "", func(s *search) { s.records = []Record{{First: true, key: noKey}} }, false},
		{"not with a huge string", "", func(s *search) { s.huge = true }, false},
		{"for some batches", "", func(s *search) { s.held = hold{anchor, 7} }, true},
		{"not for ever", "", func(s *search) { s.held = hold{anchor, 8} }, false},
		{"however long the last was held", "", func(s *search) { s.held = hold{0, 8} }, true},
	} {
		s, _ := framed(textKey + textKey + c.after)
		s.knownDamaged = true
		c.prepare(s)
		want := s.offset()
		if c.held {
			want = anchor
		}
		if at := s.holdBack(s.offset()); at != want {
			t.Errorf("%s: the batch ends at %d, want %d", c.rule, at, want)
		}
		if at := s.holdBack(1); at != 1 {
			t.Errorf("%s: the batch's end moves forward to %d", c.rule, at)
		}
	}
}
