package convert

import (
	"bufio"
	"errors"
	"io"
	"math"

	"github.com/zltool/zltool/pkg/rdb"
)

// firstWide is the first version with 64-bit lengths. A newer file may spell
// any length so, and an older server misreads that.
const firstWide = 8

var errTooLong = errors.New("a length needs 64 bits, which servers before 4.0 do not read")

// A narrower copies a sound value of an older type with each length at its shortest.
type narrower struct {
	in      *bufio.Reader
	out     io.Writer
	scratch []byte
	err     error
}

func (n *narrower) copyRecord(out io.Writer, body io.Reader, op rdb.Opcode, t rdb.Type) error {
	if n.in == nil {
		n.in = bufio.NewReader(nil)
	}
	n.in.Reset(body)
	n.out = out
	switch {
	case op == rdb.OpSelectDB:
		n.length()
	case op == rdb.OpResizeDB:
		n.length()
		n.length()
	case op == 0 && (t == rdb.TypeList || t == rdb.TypeListQuicklist || t == rdb.TypeSet || t == rdb.TypeHash || t == rdb.TypeZSet):
		for left := n.length(); left > 0 && n.err == nil; left-- {
			n.member(t)
		}
	default:
		n.str()
	}
	return n.err
}

func (n *narrower) member(t rdb.Type) {
	const firstSpecial = 253 // NaN and the infinities have no text
	switch n.str(); t {
	case rdb.TypeHash:
		n.str()
	case rdb.TypeZSet:
		size := uint64(n.next())
		if size >= firstSpecial {
			size = 0
		}
		n.copy(1 + size)
	}
}

func (n *narrower) str() {
	const firstInt, compressed = 0xC0, 0xC3
	switch first := n.next(); {
	case first == compressed:
		n.copy(1)
		stored := n.length()
		n.length()
		n.copy(stored)
	case first >= firstInt:
		n.copy(1 + 1<<(first-firstInt))
	default:
		n.copy(n.length())
	}
}

func (n *narrower) next() byte {
	p, err := n.in.Peek(1)
	if n.fail(err); err != nil {
		return 0
	}
	return p[0]
}

func (n *narrower) length() uint64 {
	const longest = 9
	p, _ := n.in.Peek(longest)
	value, width := rdb.ParseLength(p)
	if width == 0 {
		n.fail(io.ErrUnexpectedEOF)
	} else if value > math.MaxUint32 {
		n.fail(errTooLong)
	}
	_, _ = n.in.Discard(width)
	n.scratch = rdb.AppendLength(n.scratch[:0], value)
	n.write(n.scratch)
	return value
}

func (n *narrower) copy(size uint64) {
	for size > 0 && n.err == nil {
		p, err := n.in.Peek(int(min(size, uint64(n.in.Size()))))
		n.fail(err)
		n.write(p)
		_, _ = n.in.Discard(len(p))
		size -= uint64(len(p))
	}
}

func (n *narrower) write(p []byte) {
	if n.err == nil {
		_, n.err = n.out.Write(p)
	}
}

func (n *narrower) fail(err error) {
	if n.err == nil {
		n.err = err
	}
}
