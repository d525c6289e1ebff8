package rdb

import (
	"bytes"
	"fmt"
	"io"
	"regexp"

	"github.com/zltool/zltool/internal/aofstart"
)

// A Summary is what a [Scanner] knows of a file as a whole.
type Summary struct {
	Header Header
	// Start and End bound the snapshot, from header to checksum. End is 0 if
	// no end marker was found.
	Start, End       int64
	Checksum         Checksum
	Stored, Computed uint64
	// Flip is set if one changed byte explains a mismatch.
	Flip *Flip
	// Tail says what follows End. A server ignores it.
	Tail     Tail
	TailSize int64 // 0 if Options.LeaveCommands left it unread
	// StartsAOF says that the snapshot calls itself the start of an append-only file.
	StartsAOF bool
	// Unsupported is set if the file is in a format that cannot be judged.
	// Gaps from its offset on are then no sign of damage.
	Unsupported *UnsupportedError
}

// A Tail is what follows a snapshot in its file.
type Tail uint8

// The kinds of tail.
const (
	TailNone     Tail = iota
	TailZeros         // padding
	TailEndMark       // the 40 hex digits that end a diskless transfer
	TailCommands      // the rest of an append-only file
	TailSnapshot      // another snapshot
	TailUnknown
)

// tailPeek has room for the longest sign of a tail: an end mark and a command.
const tailPeek = 64

var endMark = regexp.MustCompile(`^[0-9a-f]{40}`)

// isEndMark takes a mark that only commands or line ends follow.
func isEndMark(start []byte) bool {
	mark := endMark.Find(start)
	rest := start[len(mark):]
	return mark != nil && (aofstart.FromMaster(rest) || len(bytes.Trim(rest, "\n")) == 0)
}

func tailOf(start []byte) Tail {
	_, snapshot := ParseHeader(start)
	switch {
	case len(start) == 0:
		return TailNone
	case snapshot:
		return TailSnapshot
	case allZero(start):
		return TailZeros
	case aofstart.AfterSnapshot(start):
		return TailCommands
	case isEndMark(start):
		return TailEndMark
	}
	return TailUnknown
}

func allZero(p []byte) bool { return bytes.Count(p, zeros[:1]) == len(p) }

// endMarker reads the checksum after an FF, and reports whether the snapshot
// really ends there.
func (s *Scanner) endMarker() bool {
	at := s.last().Offset
	var sum runningSum
	if s.summary.Header.hasChecksum() {
		if s.take(checksumSize); !s.ok() {
			return false
		}
		sum = s.sumTo(s.offset())
	}
	tail, verdict, end := tailOf(s.peek(tailPeek)), sum.verdict(), s.offset()
	if s.search.endsEarly(at, verdict, tail) {
		s.fail(earlyEnd, at, 0)
		return false
	}
	if s.summary.Start > 0 && tail == TailUnknown && s.search.recordsAfter(end, end) {
		// What stood before the header was the start of the file, and this snapshot a value in it.
		s.summary.Start, s.summary.Header, s.sum.start = 0, Header{}, 0
		s.dialect = dialectOf(Header{}, false)
		s.fail(earlyEnd, at, 0)
		return false
	}
	s.close()
	s.summary.End, s.summary.Tail = end, tail
	s.summary.setSums(sum)
	return true
}

func (m *Summary) setSums(sum runningSum) {
	m.Checksum, m.Stored, m.Computed, m.Flip = sum.verdict(), sum.stored(), sum.crc, sum.flip()
}

// spotAOF is given an aux field as it is stored, where 1 is text or an 8-bit integer.
func (s *Scanner) spotAOF(name, value []byte) {
	if (string(name) == "aof-preamble" || string(name) == "aof-base") && (string(value) == "1" || string(value) == "\x01") {
		s.summary.StartsAOF = true
	}
}

// commandsFollow takes any tail of an append-only file for its commands, which may
// be damaged, unless a wrong checksum puts the end itself in doubt.
func (m *Summary) commandsFollow() bool {
	return m.Tail == TailCommands || m.Tail != TailNone && m.StartsAOF && (m.Checksum != ChecksumMismatch || m.Flip != nil)
}

// finish reads what is left of the input and settles the summary.
func (s *Scanner) finish() {
	m := &s.summary
	switch {
	case s.err != nil:
		return
	case s.leaveCommands && m.commandsFollow():
		s.commands = io.MultiReader(bytes.NewReader(bytes.Clone(s.buf[s.pos:])), &s.src)
	default:
		s.readTail()
	}
	if m.Flip == nil {
		m.Unsupported = s.unsupported()
	}
}

func (s *Scanner) readTail() {
	m := &s.summary
	settled := m.Checksum == ChecksumOK
	whole, offset := s.sum, s.offset()
	if !settled {
		whole = s.sumTo(offset)
	}
	var spare []byte
	for rest := s.buf[s.pos:]; len(rest) > 0 || s.src.has(1); rest = spare[:s.src.read(spare)] {
		if m.Tail == TailZeros && !allZero(rest) {
			m.Tail = TailUnknown
		}
		if !settled {
			whole.add(rest, offset)
		}
		m.TailSize += int64(len(rest))
		offset += int64(len(rest))
		if spare == nil {
			spare = make([]byte, readBytes)
		}
	}
	// Where the walk lost its way, the last eight bytes may still be the checksum.
	lost := m.End == 0 || m.TailSize > 0 && m.Flip == nil
	// A server stops at the first end marker, though, and judges by the sum there.
	holds := whole.verdict() == ChecksumOK && (m.End == 0 || s.search.gapsCrossed > 0)
	if !settled && lost && s.src.err == nil && (holds || whole.flip() != nil) {
		m.setSums(whole)
	}
	// A vendor's file still ends in a checksum, or in zeros.
	if m.End == 0 && m.Header.hasChecksum() && whole.verdict() == ChecksumMismatch && !s.dragonfly {
		s.search.foreign = nil
	}
}

// unsupported tells a format that cannot be walked from damage. An unknown
// byte under a good checksum was written on purpose.
func (s *Scanner) unsupported() *UnsupportedError {
	m, f := &s.summary, s.search.foreign
	switch {
	case m.Header.tooNew():
		return &UnsupportedError{m.Start, fmt.Sprintf("%s is newer than the formats known here (Redis to %d, Valkey to %d)", m.Header, newestRedis, newestValkey)}
	case f == nil || m.Checksum == ChecksumMismatch:
		return nil
	case f.name != "":
		return &UnsupportedError{f.offset, fmt.Sprintf("byte %d starts %s", f.value, f.name)}
	case m.Checksum == ChecksumOK:
		return &UnsupportedError{f.offset, fmt.Sprintf("byte %d is no type or opcode of %s, yet the checksum holds: a vendor's extension, or damage from before the save", f.value, m.Header)}
	}
	return nil
}
