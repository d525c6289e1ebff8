package rdb

// spotDragonfly takes an aux field. Dragonfly names itself only from 1.26. Before
// that it is the Redis 6.2.11 that never gives the size of a database.
func (s *Scanner) spotDragonfly(name, value []byte) {
	s.namedDragonfly = s.namedDragonfly || string(name) == "df-ver"
	if s.namedDragonfly || string(name) == "redis-ver" && string(value) == "6.2.11" && s.search.gapsCrossed == 0 {
		s.readAsDragonfly(true)
	}
}

func (s *Scanner) readAsDragonfly(is bool) {
	if s.dragonfly != is {
		s.dragonfly, s.dialect = is, dialectOf(s.summary.Header, is)
	}
}
