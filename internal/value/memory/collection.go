package memory

import (
	"math"

	"github.com/zltool/zltool/internal/server"
)

// A collection adds up the entries of a hash, a set or a sorted set in both forms,
// since only the last entry settles which of them a server keeps.
type collection struct {
	*layout
	limits *Limits
	nodes  *nodeSizes
	times  expiryIndex
	sums
}

// sums start from zero for each key.
type sums struct {
	count, longest int64
	// fitting counts the entries before the first that ends the smallest form:
	// a hash's long string, or a set's member that is no integer.
	fitting   int64
	widestInt word // of those
	pack      pack
	loose     int64   // the strings, as a table holds them
	nodeBytes float64 // of a skip list
	score     word    // the last that was printed
}

// A hash's field that expires has this before its name, on a server that chains
// such fields to each other.
const expiryLinks = 16

// addField takes a hash's field. expireMs is nil in a hash that has no place for
// one, and points to 0 for a field that never expires.
func (c *collection) addField(name, value word, expireMs *int64) {
	c.longest = max(c.longest, name.length, value.length)
	if c.count++; c.longest <= c.limits.Of(HashValue) {
		c.fitting++
	}
	c.push(&c.pack, name)
	c.push(&c.pack, value)
	var expiry int64
	if expireMs != nil {
		c.push(&c.pack, word{number: *expireMs, isInt: true})
		switch {
		case *expireMs == 0:
		case c.has(server.IndexesFieldExpiry):
			expiry = expirySize
			c.times.add(*expireMs)
		default:
			expiry = expiryLinks
		}
	}
	c.loose += c.field(name.length, value.length, expiry)
}

// field returns what a hash's table holds for a field, which has expiry bytes more if it expires.
func (l *layout) field(name, value, expiry int64) int64 {
	const mostEmbedded, flags = 128, 2
	size := sdsSize(name)
	if !l.has(server.EmbedsFieldValues) {
		if expiry > 0 {
			return l.class(expiry+flags+size) + l.sds(value)
		}
		return l.class(size) + l.sds(value)
	}
	if expiry > 0 {
		size = expiry + flaggedSize(name)
	}
	var apart int64
	if size += embeddedFraming + value; size > mostEmbedded {
		size, apart = expiry+pointer+flaggedSize(name), l.sds(value)
	}
	if l.has(server.CountsBytes) {
		return size + apart
	}
	return l.class(size) + apart
}

func (c *collection) addMember(name word) {
	if name.isInt && c.fitting == c.count {
		// Of two that have as many bits, a negative one may pack wider.
		if c.fitting++; !c.widestInt.isInt || rankOfInt(name) > rankOfInt(c.widestInt) {
			c.widestInt = name
		}
	}
	c.count, c.longest = c.count+1, max(c.longest, name.length)
	c.push(&c.pack, name)
	c.loose += c.sds(name.length)
}

func rankOfInt(w word) int64 { return listpackEntry(w)<<8 | int64(intBits(w.number)) }

// addScored takes a sorted set's member, and the word that its score is packed as.
func (c *collection) addScored(name, score word) {
	c.count, c.longest = c.count+1, max(c.longest, name.length)
	c.push(&c.pack, name)
	c.push(&c.pack, score)
	c.nodeBytes += c.nodes.of(c.layout, name.length)
}

// scoreWord returns what a score is packed as. Printing one takes long, so past
// the limit, where only a Miss needs it, one stands for the next few.
func (c *collection) scoreWord(score float64) word {
	const oneIn = 7
	if w, ok := c.wholeScore(score); ok {
		return w
	}
	if c.count < c.limits.Of(ZSetEntries) || c.count%oneIn == 0 || c.score.length == 0 {
		c.score = c.scoreText(score)
	}
	return c.score
}

// nodeSizes remembers, by the length of a short member, what it is expected to take in a skip list.
type nodeSizes [256]float64

func (s *nodeSizes) of(l *layout, length int64) float64 {
	if length >= int64(len(s)) {
		return l.skipNode(length)
	}
	if s[length] == 0 {
		s[length] = l.skipNode(length)
	}
	return s[length]
}

// skipNode averages over a node's levels: one in four of each level has another.
func (l *layout) skipNode(length int64) float64 {
	const levelSize, likeliest = 16, 10
	size, mean := l.SkipNode, float64(l.sds(length))
	if l.has(server.EmbedsMembers) {
		size, mean = size+sdsSize(length), 0
	}
	for level := range likeliest {
		size += levelSize
		mean += math.Ldexp(0.75, -2*level) * float64(l.class(size))
	}
	return mean
}
