package repair

// Kept is a key of a salvage's output.
type Kept struct {
	Offset int64 // of its record in the input
	// Partial says that some of its value is lost, and Doubtful that it may be wrong.
	Partial, Doubtful bool
}

func (s *salvager) tellKept(partial Change) {
	if rec := &s.record; s.opts.Kept != nil {
		s.opts.Kept(Kept{Offset: rec.Offset, Partial: partial.Action != "", Doubtful: len(rec.doubts) > 0})
	}
}
