package rdb

import (
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestSearchKnowsACredibleRecord(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, record string
		credible     bool
	}{
		{"no type", junk, false},
		{"an opcode with evidence", selectDB0, true},
		{"an opcode without", slotSizes, false},
		{"a binary name", binaryKey, false},
		{"a binary name with a blob", binaryList, true},
		{"a short name whose value frames", stringKey("a", "v"), true},
		{"a short name whose value does not", keyHead(TypeString, "ab") + junk, false},
		{"a short name on a list", keyHead(TypeListQuicklist2, "ab") + junk, true},
		{"three letters", keyHead(TypeString, "abc") + junk, true},
	} {
		if s, _ := framed(c.record); s.credible(0) != c.credible {
			t.Errorf("%s: credible is %t", c.rule, !c.credible)
		}
	}
	for rule, r := range map[string]Record{
		"a later part":        {key: noKey},
		"nodes without a key": {key: noKey, First: true, Kind: KindOrphan},
	} {
		s := searchIn("", "")
		if s.records = []Record{r}; !s.credible(0) {
			t.Errorf("%s: not credible", rule)
		}
	}
}

func TestSearchStartsAfterWhatIsSure(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ rule, sure, rest string }{
		{"the anchor's name", textKey + keyHead(TypeString, "user:2"), Str("v") + binaryKey + junk},
		{"its last sound blob", listHead(5) + soundNode + soundNode, badNode + plainNode + junk},
		{"the first byte of a record without a name", junk, ""},
		{"a short name of noise", keyHead(TypeString, binaryName), junk},
		{"only the first byte of a long name of noise", "\x00", Str(longJunk) + junk},
		{"a long name of text", keyHead(TypeString, times(300, "a")), junk},
	} {
		s, f := framed(c.sure + c.rest)
		if site := s.locate(f); site.from != int64(len(c.sure)) {
			t.Errorf("%s: the search starts at %d, want %d", c.rule, site.from, len(c.sure))
		}
	}

	s := searchIn("", "")
	s.grammar.record()
	if site := s.locate(s.fault); site.from != 0 {
		t.Errorf("the search starts at %d, past the end of the input", site.from)
	}

	s, _ = framed(textKey)
	s.grammar.open(KindGap)
	s.grammar.record()
	if site := s.locate(s.fault); site.anchor != 2 {
		t.Errorf("the anchor is record %d, want the one after the gap", site.anchor)
	}
}

func TestSearchKnowsWhenTheAnchorHasLeftTheWindow(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, records string
		base          int64
		gone          bool
	}{
		{"only noise is in the window", binaryKey + junk, 99, true},
		{"the window is the start of the file", binaryKey + junk, 0, false},
		{"a good key is in it", textKey + junk, 99, false},
		{"a good key is in it, after noise", binaryKey + textKey + junk, 99, false},
		{"weak keys of the file's own are in it", times(9, binaryKey) + junk, 99, false},
	} {
		s := searchIn("", c.records)
		s.base = c.base
		if site := s.locate(frameTo(s, 999)); site.outOfReach != c.gone {
			t.Errorf("%s: out of reach is %t", c.rule, site.outOfReach)
		}
	}
}

func TestSearchBlamesZeros(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule        string
		zeros       int // from offset 100
		from, fault int64
		reason      reason
		cut, blamed bool
	}{
		{rule: "a few that the grammar refused", zeros: 5, fault: 100, reason: zeroRun, blamed: true},
		{rule: "too few", zeros: 4, fault: 100, reason: zeroRun},
		{rule: "a few at another fault", zeros: 63, fault: 100},
		{rule: "many at the fault", zeros: 64, fault: 100, blamed: true},
		{rule: "many within the fault's field", zeros: 64, fault: 92, blamed: true},
		{rule: "many after it", zeros: 64, fault: 91},
		{rule: "many before it", zeros: 511, fault: 650},
		{rule: "a sector before it", zeros: 512, fault: 650, blamed: true},
		{rule: "a sector before the anchor", zeros: 512, from: 640, fault: 650},
		{rule: "a sector that starts before the anchor", zeros: 512, from: 600, fault: 650, blamed: true},
		{rule: "a fault before where the search starts", zeros: 64, from: 170, fault: 100, blamed: true},
		{rule: "a cut explains the fault", zeros: 512, fault: 100, cut: true},
	} {
		s := searchIn("", times(100, junk)+zeroBytes(c.zeros)+times(100, junk))
		site := &damageSite{fault: fault{c.reason, c.fault, 0}, from: c.from, cut: c.cut}
		var want zeroStretch
		if c.blamed {
			want = zeroStretch{100, 100 + int64(c.zeros)}
		}
		if s.findZeros(site, s.buffered()); site.zeros != want {
			t.Errorf("%s: %v is blamed, want %v", c.rule, site.zeros, want)
		}
	}

	s := searchIn("", zeroBytes(64))
	s.base = 100
	site := &damageSite{fault: fault{offset: 99}, from: 100}
	if s.findZeros(site, s.buffered()); site.zeros != (zeroStretch{100, 164}) {
		t.Errorf("%v is blamed for a fault before the window, want all of the window", site.zeros)
	}
}

func TestSearchTakesBackMadeUpRecords(t *testing.T) {
	t.Parallel()
	var (
		sector   = zeroBytes(512)
		anchor   = piece{textKey, "key before-gap"}
		weak     = piece{binaryKey, "key before-gap"}
		openHead = keyHead(TypeString, binaryName) + Len(5) + "v" // zeros make the rest of its value
	)
	checkScans(t, []scanCase{
		{rule: "only the anchor is in doubt", pieces: []piece{{textKey, "key"}, anchor, {junk, "gap rdb.type"}, resumed}},
		{rule: "no record before the fault", pieces: []piece{{junk, "gap rdb.type"}, resumed}},
		{rule: "no header", magic: noHeader, pieces: []piece{{times(9, junk), "gap rdb.header"}, resumed}},
		{rule: "a few weak keys are noise", pieces: []piece{anchor, {times(3, binaryKey) + junk, "gap"}, resumed}},
		{rule: "more are the file's own", pieces: []piece{{textKey, "key"}, weak, weak, weak, weak, {junk, "gap"}, resumed}},
		{rule: "so are those with no good key before them", pieces: []piece{weak, weak, {junk, "gap"}, resumed}},
		{rule: "but not one with a bad value", pieces: []piece{weak, {List(binaryName, badBlob) + junk, "gap"}, resumed}},
		{rule: "nor an opcode", pieces: []piece{weak, {slotSizes + junk, "gap"}, resumed}},
		{rule: "nor one that runs over a real key", pieces: []piece{weak, {keyHead(TypeString, binaryName) + Len(9), "gap"}, resumed}},
		{rule: "a weak key whose value fails", pieces: []piece{{keyHead(TypeString, binaryName) + junk, "gap"}, resumed}},
		{rule: "a good key whose value fails", pieces: []piece{{keyHead(TypeString, "user:1"), "key broken before-gap"}, {junk, "gap"}, resumed}},
		{rule: "an opcode whose value fails", pieces: []piece{{"\xFA" + Str("redis-ver") + junk, "gap"}, resumed}},
		{rule: "a whole opcode", pieces: []piece{{selectDB0, "opcode before-gap"}, {junk, "gap"}, resumed}},
		{rule: "a database of noise", pieces: []piece{anchor, {"\xFE\x20" + junk, "gap"}, resumed}},
		{rule: "a database that is a real key's first byte", pieces: []piece{
			{"\xFE\x01", "opcode db=1"}, {textKey, "key db=1"}, {"\xFE", "gap"}, {textKey, "key after-gap db=1"}, {provenKey, "key db=1"}}},

		{rule: "a cut spoils no record before it", cut: true, pieces: []piece{{textKey, "key"}, {binaryKey, "key"}, {slotSizes, "opcode"}, {"", "gap rdb.truncated"}}},
		{rule: "nor tears a bad one", cut: true, pieces: []piece{{List("user:1", badBlob), "key"}, {"", "gap rdb.truncated"}}},
		{rule: "zeros spoil no record before them", pieces: []piece{{textKey, "key"}, {"\xF4\x01\x01\x01", "opcode"}, {sector, "gap rdb.zeroed"}, resumed}},
		{rule: "a weak key that ends in the zeros", pieces: []piece{{textKey, "key"}, {openHead + sector[:4], "key before-gap"}, {sector, "gap rdb.zeroed"}, resumed}},
		{rule: "a key whose name is in the zeros", pieces: []piece{{textKey, "key"}, {"\x00\x05a" + sector, "gap rdb.zeroed"}, resumed}},
	})
}

func TestSearchTearsABrokenValue(t *testing.T) {
	t.Parallel()
	var (
		sector   = zeroBytes(512)
		start    = listHead(9) + soundNode
		halfNode = soundNode[:10]
		linked   = keyHead(TypeList, "user:1") + Len(63)
		element  = Str("x")
	)
	checkScans(t, []scanCase{
		{rule: "between nodes", pieces: []piece{{start, "key broken before-gap"}, {junk, "gap rdb.length"}, resumed}},
		{rule: "at the first bad node", pieces: []piece{{start + badNode, "key broken torn before-gap"}, {badNode + junk, "gap listpack.end"}, resumed}},
		{rule: "not at one before a sound node", pieces: []piece{{start + badNode + soundNode, "key broken before-gap"}, {junk, "gap rdb.length"}, resumed}},
		{rule: "a list that frames, with a bad last node", pieces: []piece{{listHead(2) + soundNode + badNode, "key broken torn before-gap"}, {junk, "gap listpack.end"}, resumed}},
		{rule: "with a bad node before the last", pieces: []piece{{listHead(2) + badNode + soundNode, "key before-gap"}, {junk, "gap rdb.type"}, resumed}},
		{rule: "where a real key starts", pieces: []piece{{keyHead(TypeString, "user:1") + Len(12) + "abc", "key broken torn before-gap"}, {"", "gap"}, resumed}},
		{rule: "before a string that has no byte left", pieces: []piece{{keyHead(TypeString, "user:1"), "key broken before-gap"}, {Len(9), "gap"}, resumed}},
		{rule: "at a flaw in its first field", pieces: []piece{
			{keyHead(TypeHashMetadata, "user:1"), "key broken torn before-gap"}, {times(8, junk) + Len(2) + textKey + junk, "gap value.expiry"}, resumed}},
		{rule: "a node that claims the rest of the file", pieces: []piece{{start + "\x02" + Len(999) + junk, "key broken torn before-gap"}, {"", "gap rdb.length"}, resumed}},
		{rule: "at a cut", cut: true, pieces: []piece{{start + halfNode, "key broken cut-off"}, {"", "gap rdb.truncated"}}},
		{rule: "a bad node before a cut", cut: true, pieces: []piece{{start + badNode, "key broken torn"}, {"", "gap rdb.truncated"}}},
		{rule: "at zeros", pieces: []piece{{start + halfNode, "key broken cut-off"}, {sector, "gap rdb.zeroed"}, resumed}},

		{rule: "the last plain node may be noise", pieces: []piece{{start + plainNode, "key broken before-gap"}, {plainNode + junk, "gap"}, resumed}},
		{rule: "not before a cut", cut: true, pieces: []piece{{start + plainNode, "key broken"}, {"", "gap rdb.truncated"}}},
		{rule: "nor before zeros", pieces: []piece{{start + plainNode, "key broken"}, {sector, "gap rdb.zeroed"}, resumed}},
		{rule: "many elements of a linked list may be", pieces: []piece{{linked + times(6, element), "key broken before-gap"}, {times(24, element) + junk, "gap"}, resumed}},
		{rule: "or all of a short one", pieces: []piece{{keyHead(TypeList, "user:1"), "key broken before-gap"}, {Len(63) + times(6, element) + junk, "gap"}, resumed}},
	})
}

func TestSearchFollowsZerosAcrossReads(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule        string
		zeros, want zeroStretch
		at          int64
	}{
		{"they reach the next bytes", zeroStretch{2, 5}, zeroStretch{2, 8}, 5},
		{"they ended before", zeroStretch{2, 4}, zeroStretch{2, 4}, 5},
		{"there were none", zeroStretch{}, zeroStretch{}, 0},
	} {
		if c.zeros.extend(c.at, []byte(zeroBytes(3)+junk)); c.zeros != c.want {
			t.Errorf("%s: the zeros are %v, want %v", c.rule, c.zeros, c.want)
		}
	}
}

// The first part of such a record has been handed on, so it cannot be taken back.
func TestSearchTearsTheLaterPartOfARecord(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, head, kept, lost string
		torn                   bool
	}{
		{rule: "an opcode", head: "\xF7\x01\x02\x02", lost: "\x01\x01" + junk},
		{rule: "a list whose first node here is bad", head: keyHead(TypeListQuicklist, "user:1") + Len(3), kept: Str(badBlob), lost: Str(badBlob) + junk, torn: true},
	} {
		s, f := framed(c.head + c.kept + c.lost)
		r := s.last()
		r.Offset, r.First = int64(len(c.head)), false
		site := s.locate(f)
		s.rewind(site, s.buffered())
		if len(s.records) != 1 || r.End != int64(len(c.head+c.kept)) || (site.torn != nil) != c.torn {
			t.Errorf("%s: %+v is left, and the cause is %v", c.rule, s.records, site.torn)
		}
	}
}

func TestSearchCutsATornItemToWhatIsLeft(t *testing.T) {
	t.Parallel()
	const next = 20 // where records go on, in 30 bytes of junk
	var (
		blob  = func(size int) Item { return Item{Offset: 9, head: 1, Stored: size, Size: size, Role: RoleListpack} }
		span  = func(size int) Item { return Item{Offset: 9, Stored: size, Role: RoleStreamState, form: formMark} }
		inner = Item{Offset: 10, head: 1, Stored: 2, Size: 2}
	)
	for _, c := range []struct {
		rule   string
		items  []Item
		fault  fault
		end    int64
		blamed bool
	}{
		{"a bad blob is the cause", []Item{blob(15)}, fault{unknownType, 25, 0}, next, true},
		{"even of a later claim past the end", []Item{blob(15)}, fault{claimPastEnd, 25, 0}, next, true},
		{"or of another fault at its start", []Item{blob(15)}, fault{overran, 9, 0}, next, true},
		{"not of its own claim past the end", []Item{blob(15)}, fault{claimPastEnd, 9, 0}, next, false},
		{"nor if it has not been read whole", []Item{blob(99)}, fault{unknownType, 25, 0}, next, false},
		{"a sound span is no cause", []Item{span(15)}, fault{unknownType, 25, 0}, next, false},
		{"a span ends after the items within it", []Item{span(8), inner}, fault{unknownType, 25, 0}, 17, false},
	} {
		s := searchIn("", times(30, junk))
		site, r := &damageSite{fault: c.fault}, new(Record)
		s.tear(site, r, c.items, next)
		if r.End != c.end || (site.torn != nil) != c.blamed {
			t.Errorf("%s: the record ends at %d, and the cause is %v", c.rule, r.End, site.torn)
		}
		if it := c.items[0]; it.End() != c.end || it.form == formRaw && it.Size != it.Stored {
			t.Errorf("%s: the item is %+v", c.rule, it)
		}
	}
}
