package rdb

import (
	"cmp"
	"io"
)

const largestPrefetch = 1 << 20

// A source is the input, with room to look far ahead and to take bytes back.
type source struct {
	r      io.Reader
	ahead  [][]byte // read from r, but not yet handed on
	queued int64    // bytes in ahead
	done   bool
	err    error // other than io.EOF
}

// read fills p, short only at the end. Whole reads keep every decision of the
// scanner the same however the input arrives.
func (s *source) read(p []byte) int {
	n := 0
	for len(s.ahead) > 0 && n < len(p) {
		m := copy(p[n:], s.ahead[0])
		n += m
		s.queued -= int64(m)
		if s.ahead[0] = s.ahead[0][m:]; len(s.ahead[0]) == 0 {
			s.ahead[0] = nil
			s.ahead = s.ahead[1:]
		}
	}
	return n + s.readInput(p[n:])
}

// Read implements [io.Reader], for what the Scanner leaves.
func (s *source) Read(p []byte) (int, error) {
	if n := s.read(p); n > 0 || len(p) == 0 {
		return n, nil
	}
	return 0, cmp.Or(s.err, io.EOF)
}

func (s *source) readInput(p []byte) int {
	const maxEmptyReads = 100
	n := 0
	for idle := 0; n < len(p) && !s.done; {
		m, err := s.r.Read(p[n:])
		n += m
		if m > 0 {
			idle = 0
		} else if idle++; idle > maxEmptyReads && err == nil {
			err = io.ErrNoProgress
		}
		if err != nil {
			s.done = true
			if err != io.EOF { // a wrapped EOF is a failure
				s.err = err
			}
		}
	}
	return n
}

// has reports whether n more bytes exist. A length in the input is only a
// claim, so memory grows as the bytes arrive.
func (s *source) has(n int64) bool {
	for s.queued < n && !s.done {
		piece := make([]byte, min(s.queued+readPast, largestPrefetch))
		if m := s.readInput(piece); m > 0 {
			s.ahead = append(s.ahead, piece[:m])
			s.queued += int64(m)
		}
	}
	return s.queued >= n
}

// unread takes back a copy of the bytes that were read last.
func (s *source) unread(p []byte) {
	if len(p) > 0 {
		s.ahead = append([][]byte{append([]byte(nil), p...)}, s.ahead...)
		s.queued += int64(len(p))
	}
}
