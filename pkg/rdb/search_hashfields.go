package rdb

// A large hash with field expiry stores each field as an expiry, a name and a
// value. With no expiry the first is a zero, and the three read as a string's
// record. Only a field that does expire tells the hash from the keys after it.

// fieldsReadAsKeys reports whether t is such a hash.
func fieldsReadAsKeys(t Type) bool { return t == TypeHashMetadata || t == TypeHashMetadataPreGA }

// passHashFields makes the open gap take in the fields that stand at pos, up to
// the last that is surely one. It lists their names as the gap's items.
func (s *search) passHashFields() {
	if v := s.header.Version; s.kind.dialect.types[TypeHashMetadata] != TypeHashMetadata || v != 0 && v < TypeHashMetadata.Since().Version {
		return
	}
	longest := int64(0)
	for s.ok() {
		n := 0
		if !s.onTrial(s.offset(), func() bool { n = s.countFields(&longest); return n > 0 }) {
			return
		}
		for s.last().Type = TypeHashMetadata; n > 0 && s.grammar.more(); n-- {
			s.grammar.length()
			s.grammar.str(RoleMember)
			s.grammar.str(RoleOther)
		}
	}
}

// countFields counts the fields from pos up to the first that is surely one, or
// returns 0 if there is none within a probe's reach. A field may be torn and run
// on over keys, so one far longer than the first ends the count, and the last must
// have something sound after it.
func (s *search) countFields(longest *int64) int {
	const (
		witnesses  = 3 // so many must follow a field that noise or a real record could have made
		sizeSpread = 8 // the fields of one hash are alike, within an order of magnitude
	)
	var firstIsText bool
	var doubtful, believedAt int // the numbers of such a field, and of its last witness
	for n := 1; s.grammar.more(); n++ {
		at, expiry := s.offset(), s.grammar.length()
		// An expiry of one byte is a type too, but a server that has this hash writes no linked list.
		isType := expiry > 0 && s.offset() == at+1 && (Type(expiry) != TypeList || s.header.Version == 0)
		if isType && s.briefTrial(at, s.startsRealKey) {
			return 0
		}
		if s.grammar.str(RoleMember); !s.ok() {
			return 0
		}
		name := &s.items[len(s.items)-1]
		text := isText(s.grammar.text(name))
		if n == 1 {
			firstIsText = text
		}
		if s.grammar.str(RoleOther); !s.ok() || name.Stored == 0 || name.Size > longestName || text != firstIsText {
			return 0
		}
		if *longest == 0 {
			*longest = max(sizeSpread*(s.offset()-at), smallestOverrun)
		}
		switch {
		case s.offset()-at > *longest:
			return 0
		case n == believedAt:
			return doubtful
		case expiry != 0 && !isType && text && name.Stored >= shortName && doubtful == 0:
			if doubtful, believedAt = n, n+1; s.briefTrial(s.offset(), s.recordsFollow) {
				return n
			}
		case expiry != 0 && doubtful == 0:
			doubtful, believedAt = n, n+witnesses
		}
	}
	return 0
}

// realKeyItems is how many sound items show that a key's value is one.
const realKeyItems = 4

// briefTrial is a trial within a trial. One may be made for each field, so it
// has work for only a few items.
func (s *search) briefTrial(at int64, frame func() bool) bool {
	pos, nItems, nRecords, workLeft := s.pos, len(s.items), len(s.records), s.workLeft
	s.seek(at)
	s.workLeft = 2 * realKeyItems
	ok := frame()
	s.pos, s.items, s.records, s.workLeft, s.fault, s.pinned = pos, s.items[:nItems], s.records[:nRecords], workLeft, fault{}, false
	return ok
}

// startsRealKey reports whether a key starts well at pos: with a sound blob, or
// with members that are text.
func (s *search) startsRealKey() bool {
	s.grammar.record()
	r := s.last()
	if r.ValueOffset == 0 {
		return false
	}
	items := s.itemsOf(r)
	for i := range items {
		it := &items[i]
		named := r.Type == TypeList || it.Role == RoleMember && r.Type != TypeHashMetadata
		if !s.isSound(it) || named && (it.Size > longestName || !isText(s.grammar.text(it))) {
			return false
		}
		if i+1 == realKeyItems || it.Role.IsBlob() {
			return true
		}
	}
	return false
}

// recordsFollow reports whether the next few records frame, and have text for keys.
func (s *search) recordsFollow() bool {
	const enough = 2 // one may frame by chance
	for range enough {
		if end := s.grammar.record(); end {
			return len(s.grammar.peek(checksumSize+1)) <= checksumSize
		}
		if !s.ok() && s.fault.reason != probedEnough {
			return false
		}
		if bits, text := s.evidence(len(s.records) - 1); !text && (s.last().Kind == KindKey || bits == 0) {
			return false
		}
		if !s.ok() {
			break
		}
	}
	return true
}
