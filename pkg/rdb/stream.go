package rdb

import "bytes"

type streamID [16]byte

func (s *Scanner) stream(r *Record) {
	t := r.Type
	nodes := s.count()
	var previous streamID
	for i := uint64(0); i < nodes && s.more(); i++ {
		if s.refuseZeros(); s.ok() {
			s.str(RoleValue)
		}
		if !s.ok() {
			return
		}
		it := &s.items[len(s.items)-1]
		if id := s.text(it); len(id) != len(previous) {
			s.fail(badStreamID, it.Offset, uint64(len(id)))
		} else if i > 0 && bytes.Compare(id, previous[:]) <= 0 {
			s.flaw(streamNodeID, it.End()-1)
		} else {
			previous = streamID(id)
		}
		s.str(RoleListpack)
	}
	s.since(t, TypeStreamListpacks, func() bool {
		at, length := s.offset(), s.length()
		if s.last().Len = length; length > 0 && nodes == 0 {
			s.flaw(streamNoNodes, at)
		}
		s.lengths(2)
		return true
	})
	s.since(t, TypeStreamListpacks2, func() bool { s.lengths(5); return false })
	groups := map[string]bool{}
	for n := s.count(); n > 0 && s.more(); n-- {
		s.uniqueName(groups)
		s.group(t)
	}
	s.since(t, TypeStreamListpacks4, s.producers)
}

// since frames fields that the given type added, and lists their span so that
// a stream can be written as an older type. read reports whether they hold data.
func (s *Scanner) since(t, added Type, read func() (state bool)) {
	if t < added || !s.ok() {
		return
	}
	i, from := len(s.items), s.offset()
	s.items = append(s.items, Item{Offset: from, Count: uint32(added), Role: RoleStreamStat, form: formMark})
	s.pinned, s.nested = true, true
	if read() {
		s.items[i].Role = RoleStreamState
	}
	if s.pinned = false; s.ok() {
		s.items[i].Stored = int(s.offset() - from)
	}
}

func (s *Scanner) uniqueName(seen map[string]bool) {
	if s.refuseZeros(); s.ok() {
		s.str(RoleValue)
	}
	if !s.ok() {
		return
	}
	it := &s.items[len(s.items)-1]
	name := string(s.text(it))
	if seen[name] {
		s.flaw(streamDuplicateName, it.Offset)
	}
	seen[name] = true
}

func (s *Scanner) group(t Type) {
	s.lengths(2)
	s.since(t, TypeStreamListpacks2, func() bool { s.length(); return false })
	var pending pendingIDs
	unowned := 0
	for n := s.count(); n > 0 && s.more(); n-- {
		at, id := s.offset(), streamID(s.take(len(streamID{})))
		if pending.add(id) {
			unowned++
		} else {
			s.badID(streamDuplicateID, id, at)
		}
		s.uint64()
		s.length()
	}
	consumers := map[string]bool{}
	for n := s.count(); n > 0 && s.more(); n-- {
		s.uniqueName(consumers)
		s.uint64()
		s.since(t, TypeStreamListpacks3, func() bool { s.uint64(); return false })
		unowned -= s.claim(&pending)
	}
	s.since(t, TypeStreamListpacks5, func() bool {
		released := s.claim(&pending)
		unowned -= released
		return released > 0
	})
	if unowned > 0 {
		s.flaw(streamUnownedID, s.offset()-1)
	}
}

// claim frames ids that must each be pending and not yet claimed.
func (s *Scanner) claim(pending *pendingIDs) (claimed int) {
	for n := s.count(); n > 0 && s.more(); n-- {
		at, id := s.offset(), streamID(s.take(len(streamID{})))
		switch entry := pending.find(id); {
		case entry == nil:
			s.badID(streamUnknownID, id, at)
		case entry.claimed:
			s.badID(streamDuplicateID, id, at)
		default:
			entry.claimed = true
			claimed++
		}
	}
	return claimed
}

// badID reports an id. No entry has the id 0-0, so that is a zeroed page.
func (s *Scanner) badID(r reason, id streamID, at int64) {
	if id == (streamID{}) {
		s.fail(zeroRun, at, 0)
	}
	s.flaw(r, at)
}

func (s *Scanner) producers() (tracking bool) {
	const maxSeconds, maxEntries = 86400, 10000
	for _, limit := range [...]uint64{maxSeconds, maxEntries} {
		if at, n := s.offset(), s.length(); n == 0 || n > limit {
			s.flaw(streamSetting, at)
		}
	}
	names := map[string]bool{}
	for producers := s.count(); producers > 0 && s.more(); producers-- {
		s.uniqueName(names)
		for n := s.count(); n > 0 && s.more(); n-- {
			tracking = true
			s.str(RoleOther)
			s.lengths(2)
		}
	}
	s.lengths(2)
	return tracking
}
