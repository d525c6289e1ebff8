package convert

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/zltool/zltool/pkg/rdb"
)

var errTooLong = errors.New("a length needs 64 bits, which the target does not read")

// A recoder copies a sound value a field at a time, with each length at its shortest.
type recoder struct {
	in      bufio.Reader
	out     io.Writer
	scratch []byte
	err     error
}

func (n *recoder) start(out io.Writer, body io.Reader) {
	n.in.Reset(body)
	n.out = out
}

func (n *recoder) str() {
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

func (n *recoder) next() byte {
	p, err := n.in.Peek(1)
	if n.fail(err); err != nil {
		return 0
	}
	return p[0]
}

// readLength reads a length without copying it.
func (n *recoder) readLength() uint64 {
	const longest = 9
	p, _ := n.in.Peek(longest)
	value, width := rdb.ParseLength(p)
	if width == 0 {
		n.fail(io.ErrUnexpectedEOF)
	}
	_, _ = n.in.Discard(width)
	return value
}

func (n *recoder) writeLength(value uint64) {
	n.scratch = rdb.AppendLength(n.scratch[:0], value)
	n.write(n.scratch)
}

// length copies the length of a string or of a collection.
func (n *recoder) length() uint64 {
	value := n.readLength()
	if value > math.MaxUint32 {
		n.fail(errTooLong)
	}
	n.writeLength(value)
	return value
}

func (n *recoder) readTime() int64 {
	var p [8]byte
	_, err := io.ReadFull(&n.in, p[:])
	n.fail(err)
	return int64(binary.LittleEndian.Uint64(p[:]))
}

func (n *recoder) writeTime(at int64) {
	n.scratch = binary.LittleEndian.AppendUint64(n.scratch[:0], uint64(at))
	n.write(n.scratch)
}

func (n *recoder) copy(size uint64) {
	for size > 0 && n.err == nil {
		p, err := n.in.Peek(int(min(size, uint64(n.in.Size()))))
		n.fail(err)
		n.write(p)
		_, _ = n.in.Discard(len(p))
		size -= uint64(len(p))
	}
}

func (n *recoder) write(p []byte) {
	if n.err == nil {
		_, n.err = n.out.Write(p)
	}
}

func (n *recoder) fail(err error) {
	if n.err == nil {
		n.err = err
	}
}
