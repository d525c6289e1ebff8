package rdb

import (
	"strings"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// The search's tests build their inputs from these pieces. Each case is named
// for the rule that decides it.

const (
	junk       = "\xEE" // no type, no length, no string and no text
	binaryName = "\xEE\xED"
	slotSizes  = "\xF4\x00\x00\x00" // an opcode that is no evidence
	selectDB0  = "\xFE\x00"
	resizeDB   = "\xFB\x00\x00"
	unsummed   = "\xFF\x00\x00\x00\x00\x00\x00\x00\x00" // an end with the checksum turned off

	noHeader = "lost"
	year2030 = 1_893_456_000_000
)

var (
	soundBlob = Listpack("x")
	badBlob   = soundBlob[:len(soundBlob)-1] + junk
	soundNode = "\x02" + Str(soundBlob)
	badNode   = "\x02" + Str(badBlob)
	plainNode = "\x01" + Str("plain")

	textKey    = stringKey("user:1", "v") // six are enough evidence
	binaryKey  = stringKey(binaryName, "v")
	provenKey  = List("queue:1", soundBlob) // enough by itself
	binaryList = List(binaryName, soundBlob)

	maybeDragonfly = "\xFA" + Str("redis-ver", "6.2.11")

	longJunk = times(smallestOverrun, junk)
)

func times(n int, s string) string { return strings.Repeat(s, n) }

func zeroBytes(n int) string { return times(n, "\x00") }

func keyHead(t Type, name string) string { return string([]byte{byte(t)}) + Str(name) }

func stringKey(name, value string) string { return keyHead(TypeString, name) + Str(value) }

func listHead[N int | uint64](nodes N) string {
	return keyHead(TypeListQuicklist2, "queue:1") + Len(nodes)
}

func expiresAt(ms uint64) string { return "\xFC" + U64(ms) }

// hugeSet has more members than a probe frames.
func hugeSet(name string) string {
	return keyHead(TypeSet, name) + Len(2*probeWork) + times(2*probeWork, Str("m"))
}

// asLZF stores up to 8 KiB as runs of literals.
func asLZF(s string) string {
	var block string
	for rest := s; rest != ""; {
		n := min(len(rest), 32)
		block, rest = block+string([]byte{byte(n - 1)})+rest[:n], rest[n:]
	}
	return "\xC3" + Len(len(block)) + Len(len(s)) + block
}

// searchIn returns a search at offset 0 of what follows a header, which is
// REDIS0012 unless magic says otherwise. No batch ends in it.
func searchIn(magic, input string) *search {
	if magic == "" {
		magic = "REDIS0012"
	}
	s := NewScanner(strings.NewReader(input), Options{})
	s.summary.Header, _ = ParseHeader([]byte(magic))
	s.dialect = dialectOf(s.summary.Header, false)
	s.search.attach(s)
	s.buf = make([]byte, min(len(input), batchBytes))
	s.src.read(s.buf)
	s.checkInAt, s.workLeft = failedPos/2, failedPos/2
	return &s.search
}

func scannerOf(s *search) *Scanner { return s.grammar.(*Scanner) }

// withRoomFor lets claims of any likely size pass as within the input.
func withRoomFor(s *search) *search {
	scannerOf(s).size = 1 << 30
	return s
}

// frameTo frames records up to an offset, or up to a fault, which it clears and returns.
func frameTo(s *search, end int) fault {
	for s.ok() && s.offset() < int64(end) {
		s.grammar.record()
	}
	f := s.fault
	s.fault = fault{}
	return f
}

// framed returns a search that has framed its input, as far as that goes.
func framed(input string) (*search, fault) {
	s := searchIn("", input)
	return s, frameTo(s, len(input))
}

// A meter counts the records and nodes that a search asks to have framed.
type meter struct {
	grammar
	frames int64
}

func metered(s *search) *meter {
	m := &meter{grammar: s.grammar}
	s.grammar = m
	return m
}

func (m *meter) record() bool {
	m.frames++
	return m.grammar.record()
}

func (m *meter) node(t Type) {
	m.frames++
	m.grammar.node(t)
}

func summaryOf(file string) Summary {
	s := NewScanner(strings.NewReader(file), Options{})
	defer s.Close()
	for b := new(Batch); s.Scan(b); {
		continue
	}
	return s.Summary()
}
