package fingerprint

// Has reports whether a print was added.
func (s *Set) Has(p Print) bool {
	if s.shards == nil {
		return false
	}
	slots := s.shards[p.shard%shardCount].slots
	i := home(p.hash, len(slots))
	for slots[i] != 0 && slots[i] != p.hash {
		i = (i + 1) % len(slots)
	}
	return slots[i] != 0
}

// Add adds one print, and reports whether it is new.
func (s *Set) Add(p Print) bool { return len(s.AddAll(nil, []Print{p})) == 0 }
