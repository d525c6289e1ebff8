package rdb

import (
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSearchJudgesAnEndMarker(t *testing.T) {
	t.Parallel()
	var (
		damage  = fault{reason: unknownType}
		cut     = fault{reason: claimPastEnd}
		weakKey = stringKey("a", "v")
		summed  = func(records string) string { return string(Sum([]byte(records + "\xFF"))) }
		wrong   = "\xFF" + times(8, junk)
	)
	for _, c := range []struct {
		rule, magic, input string
		fault              fault
		real               bool
	}{
		{rule: "the input ends there", input: wrong, fault: damage, real: true},
		{rule: "a transfer ends there", input: wrong + times(40, "a"), fault: damage, real: true},
		{rule: "the marker that was refused", input: wrong, fault: fault{reason: earlyEnd}},
		{rule: "a later marker", input: weakKey + wrong, fault: fault{reason: earlyEnd}, real: true},
		{rule: "Valkey's mark for no expiry", input: times(8, "\xFF") + junk, fault: damage},
		{rule: "no room for the checksum", input: textKey + "\xFF", fault: damage},
		{rule: "a version without a checksum", magic: "REDIS0004", input: "\xFF", fault: damage, real: true},
		{rule: "no sign that it is a snapshot", magic: noHeader, input: wrong, fault: damage},
		{rule: "commands after it", input: wrong + "*1\r\n", fault: damage},
		{rule: "commands after it, and a key before", input: weakKey + wrong + "*1\r\n", fault: damage, real: true},
		{rule: "a binary name among text before it", input: binaryKey + textKey + textKey + wrong, fault: damage},

		{rule: "noise after it takes two keys", input: textKey + textKey + wrong + junk, fault: damage, real: true},
		{rule: "one is too few", input: textKey + wrong + junk, fault: damage},
		{rule: "and so it is with zeros", input: textKey + wrong + zeroBytes(9), fault: damage},
		{rule: "and the keys must pass the fault", input: textKey + textKey + wrong + junk, fault: fault{reason: unknownType, offset: 99}},

		{rule: "at a cut, a good key", input: textKey + wrong, fault: cut, real: true},
		{rule: "at a cut, a weak key", input: weakKey + wrong, fault: cut},
		{rule: "at a cut, a weak key and no sum", input: weakKey + unsummed, fault: cut, real: true},
		{rule: "at a cut, no key and no sum", input: unsummed, fault: cut},
		{rule: "at a cut, a sum that holds", input: summed(""), fault: cut, real: true},
		{rule: "at a cut, a sum with one byte wrong", input: stringKey("b", "v") + summed(weakKey)[len(weakKey):], fault: cut, real: true},
		{rule: "at a cut, a version without a checksum", magic: "REDIS0004", input: weakKey + "\xFF", fault: cut},
	} {
		if _, ok := searchIn(c.magic, c.input).probe(0, 0, c.fault); ok != c.real {
			t.Errorf("%s: taken as real is %t", c.rule, ok)
		}
	}
}

func TestSearchTellsAnEarlyEnd(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule    string
		verdict Checksum
		tail    Tail
		after   string
		early   bool
	}{
		{"records after it", ChecksumMismatch, TailUnknown, provenKey, true},
		{"records after zeros", ChecksumDisabled, TailZeros, zeroBytes(99) + provenKey, true},
		{"a sum that holds", ChecksumOK, TailUnknown, provenKey, false},
		{"another snapshot", ChecksumMismatch, TailSnapshot, "REDIS0012" + provenKey, false},
		{"a little noise", ChecksumMismatch, TailUnknown, junk, false},
	} {
		if early := searchIn("", "\xFF"+c.after).endsEarly(0, c.verdict, c.tail); early != c.early {
			t.Errorf("%s: early is %t", c.rule, early)
		}
	}
}

func TestSearchTellsAStoredSnapshotFromTheFile(t *testing.T) {
	t.Parallel()
	const text = "text"
	start := text + string(Snapshot("REDIS0012", selectDB0, textKey)) + junk
	if got := summaryOf(start).Start; got != int64(len(text)) {
		t.Errorf("with no records after it, the snapshot starts at %d", got)
	}
	if got := summaryOf(start + provenKey + unsummed).Start; got != 0 {
		t.Errorf("with records after it, the snapshot starts at %d", got)
	}
}

func TestSearchTrustsTheLastChecksumOnlyAfterAGap(t *testing.T) {
	t.Parallel()
	for records, want := range map[string]Checksum{provenKey: ChecksumMismatch, junk + provenKey: ChecksumOK} {
		file := Sum([]byte("REDIS0012" + records + "\xFF" + times(20, junk)))
		if got := summaryOf(string(file)).Checksum; got != want {
			t.Errorf("%q: the checksum is %s, want %s", records, got, want)
		}
	}
}

func TestSearchLargeRestOfTheInput(t *testing.T) {
	t.Parallel()
	const header = "REDIS0012"
	s := searchIn("", header+zeroBytes(lookahead))
	for _, c := range []struct {
		rule    string
		verdict Checksum
		from    int64
		early   bool
	}{
		{"a wrong sum, and more than can be searched", ChecksumMismatch, 0, true},
		{"no sum", ChecksumDisabled, 0, false},
		{"only padding", ChecksumMismatch, int64(len(header)), false},
	} {
		s.seek(c.from)
		if early := s.endsEarly(0, c.verdict, TailZeros); early != c.early {
			t.Errorf("%s: early is %t", c.rule, early)
		}
	}
	if s.cutWithinSnapshot(0, int64(len(header))) {
		t.Error("a file whose end is out of reach is taken as cut")
	}
}
