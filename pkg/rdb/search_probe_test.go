package rdb

import (
	"math"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSearchJudgesAChainByWhyItStops(t *testing.T) {
	t.Parallel()
	var (
		behind   = fault{reason: unknownType}
		ahead    = fault{reason: unknownType, offset: 1 << 20}
		cut      = fault{reason: claimPastEnd}
		huge     = Len(2 * lookahead)
		emptyKey = stringKey("", "v")
		// It claims to decode to more than a probe has work for.
		costly = "\xC3" + Len(4000) + Len(300_000) + times(4000, junk)
	)
	for _, c := range []struct {
		rule, records string
		fault         fault
		real          bool
	}{
		{"six keys are enough", times(6, textKey) + junk, behind, true},
		{"five are not", times(5, textKey) + junk, behind, false},
		{"proof that stops short of the fault", provenKey + junk, ahead, false},
		{"a binary name among three like it", times(4, binaryList) + junk, behind, true},
		{"a binary name among two", times(3, binaryList) + junk, behind, false},
		{"a binary name among text", binaryList + times(3, provenKey) + junk, behind, false},
		{"proof after too many records", textKey + times(64, slotSizes) + provenKey, behind, false},

		{"thousands of members under a short name", hugeSet("a"), behind, true},
		{"under a binary name", hugeSet(binaryName), behind, false},
		{"after a good name", textKey + hugeSet("a"), behind, true},
		{"after a short name", stringKey("a", "v") + hugeSet("b"), behind, false},
		{"thousands of keys need not reach the fault", times(probeWork+1, binaryKey) + junk, ahead, true},
		{"work that ends in a fault proves nothing", keyHead(TypeHash, "a") + Len(1) + costly + junk, behind, false},

		{"a huge string under three letters", keyHead(TypeString, "abc") + huge, behind, true},
		{"under two", keyHead(TypeString, "ab") + huge, behind, false},
		{"a huge member", keyHead(TypeSet, "abc") + Len(1) + huge, behind, false},
		{"a huge string after a weak key", stringKey("a", "v") + keyHead(TypeString, "b") + huge, behind, false},
		{"after two good ones", times(2, textKey) + keyHead(TypeString, "b") + huge, behind, true},
		{"a long string is not read without a reason", stringKey("a", zeroBytes(nearFault+1)) + provenKey, behind, false},

		{"many keys that more damage ends", times(32, textKey) + junk, ahead, true},
		{"too few", times(31, textKey) + junk, ahead, false},
		{"many that end in nonsense, not a fault", times(32, textKey) + emptyKey + emptyKey, ahead, false},

		{"two keys before a cut", times(2, textKey), behind, true},
		{"one key before a cut", textKey, behind, false},
		{"a cut that may be the fault itself", times(2, textKey), cut, false},
		{"a cut short of the fault", times(2, textKey), ahead, false},
	} {
		if _, ok := withRoomFor(searchIn("", c.records)).probe(0, 0, c.fault); ok != c.real {
			t.Errorf("%s: taken as real is %t", c.rule, ok)
		}
	}
}

func TestSearchMarksADeadEnd(t *testing.T) {
	t.Parallel()
	twoBlobs := times(2, provenKey)
	for _, c := range []struct {
		rule, records string // which stop short of the fault
		dead          bool
	}{
		{"two blobs", twoBlobs, true},
		{"one blob", provenKey, false},
		{"a long string may hide records", stringKey("user:1", longJunk) + twoBlobs, false},
		{"a long blob may not", List("user:1", Listpack(longJunk)) + twoBlobs, true},
		{"a binary name among text may", textKey + binaryKey + twoBlobs, false},
		{"binary names throughout may not", times(2, binaryKey) + twoBlobs, true},
		{"nor a name of text, nor an opcode", textKey + textKey + slotSizes + twoBlobs, true},
	} {
		got, _ := searchIn("", c.records+junk).probe(0, 0, fault{reason: unknownType, offset: 1 << 20})
		if dead := got.deadEnd == int64(len(c.records)); dead != c.dead {
			t.Errorf("%s: the dead end is at %d of %d", c.rule, got.deadEnd, len(c.records))
		}
	}
}

func TestSearchFinds(t *testing.T) {
	t.Parallel()
	var (
		weakKey = stringKey("a", "v")
		// swallowing is the head of a string that ends where the given record does.
		swallowing = func(name, filler, record string) string {
			return keyHead(TypeString, name) + Len(len(filler+record)) + filler
		}
	)
	for _, c := range []struct {
		rule, passed, found string // and then a key that is proof
		nodes               Type
	}{
		{rule: "a key after noise", passed: times(3000, junk)},
		{rule: "a key after zeros", passed: zeroBytes(3001), found: textKey},
		{rule: "a weak key gives way to one within it", passed: swallowing("a", "", textKey), found: textKey},
		{rule: "not to one far within it", found: stringKey("a", times(2*holdBytes, junk)+textKey)},
		{rule: "not to one after it", found: weakKey + textKey},
		{rule: "not to its own nodes", found: List("a", soundBlob)},
		{rule: "not to itself without its expiry", found: expiresAt(year2030) + weakKey},
		{rule: "a good name gives way to another", passed: swallowing("user:1", longJunk, textKey), found: textKey},
		{rule: "a good name does not give way to a weak one", found: stringKey("user:1", longJunk+weakKey)},
		{rule: "a listpack node", passed: junk, found: soundNode, nodes: TypeListQuicklist2},
		{rule: "a ziplist node", passed: junk, found: Str(Ziplist("x")), nodes: TypeListQuicklist},
		{rule: "no bad node", passed: badNode + junk},
		{rule: "no node that the input cannot hold", passed: "\x02" + Len(5000) + U64(5000) + junk},
		{rule: "no node beyond the reach of a probe", passed: "\x02" + Len(2*lookahead) + U64(2*lookahead) + junk},
	} {
		input := c.passed + c.found + provenKey
		got, ok := searchIn("", input).find(0, int64(len(input)), fault{reason: unknownType})
		if !ok || got.offset != int64(len(c.passed)) || got.nodeType != c.nodes {
			t.Errorf("%s: %+v and %t, want offset %d", c.rule, got, ok, len(c.passed))
		}
	}
}

func TestSearchKeepsToItsBounds(t *testing.T) {
	t.Parallel()
	for _, filler := range []string{junk, "\x00", "\xEE\xED"} {
		passed := times(3000, filler)
		for _, short := range []int{0, 1, 5} {
			if c, ok := searchIn("", passed+provenKey).find(0, int64(len(passed)-short), fault{}); ok {
				t.Errorf("after %q, %d is found beyond the bound", filler, c.offset)
			}
		}
		if c, ok := searchIn("", passed).find(0, 1<<20, fault{}); ok {
			t.Errorf("%d is found in %q", c.offset, filler)
		}
	}
}

func TestSearchOfAPayloadFindsOnlyNodes(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, input   string
		payload, real bool
	}{
		{"nodes up to a payload's end", soundNode, true, true},
		{"nodes that stop short of it", soundNode + times(32, textKey) + junk, true, false},
		{"nodes up to a file's end", soundNode, false, false},
	} {
		s := searchIn("", c.input)
		s.kind.isPayload, s.size = c.payload, int64(len(c.input))
		if _, ok := s.tryAt(0, fault{reason: endOfInput, offset: s.size}, true); ok != c.real {
			t.Errorf("%s: taken as real is %t", c.rule, ok)
		}
	}

	s := searchIn("", junk+provenKey)
	s.kind.isPayload = true
	if c, _ := s.tryAt(1, fault{}, true); c != (candidate{}) {
		t.Errorf("a key is probed for: %+v", c)
	}
}

func TestSearchCountsNodes(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, after string // three nodes
		reach       int
		nodes       int64
		counted     bool
	}{
		{"up to a key", provenKey, lookahead, 3, true},
		{"up to a cut", soundNode[:8], lookahead, 3, false},
		{"up to the end of a probe's reach", times(9, soundNode), 2 * len(soundNode), 3, false},
	} {
		s := searchIn("", times(3, soundNode)+c.after)
		s.probing, s.checkInAt = true, c.reach
		got := candidate{nodeType: TypeListQuicklist2}
		if !s.probeNodes(&got) || got.nodeBytes != c.nodes*int64(len(soundNode)) || got.counted != c.counted {
			t.Errorf("%s: %+v", c.rule, got)
		}
	}
}

func TestSearchReadsALongStringOnlyWithAReason(t *testing.T) {
	t.Parallel()
	const long = nearFault + 1
	for _, c := range []struct {
		rule, magic  string
		name, starts string // what stands before it, and its first bytes
		item         Item
		stored, seen uint64
		read         bool
	}{
		{rule: "it is short", stored: nearFault, read: true},
		{rule: "no reason", stored: long},
		{rule: "the file has long strings", stored: long, seen: long, read: true},
		{rule: "the file has short ones", stored: long, seen: nearFault},
		{rule: "nothing is known of the file", magic: noHeader, stored: long, read: true},
		{rule: "much of it has been seen", magic: noHeader, item: Item{Offset: lookahead}, stored: long},
		{rule: "it starts like a blob", starts: Len(long) + U64(long), item: Item{Role: RoleListpack}, stored: long, read: true},
		{rule: "a name before it", name: "abc", stored: long, read: true},
		{rule: "a short name", name: "ab", stored: long},
		{rule: "a binary name", name: times(3, junk), stored: long},
		{rule: "an overlong name", name: times(1025, "a"), stored: long},
	} {
		s := searchIn(c.magic, c.starts+Str(c.name))
		if c.name != "" {
			s.grammar.str(RoleValue)
		}
		s.noteString(c.seen)
		s.noteString(0)
		if read := s.worthReading(&c.item, c.stored); read != c.read {
			t.Errorf("%s: read is %t", c.rule, read)
		}
	}
}

func TestSearchSparesProbes(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, input string
		until, most int64
	}{
		{"bytes that start nothing", times(50, junk), 50, 0},
		{"a container without a blob", times(50, "\x02"+junk), 100, 0},
		{"a blob without a container", junk + Str(soundBlob), 1, 0},
		{"records that lead to a dead end", times(30, provenKey) + junk, 999, 2 * 30},
	} {
		s := searchIn("", c.input)
		m := metered(s)
		if s.find(0, c.until, fault{reason: unknownType, offset: 1 << 20}); m.frames > c.most {
			t.Errorf("%s: %d are framed, want %d at most", c.rule, m.frames, c.most)
		}
	}
}

func TestSearchPaysForProbes(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, input string
		nodes       Type
		least, most int64
	}{
		{"each record", times(5, textKey), 0, 5, 10},
		{"each node", times(100, soundNode), TypeListQuicklist2, 100, 110},
		{"each byte checked", List("a", Listpack(times(64*50, "x"))), 0, 50, 110},
		{"a claim, up to a probe's work", keyHead(TypeString, "a") + "\xC3" + Len(10_000) + Len(800_000) + times(10_000, junk), 0, probeWork, probeWork + 500},
		{"each byte read", keyHead(TypeHash, "abc") + Len(4) + times(4, Str("f", times(batchBytes/2, "x"))), 0, batchBytes / 64, batchBytes/64 + 100},
	} {
		s := searchIn("", c.input)
		if s.probe(0, c.nodes, fault{reason: unknownType}); -s.credit < c.least || -s.credit > c.most {
			t.Errorf("%s: the probe costs %d, want %d to %d", c.rule, -s.credit, c.least, c.most)
		}
	}
}

func TestSearchLivesWithinItsCredit(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule   string
		credit int64
		probes bool
	}{
		{"some debt", -100 * probeWork, true},
		{"too much", -300 * probeWork, false},
	} {
		s := searchIn("", provenKey)
		s.credit = c.credit
		if _, ok := s.tryAt(0, fault{}, true); ok != c.probes {
			t.Errorf("%s: probes is %t", c.rule, ok)
		}
	}

	s := searchIn("", junk)
	s.credit = math.MinInt32
	if s.find(0, 0, fault{}); s.credit < probeWork-mostDebt {
		t.Errorf("a new search starts with %d, too little for a probe", s.credit)
	}
}

func TestSearchEarnsCreditByTheByte(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, input string
		bytes       int64 // that earn, of the first 3000
	}{
		{"bytes that are tried", times(4000, junk), 3000},
		{"bytes that are skipped", times(2000, binaryName), 3000},
		{"zeros", zeroBytes(4000), 3000},
		{"not those far past what is found", provenKey + times(4000, junk), 1024},
	} {
		s := searchIn("", c.input)
		if s.find(0, 3000, fault{}); (s.credit-freshCredit+7)/8 != c.bytes {
			t.Errorf("%s: %d is earned, want 8 for each of %d bytes", c.rule, s.credit-freshCredit, c.bytes)
		}
	}
}

func TestSearchLeavesNoTraceOfAProbe(t *testing.T) {
	t.Parallel()
	template := "\xF2\x01\x01" + Str("field")
	for _, c := range []struct {
		rule, before, record string
		noted                func(*Scanner) bool
	}{
		{"an aux field", "", "\xFA" + Str("df-ver", "1"), func(s *Scanner) bool { return s.dragonfly }},
		{"database sizes", maybeDragonfly, resizeDB, func(s *Scanner) bool { return !s.dragonfly }},
		{"a template", "", template, func(s *Scanner) bool { return len(s.templates) > 0 }},
		{"a long string", "", stringKey("a", zeroBytes(nearFault+1)), func(s *Scanner) bool { return s.search.sawLongStrings }},
		{"a long string that a probe reads", "", stringKey("abc", zeroBytes(nearFault+1)), func(s *Scanner) bool { return s.search.sawLongStrings }},
	} {
		s := searchIn("REDIS0015", c.before+c.record)
		frameTo(s, len(c.before))
		if s.onTrial(s.offset(), s.grammar.record); c.noted(scannerOf(s)) {
			t.Errorf("%s is noted by a probe", c.rule)
		}
		if s.grammar.record(); !c.noted(scannerOf(s)) {
			t.Errorf("%s is not noted by the scan", c.rule)
		}
	}

	s := searchIn("REDIS0015", template+template)
	s.grammar.record()
	frames := func() bool { return frameTo(s, len(s.buf)) == fault{} }
	if !s.onTrial(s.offset(), frames) || frames() {
		t.Error("want a second template of one id to pass in a probe, and only there")
	}
}
