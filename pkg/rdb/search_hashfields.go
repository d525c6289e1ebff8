package rdb

// A large hash with field expiry stores each field as an expiry, a name and a
// value. With no expiry the first is a zero, and the three read as a string's
// record. Only a field that does expire tells the hash from the keys after it.

// passFields makes the open gap take in the fields that stand at pos, up to the
// last that is surely one. It lists their names as the gap's items.
func (s *Scanner) passFields() {
	if v := s.summary.Header.Version; s.dialect.types[TypeHashMetadata] != TypeHashMetadata || v != 0 && v < TypeHashMetadata.Since().Version {
		return
	}
	longest := int64(0)
	for s.ok() {
		n := 0
		if !s.onTrial(s.offset(), func() bool { n = s.countFields(&longest); return n > 0 }) {
			return
		}
		for s.last().Type = TypeHashMetadata; n > 0 && s.more(); n-- {
			s.length()
			s.str(RoleMember)
			s.str(RoleOther)
		}
	}
}

// countFields counts the fields from pos up to the first that is surely one, or
// returns 0 if there is none within a probe's reach. A field may be torn and run
// on over keys, so one far longer than the first ends the count, and the last must
// have something sound after it.
func (s *Scanner) countFields(longest *int64) int {
	// So many must follow one that noise or a real record could have made.
	const witnesses = 3
	var firstIsText bool
	var doubtful, believedAt int // the numbers of such a field, and of its last witness
	for n := 1; s.more(); n++ {
		at, expiry := s.offset(), s.length()
		// An expiry of one byte is a type too, but a server that has this hash writes no linked list.
		isType := expiry > 0 && s.offset() == at+1 && (Type(expiry) != TypeList || s.summary.Header.Version == 0)
		if isType && s.aside(at, s.holdsRecord) {
			return 0
		}
		if s.str(RoleMember); !s.ok() {
			return 0
		}
		name := s.items[len(s.items)-1]
		text := isText(s.text(&name))
		if n == 1 {
			firstIsText = text
		}
		if s.str(RoleOther); !s.ok() || name.Stored == 0 || name.Size > maxProbedKey || text != firstIsText {
			return 0
		}
		if *longest == 0 {
			*longest = max(8*(s.offset()-at), smallestOverrun)
		}
		switch {
		case s.offset()-at > *longest:
			return 0
		case doubtful > 0 && n == believedAt:
			return doubtful
		case expiry != 0 && !isType && text && name.Stored >= witnesses && doubtful == 0:
			if doubtful, believedAt = n, n+1; s.aside(s.offset(), s.recordsFollow) {
				return n
			}
		case expiry != 0 && doubtful == 0:
			doubtful, believedAt = n, n+witnesses
		}
	}
	return 0
}

// aside is a short trial within a trial.
func (s *Scanner) aside(at int64, frame func() bool) bool {
	const fuel = 8
	pos, nItems, nRecords, left := s.pos, len(s.items), len(s.records), s.fuel
	s.seek(at)
	s.fuel = fuel
	ok := frame()
	s.pos, s.items, s.records, s.fuel, s.fault, s.pinned = pos, s.items[:nItems], s.records[:nRecords], left, fault{}, false
	return ok
}

// holdsRecord reports whether a key starts well at pos: with a sound blob, or
// with members that are text.
func (s *Scanner) holdsRecord() bool {
	const members = 4
	s.record()
	r, good := s.last(), 0
	if r.ValueOffset == 0 {
		return false
	}
	for _, it := range s.itemsOf(r) {
		_, sound := s.verify(&it)
		named := r.Type == TypeList || it.Role == RoleMember && r.Type != TypeHashMetadata
		if !sound || named && (it.Size > maxProbedKey || !isText(s.text(&it))) {
			return false
		}
		if good++; good == members || it.Role.IsBlob() {
			return true
		}
	}
	return false
}

// recordsFollow reports whether the next few records frame, and have text for keys.
func (s *Scanner) recordsFollow() bool {
	for range doubtfulRecords / 2 {
		end := s.record()
		if end {
			return len(s.peek(checksumSize+1)) <= checksumSize
		}
		if r := s.last(); r.ValueOffset == 0 || !s.ok() && s.fault.reason != probedEnough {
			return false
		} else if bits, text := s.evidence(len(s.records) - 1); !text && (r.Kind == KindKey || bits == 0) {
			return false
		}
		if !s.ok() {
			break
		}
	}
	return true
}
