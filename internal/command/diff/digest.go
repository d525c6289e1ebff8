package diff

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"

	"github.com/zeebo/xxh3"
)

// seed changes with each run, so no two values collide run after run.
var seed = rand.Uint64()

// A digest stands for some bytes, or for a collection in any order.
type digest xxh3.Uint128

const digestSize = 16

func digestOf(p []byte) digest { return digest(xxh3.Hash128Seed(p, seed)) }

// add takes one more member into a collection. Under exclusive or, two equal members would cancel.
func (d *digest) add(member digest) {
	var carry uint64
	d.Lo, carry = bits.Add64(d.Lo, member.Lo, 0)
	d.Hi += member.Hi + carry
}

func (d digest) appendTo(dst []byte) []byte { return appendWord(appendWord(dst, d.Lo), d.Hi) }

func digestAt(p []byte) digest { return digest{Lo: wordAt(p), Hi: wordAt(p[8:])} }

func appendWord(dst []byte, n uint64) []byte { return binary.LittleEndian.AppendUint64(dst, n) }
func wordAt(p []byte) uint64                 { return binary.LittleEndian.Uint64(p) }

// appendBounded appends a string, or the digest of a long one, so that it shows
// where it ends: no bytes can move from one string to the next unseen.
func appendBounded(dst, s []byte) []byte {
	const long = 255
	if len(s) < long {
		return append(append(dst, byte(len(s))), s...)
	}
	return digestOf(s).appendTo(append(dst, long))
}

// A chain digests bytes in order, however they are cut into pieces.
type chain struct {
	hasher *xxh3.Hasher
	// held gathers short pieces, which the hasher takes slowly.
	held []byte
}

const mostHeld = 8 << 10

func newChain() chain { return chain{hasher: xxh3.NewSeed(seed)} }

func (c *chain) write(p []byte) {
	c.flush()
	_, _ = c.hasher.Write(p)
}

func (c *chain) writeBounded(s []byte) {
	if c.held = appendBounded(c.held, s); len(c.held) > mostHeld {
		c.flush()
	}
}

func (c *chain) flush() {
	_, _ = c.hasher.Write(c.held)
	c.held = c.held[:0]
}

// finish returns the digest, and starts anew.
func (c *chain) finish() digest {
	c.flush()
	defer c.hasher.Reset()
	return digest(c.hasher.Sum128())
}
