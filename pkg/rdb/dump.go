package rdb

import (
	"bytes"
	"encoding/binary"
)

// DumpFooterSize is the size of a DUMP payload's version and checksum.
const DumpFooterSize = 2 + checksumSize

// ParseDumpFooter returns what the end of a DUMP payload says: the version,
// and whether the checksum holds. ok is false if p is too short to have a footer.
func ParseDumpFooter(p []byte) (m Summary, ok bool) {
	if len(p) <= DumpFooterSize {
		return Summary{}, false
	}
	var sum runningSum
	sum.add(p, 0)
	m.Header = headerOf(int(binary.LittleEndian.Uint16(p[len(p)-DumpFooterSize:])))
	m.End = int64(len(p))
	m.setSums(sum)
	return m, true
}

// NewDumpScanner returns a Scanner of a DUMP payload, which reads as one
// record with no key. Its summary's tail is what stands between the value and
// the footer.
func NewDumpScanner(payload []byte, opts Options) *Scanner {
	summary, ok := ParseDumpFooter(payload)
	var value []byte
	if ok {
		value = payload[:len(payload)-DumpFooterSize]
	}
	opts.Size = int64(len(value))
	s := NewScanner(bytes.NewReader(value), opts)
	s.isPayload, s.summary, s.dialect = true, summary, dialectOf(summary.Header, false)
	// The version is the only hint of a fork, and Dragonfly's is always 9.
	if ok && summary.Header.Version == 9 && s.dialect.types[value[0]] == typeUnknown {
		s.dialect = dialectOf(summary.Header, true)
	}
	return s
}
