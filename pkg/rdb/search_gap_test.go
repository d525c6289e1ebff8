package rdb

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// A piece is some bytes of a damaged file, and the one record that a scan should
// make of them. "gap" alone allows any cause.
type piece struct{ bytes, reads string }

var resumed = piece{provenKey, "key after-gap"}

// A scanCase is a file: a header, the pieces and, unless it is cut, an end marker.
type scanCase struct {
	rule, magic  string
	opts         Options
	cut          bool
	pieces       []piece
	longestBatch int // in bytes, if not 0
}

func checkScans(t *testing.T, cases []scanCase) {
	t.Helper()
	for _, c := range cases {
		file, want := "REDIS0012", c.pieces
		if c.magic == noHeader {
			file = ""
		}
		if !c.cut {
			want = append(want, piece{unsummed, "end"})
		}
		for _, p := range want {
			file += p.bytes
		}
		got, longest := scanPieces(file, c.opts)
		if c.longestBatch > 0 && longest > c.longestBatch {
			t.Errorf("%s: a batch has %d bytes, want %d at most", c.rule, longest, c.longestBatch)
		}
		for i := range max(len(got), len(want)) {
			g, w := pieceAt(got, i), pieceAt(want, i)
			if w.reads == "gap" && strings.HasPrefix(g.reads, "gap") {
				g.reads = w.reads
			}
			if g != w {
				t.Errorf("%s: record %d is %d bytes of %q, want %d of %q", c.rule, i, len(g.bytes), g.reads, len(w.bytes), w.reads)
				break
			}
		}
	}
}

func pieceAt(all []piece, i int) piece {
	if i < len(all) {
		return all[i]
	}
	return piece{}
}

// scanPieces joins the parts of a record that only the end of a batch divides.
func scanPieces(file string, opts Options) (all []piece, longestBatch int) {
	s := NewScanner(strings.NewReader(file), opts)
	defer s.Close()
	var b Batch
	var first Record
	for s.Scan(&b) {
		b.Decode()
		longestBatch = max(longestBatch, len(b.Data))
		for _, r := range b.Records {
			if r.First || r.Kind != first.Kind {
				first, all = r, append(all, piece{})
			}
			r.Index = first.Index
			all[len(all)-1] = piece{file[first.Offset:r.End], readingOf(&b, &r)}
		}
	}
	return all, longestBatch
}

func readingOf(b *Batch, r *Record) string {
	switch {
	case r.Opcode == OpEOF:
		return "end"
	case b.Cause(r) != nil:
		return "gap " + string(b.Cause(r).Code)
	}
	words := [...]string{KindKey: "key", KindOpcode: "opcode", KindGap: "gap", KindOrphan: "orphan"}[r.Kind]
	add := func(holds bool, word string) {
		if holds {
			words += " " + word
		}
	}
	add(r.Broken, "broken")
	for _, it := range b.Items(r) {
		add(it.Torn() && !it.CutOff(), "torn")
		add(it.CutOff(), "cut-off")
	}
	add(r.BeforeGap, "before-gap")
	add(r.AfterGap, "after-gap")
	add(r.Index > 0, fmt.Sprint("from=", r.Index))
	add(r.DB > 0, fmt.Sprint("db=", r.DB))
	return words
}

func TestSearchCrossesAGap(t *testing.T) {
	t.Parallel()
	var (
		anchor   = piece{textKey, "key before-gap"}
		stored   = "REDIS0011" + times(3, provenKey)
		claiming = keyHead(TypeString, "user:1") + Len(999)
		expiring = Len(1000) + Str("field", "v")
	)
	checkScans(t, []scanCase{
		{rule: "to the end marker", pieces: []piece{anchor, {junk, "gap rdb.type"}}},
		{rule: "to the end of the input", cut: true, pieces: []piece{anchor, {times(9, junk), "gap rdb.type"}}},
		{rule: "past an early end marker", pieces: []piece{anchor, {"\xFF" + times(9, junk), "gap rdb.early-end"}, resumed}},
		{rule: "past a hash's fields", pieces: []piece{anchor, {junk + times(6, textKey) + expiring, "gap"}, resumed}},
		{rule: "to nodes without a key", pieces: []piece{anchor, {junk, "gap"}, {times(3, soundNode), "orphan"}, {provenKey, "key"}}},
		{rule: "to a node that reads as a field", pieces: []piece{
			anchor, {junk, "gap"}, {soundNode, "orphan"}, {stringKey(Str(junk, "")+times(2, stringKey(junk, "")), "v"), "key"}}},
		{rule: "batches end among nodes", opts: Options{BatchSize: 100}, longestBatch: 300,
			pieces: []piece{anchor, {junk, "gap"}, {times(99, soundNode), "orphan"}}},
		{rule: "batches end among fields", opts: Options{BatchSize: 100}, longestBatch: 300,
			pieces: []piece{anchor, {junk + times(99, textKey) + expiring, "gap"}, resumed}},
		{rule: "to the rest of a list", pieces: []piece{
			{listHead(4) + soundNode, "key broken before-gap"}, {times(len(soundNode), junk), "gap"}, {times(2, soundNode), "key broken from=2"}}},

		{rule: "a false length is no cut", pieces: []piece{{claiming + junk, "key broken torn before-gap"}, {"", "gap rdb.length"}, resumed}},
		{rule: "a cut in a stored snapshot is one", cut: true, pieces: []piece{{claiming + stored, "key broken cut-off"}, {"", "gap rdb.truncated"}}},
		{rule: "unless the file has an end", pieces: []piece{{claiming + "REDIS0011", "key broken torn before-gap"}, {"", "gap rdb.length"}, resumed}},
		{rule: "or the header is far in", cut: true, pieces: []piece{
			{claiming + times(40, junk) + "REDIS0011", "key broken torn before-gap"}, {"", "gap rdb.length"}, resumed, {"", "gap rdb.truncated"}}},
		{rule: "or it comes after the records", cut: true, pieces: []piece{
			{claiming + junk, "key broken torn before-gap"}, {"", "gap rdb.length"}, {List("REDIS0011", soundBlob), "key after-gap"}, {"", "gap rdb.truncated"}}},
		{rule: "or the fault is of another kind", cut: true, pieces: []piece{
			anchor, {junk + "REDIS0011", "gap rdb.type"}, resumed, {"", "gap rdb.truncated"}}},

		{rule: "keys that an earlier scan swallowed", opts: Options{Damaged: true, Overruns: []Stretch{{10, 20}}}, pieces: []piece{
			{keyHead(TypeString, "user:1") + Len(1+len(provenKey)) + junk, "key broken torn before-gap"}, {"", "gap rdb.length"}, resumed, {provenKey, "key"}}},
		{rule: "swallowed keys in a file known to be damaged", opts: Options{Damaged: true}, pieces: []piece{
			{keyHead(TypeString, "user:1") + Len(len(longJunk+provenKey)) + longJunk, "key broken torn before-gap"}, {"", "gap rdb.length"}, resumed}},
		{rule: "in any other, they are the value", pieces: []piece{{stringKey("user:1", longJunk+provenKey), "key"}}},
	})
}

func TestSearchLargeGaps(t *testing.T) {
	t.Parallel()
	var (
		far  = zeroBytes(4 * nearFault)
		size = len(Str(soundBlob))
		// A list that lacks just the nodes that a gap and one more would hold.
		listBefore = func(gap int) []piece {
			return []piece{{listHead(2+gap/size) + soundNode, "key broken"}, {zeroBytes(gap), "gap rdb.zeroed"}}
		}
	)
	checkScans(t, []scanCase{
		{rule: "records far on", longestBatch: 3 * nearFault, pieces: []piece{{textKey, "key"}, {far, "gap rdb.zeroed"}, resumed}},
		{rule: "records after a long overrun", opts: Options{Damaged: true, Overruns: []Stretch{{10, 4 * nearFault}}}, longestBatch: 3 * nearFault,
			pieces: []piece{{textKey, "key"}, {far, "gap"}, resumed}},
		{rule: "nodes nearby go back to their list", pieces: append(listBefore(nearFault-99), piece{soundNode, fmt.Sprint("key broken from=", 1+(nearFault-99)/size)})},
		{rule: "nodes far on do not", pieces: append(listBefore(nearFault+99), piece{soundNode, "orphan"})},
		{rule: "records beyond the lookahead show that there was no cut", pieces: []piece{
			{keyHead(TypeString, "user:1") + Len(1<<28) + zeroBytes(lookahead-5), "key broken cut-off"}, {far, "gap rdb.length"}, resumed}},
		{rule: "a false length is told from a cut by records far on", pieces: []piece{
			{keyHead(TypeString, "user:1") + Len(1<<28) + times(99, junk) + far, "key broken torn before-gap"}, {"", "gap rdb.length"}, resumed}},
	})
}

func TestSearchRejoinsAList(t *testing.T) {
	t.Parallel()
	const none = -1
	size := int64(len(Str(soundBlob)))
	for _, c := range []struct {
		rule, before string
		gap          int64 // in nodes
		found        candidate
		index        int64 // of the first node found
	}{
		{rule: "it lacks as many as are found and lost", before: listHead(6) + soundNode, gap: 3, index: 4},
		{rule: "it has no node yet", before: listHead(5), gap: 3, index: 3},
		{rule: "its count was too low", before: provenKey, index: 1},
		{rule: "it was whole before the gap", before: provenKey, gap: 1, index: none},
		{rule: "it lacks fewer than are found", before: listHead(2) + soundNode, index: none},
		{rule: "it would end within the gap", before: listHead(6) + soundNode, gap: 5, index: none},
		{rule: "its own nodes are larger than those found", before: listHead(6) + "\x02" + Str(Listpack(times(99, "x"))), gap: 20, index: 4},
		{rule: "those found are larger than its own", before: listHead(6) + soundNode, gap: 20, found: candidate{nodeBytes: 200, counted: true}, index: 4},
		{rule: "the gap may hold small nodes and two torn ones", before: listHead(11) + soundNode, gap: 3, index: 9},
		{rule: "but no more", before: listHead(12) + soundNode, gap: 3, index: none},
		{rule: "the nodes found go on out of reach", before: listHead(999) + soundNode, gap: 3, found: candidate{nodeBytes: 2 * size}, index: 4},
		{rule: "an absurd count", before: listHead(uint64(1)<<40) + soundNode, gap: 3, found: candidate{nodeBytes: 1 << 25}, index: 1},
		{rule: "its nodes are of another kind", before: keyHead(TypeListQuicklist, "queue:1") + Len(5), gap: 3, index: none},
		{rule: "nothing stands before the gap", index: none},
	} {
		s, f := framed(c.before + junk)
		site := s.locate(f)
		s.rewind(site, s.buffered())
		found := c.found
		if found.nodeBytes == 0 {
			found.nodeBytes, found.counted = 2*size, true
		}
		found.offset, found.nodeType, found.nodes = s.offset()+c.gap*size, TypeListQuicklist2, 2
		rest, ok := s.restOfList(found, true)
		if !ok {
			rest.Index = none
		}
		if rest.Index != c.index {
			t.Errorf("%s: the nodes go on at index %d, want %d", c.rule, rest.Index, c.index)
		}
	}

	s, _ := framed(provenKey)
	next := candidate{offset: s.offset(), nodeType: TypeListQuicklist2, nodes: 1, nodeBytes: size}
	if _, ok := s.restOfList(next, false); ok {
		t.Error("nodes that were turned down are joined to a list")
	}
	s.last().Kind = KindOrphan
	if _, ok := s.restOfList(next, true); ok {
		t.Error("nodes are joined to others that have no key")
	}
}

func TestSearchDoubtsKeysAfterAGap(t *testing.T) {
	t.Parallel()
	var (
		weak      = stringKey("a", "v")
		doubted   = piece{weak, "key after-gap"}
		trusted   = piece{weak, "key"}
		gap       = piece{junk, "gap"}
		anchor    = piece{textKey, "key before-gap"}
		field     = piece{textKey, "key after-gap"}
		hash      = keyHead(TypeHashMetadata, "user:1") + U64(year2030)
		cutHash   = piece{hash + Len(9) + Len(0) + Str("field"), "key broken before-gap"}
		hashGap   = piece{Str("v") + junk, "gap"}
		fiveWeak  = []piece{doubted, doubted, doubted, doubted, doubted, resumed}
		afterward = func(before []piece, after ...piece) []piece { return append(before, after...) }
	)
	checkScans(t, []scanCase{
		{rule: "up to one that proves itself", pieces: []piece{anchor, gap, doubted, field, trusted, {provenKey, "key"}}},
		{rule: "up to an opcode", pieces: []piece{anchor, gap, doubted, {slotSizes, "opcode"}, trusted, {provenKey, "key"}}},
		{rule: "many, after good keys", pieces: afterward([]piece{anchor, gap}, fiveWeak...)},
		{rule: "many, after an opcode", pieces: afterward([]piece{{selectDB0, "opcode before-gap"}, gap}, fiveWeak...)},
		{rule: "many, after nothing", pieces: afterward([]piece{gap}, fiveWeak...)},
		{rule: "a few, after weak keys", pieces: []piece{{weak, "key before-gap"}, gap, doubted, doubted, doubted, doubted, trusted, {provenKey, "key"}}},
		{rule: "all that read as fields of a broken hash", pieces: []piece{cutHash, hashGap, field, field, resumed, {textKey, "key"}}},
		{rule: "a key that expires is no field", pieces: []piece{cutHash, hashGap, {expiresAt(year2030) + textKey, "key after-gap"}, {textKey, "key"}, {provenKey, "key"}}},
		{rule: "an opcode is no field", pieces: []piece{cutHash, hashGap, {selectDB0, "opcode"}, {resizeDB, "opcode"}, {provenKey, "key"}}},
		{rule: "a whole hash has no more fields", pieces: []piece{{hash + Len(1) + textKey, "key before-gap"}, gap, field, {provenKey, "key"}}},
		{rule: "nor has a broken string", pieces: []piece{{keyHead(TypeString, "user:1"), "key broken before-gap"}, gap, field, {provenKey, "key"}}},
	})
}

func TestSearchDoubtsFewKeysOnlyWhereWeakOnesAreReal(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule   string
		change func(*Record) // a weak key before the gap
		keys   int
	}{
		{"it is the file's own", func(*Record) {}, doubtfulRecords},
		{"it was in doubt itself", func(r *Record) { r.AfterGap = true }, doubtfulParts},
		{"its value spans batches", func(r *Record) { r.First = false }, doubtfulParts},
		{"it is a hash that lacks fields", func(r *Record) { r.Type, r.Broken = TypeHashMetadata, true }, doubtfulParts},
	} {
		s, _ := framed(stringKey("a", "v"))
		if c.change(s.last()); s.doubtAfterGap() != c.keys {
			t.Errorf("%s: %d keys are doubted, want %d", c.rule, s.doubtAfterGap(), c.keys)
		}
	}
}

func TestSearchEndsNoDoubtWithARecordThatFails(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		rule, record string
		left         int // of nine keys to doubt
	}{
		{"the scan was closed before a record", "", 9},
		{"no name", junk, 9},
		{"a good name", keyHead(TypeString, "user:1") + junk, 8},
	} {
		s := searchIn("", c.record)
		if s.keysToDoubt = 9; c.record != "" {
			s.grammar.record()
		}
		if s.markAfterGap(); s.keysToDoubt != c.left {
			t.Errorf("%s: %d are left to doubt, want %d", c.rule, s.keysToDoubt, c.left)
		}
	}
}

// A scan may be closed at any batch of a search.
func TestSearchStopsWhenClosed(t *testing.T) {
	t.Parallel()
	weakKeys := times(40, stringKey("a", "v"))
	fields := times(20, textKey+Len(1000)+Str("field", "v"))
	file := "REDIS0012" + textKey + junk + weakKeys + junk + times(6, textKey) + fields + provenKey + junk + times(20, soundNode) + unsummed
	for batches, more := 1, true; more; batches++ {
		s, b := NewScanner(strings.NewReader(file), Options{BatchSize: 32}), new(Batch)
		for range batches {
			more = s.Scan(b)
		}
		records := slices.Clone(b.Records)
		if s.Close(); s.Scan(b) || !slices.Equal(b.Records, records) {
			t.Errorf("batch %d changes once the scan is closed", batches)
		}
	}
}

func TestSearchPutsAGapIntoWords(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		site  damageSite
		found bool
		want  string
	}{
		{damageSite{fault: fault{lostHeader, 0, 0}}, true, "; reading goes on at offset 99"},
		{damageSite{fault: fault{lostHeader, 0, 0}}, false, "; no record follows"},
		{damageSite{fault: fault{endOfInput, 99, 0}, cut: true}, false, "the data is cut short"},
		{damageSite{fault: fault{claimPastEnd, 5, 700}, cut: true}, false, "in a string that claims 700 bytes at offset 5"},
	} {
		if got := c.site.cause(99, c.found).Message; !strings.HasSuffix(got, c.want) {
			t.Errorf("%q does not end in %q", got, c.want)
		}
	}
}
