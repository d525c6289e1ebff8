package splice

import (
	"math/bits"

	"github.com/zltool/zltool/pkg/rdb"
)

// A sum is a polynomial, whose top bit stands for x^0. Each byte that follows
// multiplies it by x^8, so the sum of any choice of bytes follows from those of its pieces.
const one = 1 << 63

// poly is what a last bit leaves of a sum of zero.
var poly = rdb.CRC64(0, []byte{0x80})

func multiply(a, b uint64) (product uint64) {
	for ; a != 0; a <<= 1 {
		product ^= b & -(a >> 63)
		b = b>>1 ^ poly&-(b&1)
	}
	return product
}

// unread takes a byte off the end of a sum.
func unread(sum uint64, c byte) uint64 {
	for range 8 {
		added := sum >> 63
		sum = (sum^poly&-added)<<1 | added
	}
	return sum ^ uint64(c)
}

// powers are a factor to the power of 1, 2, 4 and so on.
type powers [63]uint64

var forward, backward = powersOf(one >> 8), powersOf(unread(one, 0))

func powersOf(factor uint64) (p powers) {
	for i := range p {
		p[i], factor = factor, multiply(factor, factor)
	}
	return p
}

// by returns the factor that moves a sum by n bytes.
func (p *powers) by(n int64) uint64 {
	factor := uint64(one)
	for rest := uint64(n); rest != 0; rest &= rest - 1 {
		factor = multiply(factor, p[bits.TrailingZeros64(rest)])
	}
	return factor
}

// A piece stands for some bytes.
type piece struct {
	sum    uint64
	length int64
}

func (a piece) then(b piece) piece {
	return piece{multiply(a.sum, forward.by(b.length)) ^ b.sum, a.length + b.length}
}

// needs returns the sum that must come before the piece, for that after it to be zero.
func (a piece) needs() uint64 { return multiply(a.sum, backward.by(a.length)) }

func (s *side) sum(span Span) piece {
	p := piece{length: span.Len()}
	for at := span.From; at < span.To; at += chunk {
		p.sum = rdb.CRC64(p.sum, s.bytes(at, min(at+chunk, span.To)))
	}
	return p
}
