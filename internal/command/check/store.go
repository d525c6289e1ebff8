package check

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/klauspost/compress/flate"

	"github.com/zltool/zltool/internal/base/spool"
)

// A store holds any number of verdicts in flat memory. They are so alike that,
// compressed, they seldom need the spool's temporary file.
type store struct {
	spool spool.Spool
	out   *flate.Writer
	count int
	err   error
}

func (s *store) add(f File) {
	if s.out == nil {
		s.out, _ = flate.NewWriter(&s.spool, flate.BestSpeed) // the level is valid
	}
	s.count++
	s.fail(json.NewEncoder(s.out).Encode(f))
}

// finish comes after the last add, and before any reader.
func (s *store) finish() {
	if s.out != nil {
		s.fail(s.out.Close())
	}
}

func (s *store) reader() (next func() (File, bool)) {
	in := json.NewDecoder(flate.NewReader(s.spool.Reader()))
	return func() (f File, ok bool) {
		s.fail(in.Decode(&f))
		return f, s.err == nil
	}
}

func (s *store) fail(err error) {
	if err != nil {
		s.err = cmp.Or(s.err, fmt.Errorf("cannot keep the verdicts: %w", err))
	}
}
