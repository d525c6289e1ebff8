package rdb

import (
	"encoding/binary"

	"github.com/zltool/zltool/pkg/internal/crc64"
)

const checksumSize = 8

// CRC64 adds p to a running checksum of a snapshot or DUMP payload, which
// starts at 0.
func CRC64(crc uint64, p []byte) uint64 { return crc64.Update(crc, p) }

// A Checksum is the verdict on a stored CRC-64.
type Checksum string

// The verdicts.
const (
	ChecksumOK       Checksum = "ok"
	ChecksumMismatch Checksum = "mismatch"
	ChecksumDisabled Checksum = "disabled" // stored as zero
	ChecksumAbsent   Checksum = "absent"   // the version has none, or the end was not found
)

// A Flip is the one changed byte that explains a checksum mismatch. CRC-64 is
// linear, so the two sums give both its place and its value.
type Flip struct {
	Offset int64
	XOR    byte // the byte that is there, XOR the byte that was written
}

// A runningSum lags eight bytes behind its input, so that wherever the input
// ends it has a computed and a stored checksum to compare.
type runningSum struct {
	start   int64 // earlier bytes are not part of the snapshot
	covered int64
	crc     uint64
	last    [checksumSize]byte
	nLast   int
}

// add takes in bytes that start at the given offset.
func (r *runningSum) add(p []byte, offset int64) {
	p = p[min(max(r.start-offset, 0), int64(len(p))):]
	spill := max(r.nLast+len(p)-checksumSize, 0)
	held := min(spill, r.nLast)
	r.crc = crc64.Update(crc64.Update(r.crc, r.last[:held]), p[:spill-held])
	r.covered += int64(spill)
	kept := copy(r.last[:], r.last[held:r.nLast])
	r.nLast = kept + copy(r.last[kept:], p[spill-held:])
}

func (r *runningSum) stored() uint64 { return binary.LittleEndian.Uint64(r.last[:]) }

func (r *runningSum) verdict() Checksum {
	switch {
	case r.covered == 0:
		return ChecksumAbsent
	case r.stored() == 0:
		return ChecksumDisabled
	case r.stored() == r.crc:
		return ChecksumOK
	}
	return ChecksumMismatch
}

func (r *runningSum) flip() *Flip {
	if r.verdict() != ChecksumMismatch {
		return nil
	}
	offset, xor, ok := crc64.Locate(r.stored(), r.crc, r.covered)
	if !ok {
		return nil
	}
	return &Flip{Offset: r.start + offset, XOR: xor}
}

// sumTo returns the sums as if the file ended at a buffered offset.
func (s *Scanner) sumTo(end int64) runningSum {
	sum := s.sum
	sum.add(s.span(s.base, end), s.base)
	return sum
}
