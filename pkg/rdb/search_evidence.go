package rdb

import (
	"math"
	"slices"
	"unicode/utf8"
)

// What the parts of a record are worth, in bits.
const (
	// About one byte in eight is a type.
	typeEvidence = 3
	// About one in four is a name's length. Its bytes say nothing.
	binaryEvidence = typeEvidence + 2
	// Three bytes in 256 start an integer, and any bytes spell one.
	numberEvidence = typeEvidence + 6
	// Three bytes in eight are printable, so two of them are worth about three bits.
	textEvidencePerPair = 3
	// An opcode is one exact byte.
	opcodeEvidence = 8
	// Noise never validates, so a blob is enough by itself.
	blobEvidence = 100
)

// How much it takes.
const (
	// enoughEvidence is far beyond chance, however many offsets are tried.
	enoughEvidence = 64
	// someEvidence is about two keys, for a chain that has a reason to stop.
	someEvidence = 20
	// One key, with a name that is strong, or at least short.
	keyEvidence      = typeEvidence + strongName*textEvidencePerPair/2
	shortKeyEvidence = typeEvidence + shortName*textEvidencePerPair/2
)

// Sizes of a key's name, in bytes.
const (
	shortName  = 3 // noise makes text of this size one time in twenty
	strongName = 6 // and of this, one in four hundred
	// Values hold text too, so one long run of it must not carry a chain.
	countedName = 16
	// Real names are seldom longer, and most lengths in noise are.
	longestName = 1 << 10
)

const (
	usualHead = 32 // bytes of attributes: room for an expiry, an idle time and a slot
	usualDBs  = 16 // a server's default
	// So many keys show whether binary names are the file's habit or noise.
	keysToCompare = 4
)

// A chain is the sum of the records that a probe has framed.
type chain struct {
	evidence                    int
	keys, binaryKeys, emptyKeys int
	firstBinary                 bool
	mayHideRecords              bool // it ran over bytes that nothing checks
}

// convinces holds a binary key to a higher bar than text: noise is binary, so
// one counts only among others like it.
func (ch *chain) convinces(evidence int) bool {
	return ch.evidence >= evidence && (!ch.firstBinary || ch.keys >= keysToCompare) && ch.namesAgree()
}

// namesAgree reports whether a binary first name is like half of the names or more.
func (ch *chain) namesAgree() bool { return !ch.firstBinary || 2*ch.binaryKeys >= ch.keys }

// weigh adds the record just framed to the chain, and reports whether that may
// be real.
func (s *search) weigh(ch *chain, c *candidate, first bool) bool {
	r := s.last()
	if r.ValueOffset == 0 {
		return !first
	}
	evidence, text := s.evidence(len(s.records) - 1)
	ch.evidence += evidence
	ch.mayHideRecords = ch.mayHideRecords ||
		evidence < blobEvidence && (r.End-r.Offset > smallestOverrun || r.Kind == KindKey && !text && !first && !ch.firstBinary)
	if r.Kind == KindKey {
		if ch.keys++; !text {
			ch.binaryKeys++
		}
		name := &s.items[r.key]
		if name.Stored == 0 {
			ch.emptyKeys++
		}
		// Runs of small numbers read as the empty key, which a database has only once.
		if ch.emptyKeys > 1 || name.Size > longestName && ch.evidence < enoughEvidence && !isText(s.grammar.text(name)) {
			return false
		}
	}
	if !first {
		return true
	}
	ch.firstBinary = r.Kind == KindKey && !text
	return s.weighFirst(c, evidence, text)
}

// weighFirst judges the record just framed as a candidate's first, and notes how
// far a better one may start.
func (s *search) weighFirst(c *candidate, evidence int, text bool) bool {
	r := s.last()
	if r.End == 0 && slices.ContainsFunc(s.itemsOf(r), func(it Item) bool { return it.state != sound }) {
		return false
	}
	if r.Kind != KindKey {
		c.weakUntil = r.End
		return evidence > 0
	}
	longHead := r.TypeOffset-r.Offset > usualHead
	if r.HasExpiry && !longHead {
		c.headEnd = r.TypeOffset + 1
	}
	if !text || s.items[r.key].Size < strongName || longHead {
		c.weakUntil = r.End
		if r.End == 0 && s.workLeft < 0 && !longHead {
			c.weakUntil = 0 // thousands of members prove a short name
		} else if r.End == 0 {
			c.weakUntil = math.MaxInt64
		}
		return s.believableExpiry(r) && (r.End == 0 || s.allSound(r))
	}
	// A good name does not prove a long value that is bad, or that any bytes would make.
	c.wellNamed = true
	if evidence < blobEvidence && r.End-r.Offset > smallestOverrun {
		if c.wellNamed = s.allSound(r); !c.wellNamed || r.Type == TypeString && !s.itemsOf(r)[0].Compressed() {
			c.weakUntil = r.End
		}
	}
	return s.believableExpiry(r)
}

// believableExpiry keeps the last bytes of a gap from passing as an expiry.
func (s *search) believableExpiry(r *Record) bool {
	const year2000, year10000 = 946684800e3, 253402300800e3 // before any server, and past any calendar
	inSeconds := s.ahead(r.Offset)[0] == byte(OpExpireTime)
	return !r.HasExpiry || r.ExpireMs > year2000 && r.ExpireMs < year10000 && (!inSeconds || s.header.Version < expiryInMsSince)
}

// The versions from which a server writes each.
var expiryInMsSince, resizeDBSince = OpExpireTimeMs.Since().Version, OpResizeDB.Since().Version

// evidence weighs one record of the batch being built, whole or not.
func (s *search) evidence(i int) (bits int, textKey bool) {
	r := &s.records[i]
	bits, textKey = s.nameEvidence(r)
	if r.Kind == KindOpcode {
		if own := s.evidenceOfOpcode(i); own > 0 {
			bits = own
		}
		return bits, textKey
	}
	const blobWithin = 2 // items: a stream's first node follows its id
	items := s.itemsOf(r)
	for j := range items[:min(len(items), blobWithin)] {
		if items[j].Role.IsBlob() && s.isSound(&items[j]) {
			return bits + blobEvidence, textKey
		}
	}
	return bits, textKey
}

func (s *search) nameEvidence(r *Record) (bits int, text bool) {
	if r.key < 0 || s.items[r.key].Size > longestName {
		return 0, false
	}
	it := &s.items[r.key]
	name := s.grammar.text(it)
	switch text = isText(name); {
	case it.form == formInt:
		bits = numberEvidence
	case text:
		bits = typeEvidence + min(len(name), countedName)*textEvidencePerPair/2
	case r.Kind == KindKey && !allZero(name):
		bits = binaryEvidence
	}
	return bits, text
}

// evidenceOfOpcode counts an opcode only where, or as, a server would write it.
func (s *search) evidenceOfOpcode(i int) int {
	switch r := &s.records[i]; {
	case r.End == 0:
	case r.Opcode == OpSelectDB && r.Len < usualDBs:
		next := s.span(r.End, r.End+1)
		if s.header.Version < resizeDBSince || len(next) == 0 || next[0] == byte(OpResizeDB) || !s.probing {
			return opcodeEvidence
		}
	case r.Opcode == OpResizeDB && i > 0 && s.records[i-1].Opcode == OpSelectDB:
		return opcodeEvidence
	case r.Opcode == OpModuleAux, r.Opcode == OpFunction2 && hasShebang(s.grammar.text(&s.itemsOf(r)[0])):
		return someEvidence // each has several bytes that are fixed
	}
	return 0
}

func hasShebang(code []byte) bool {
	const shebang = "#!"
	return len(code) > len(shebang) && string(code[:len(shebang)]) == shebang
}

func isText(p []byte) bool {
	const del = 0x7F
	for _, c := range p {
		if c < ' ' || c == del {
			return false
		}
	}
	return len(p) > 0 && utf8.Valid(p)
}
