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
	for s.ok() {
		n := 0
		if !s.onTrial(s.offset(), func() bool { n = s.countFields(); return n > 0 }) {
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
// returns 0 if there is none within a probe's reach.
func (s *Scanner) countFields() int {
	// So many must follow one that noise or a real record could have made.
	const witnesses = 3
	var firstIsText bool
	doubtful := 0 // the number of such a field
	for n := 1; s.more(); n++ {
		at, expiry := s.offset(), s.length()
		// An expiry of one byte is a type too, but a server that has this hash writes no linked list.
		isType := expiry > 0 && s.offset() == at+1 && (Type(expiry) != TypeList || s.summary.Header.Version == 0)
		if isType && s.holdsRecord(at) {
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
		switch {
		case expiry != 0 && !isType && text && name.Stored >= witnesses:
			return n
		case doubtful > 0 && n == doubtful+witnesses:
			return doubtful
		case expiry != 0 && doubtful == 0:
			doubtful = n
		}
	}
	return 0
}

// holdsRecord reports whether the bytes at an offset make a good start of a key:
// a sound blob, or members that are text. It runs within a trial, and leaves pos alone.
func (s *Scanner) holdsRecord(at int64) bool {
	const members = 4
	pos, nItems, nRecords, fuel := s.pos, len(s.items), len(s.records), s.fuel
	s.seek(at)
	s.fuel = 2 * members
	s.record()
	r, good := s.last(), 0
	if r.ValueOffset != 0 {
		for _, it := range s.itemsOf(r) {
			_, sound := s.verify(&it)
			if !sound || it.Role == RoleMember && r.Type != TypeHashMetadata && (it.Size > maxProbedKey || !isText(s.text(&it))) {
				break
			}
			if good++; it.Role.IsBlob() {
				good = members
			}
		}
	}
	s.pos, s.items, s.records, s.fuel, s.fault, s.pinned = pos, s.items[:nItems], s.records[:nRecords], fuel, fault{}, false
	return good >= members
}
