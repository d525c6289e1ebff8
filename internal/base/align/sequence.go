package align

import (
	"cmp"
	"encoding/binary"
	"io"
	"math/bits"
	"math/rand/v2"
)

// WordSize is how many bytes stand for an element.
const WordSize = 8

const (
	pageWords = 512
	pageCount = 256
)

// A Sequence is elements, each as a well-mixed hash of [WordSize] bytes, that may
// lie on disk. It holds a megabyte of them at most.
type Sequence struct {
	from   io.ReaderAt
	length int64
	pages  [pageCount]*page
	err    error
}

type page struct {
	number int64
	words  [pageWords * WordSize]byte
}

// NewSequence returns the sequence in a section.
func NewSequence(from *io.SectionReader) *Sequence {
	return &Sequence{from: from, length: from.Size() / WordSize}
}

// Len returns how many elements it has.
func (s *Sequence) Len() int64 { return s.length }

// Err returns the first error in reading, after which hunks mean nothing.
func (s *Sequence) Err() error { return s.err }

// at returns an element, as a number below the prime.
func (s *Sequence) at(i int64) uint64 {
	number := uint64(i) / pageWords
	p := s.pages[number%pageCount]
	if p == nil || p.number != int64(number) {
		p = s.load(int64(number))
	}
	return reduce(binary.LittleEndian.Uint64(p.words[uint64(i)%pageWords*WordSize:]))
}

func (s *Sequence) load(number int64) *page {
	p := s.pages[number%pageCount]
	if p == nil {
		p = new(page)
		s.pages[number%pageCount] = p
	}
	p.number = number
	words := p.words[:min(pageWords, s.length-number*pageWords)*WordSize]
	if n, err := s.from.ReadAt(words, number*pageWords*WordSize); n < len(words) {
		s.err = cmp.Or(s.err, err)
	}
	return p
}

// Stretches of elements are hashed as polynomials modulo a prime. Modulo a power
// of two, some patterns of just two elements would collide whatever the base.
const prime = 1<<61 - 1

var base = 2 + rand.Uint64N(prime-2)

func reduce(n uint64) uint64 {
	if n = n&prime + n>>61; n >= prime {
		n -= prime
	}
	return n
}

// mulAdd returns a*b + c.
func mulAdd(a, b, c uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	return reduce((hi<<3 | lo>>61) + lo&prime + c)
}

func (s *Sequence) hash(from, length int64) (hash uint64) {
	for i := range length {
		hash = mulAdd(hash, base, s.at(from+i))
	}
	return hash
}

// slide gives see the hash of every stretch of a length within a span, until it returns false.
func (s *Sequence) slide(in Span, length int64, see func(from int64, hash uint64) bool) {
	leaving := uint64(prime - 1) // minus the weight of the element that has just left
	for range length {
		leaving = mulAdd(leaving, base, 0)
	}
	hash := s.hash(in.From, length)
	for i := in.From; see(i, hash) && i+length < in.To; i++ {
		hash = mulAdd(hash, base, mulAdd(s.at(i), leaving, s.at(i+length)))
	}
}
