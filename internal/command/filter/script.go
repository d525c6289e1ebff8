package filter

import (
	"bufio"
	"encoding/binary"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A step is a verb and two numbers.
type step struct {
	verb
	a, b uint64
}

type verb byte

const (
	placeKeys   verb = iota // in share a and database b, from here on
	copyBytes               // b of the input, after passing over a
	insertBytes             // the a that follow the step
	endInput
)

// A script is the steps that make the outputs' keys from the inputs, each of which
// it reads from start to end. Neighbours that are copied as they are take one step.
type script struct {
	steps    spool.Spool // which keeps an error for its reader
	placed   step
	hasPlace bool
	read     int64       // the offset that the steps so far reach
	pending  rdb.Stretch // to be copied
}

func (s *script) add(st step) {
	var room [1 + 2*binary.MaxVarintLen64]byte
	_, _ = s.steps.Write(binary.AppendUvarint(binary.AppendUvarint(append(room[:0], byte(st.verb)), st.a), st.b))
}

func readStep(r *bufio.Reader) (st step, err error) {
	first, err := r.ReadByte()
	if st.verb = verb(first); err == nil {
		st.a, err = binary.ReadUvarint(r)
	}
	if err == nil {
		st.b, err = binary.ReadUvarint(r)
	}
	return st, err
}

func (s *script) flush() {
	if p := s.pending; p.To > p.From {
		s.add(step{copyBytes, uint64(p.From - s.read), uint64(p.To - p.From)})
		s.read, s.pending.From = p.To, p.To
	}
}

func (s *script) place(share, db int) {
	if st := (step{placeKeys, uint64(share), uint64(db)}); !s.hasPlace || s.placed != st {
		s.flush()
		s.add(st)
		s.placed, s.hasPlace = st, true
	}
}

func (s *script) copy(at rdb.Stretch) {
	if at.From != s.pending.To {
		s.flush()
		s.pending.From = at.From
	}
	s.pending.To = at.To
}

func (s *script) insert(p []byte) {
	if len(p) > 0 {
		s.flush()
		s.add(step{verb: insertBytes, a: uint64(len(p))})
		_, _ = s.steps.Write(p)
	}
}

func (s *script) insertValue(from *value.Rewriter) error {
	lead, err := from.Finish()
	if err != nil {
		return err
	}
	s.insert(lead)
	s.flush()
	s.add(step{verb: insertBytes, a: uint64(from.Body.Len())})
	_, err = from.Body.WriteTo(&s.steps)
	return err
}

func (s *script) endInput() {
	s.flush()
	s.add(step{verb: endInput})
	s.read, s.pending = 0, rdb.Stretch{}
}
