package memory

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/ziplist"
)

// intBits returns how many bits hold n, with its sign.
func intBits(n int64) int { return bits.Len64(uint64(n^n>>63)) + 1 }

// intBytes returns the width of an integer in a ziplist or a listpack.
func intBytes(n int64) int64 {
	if width := int64(intBits(n)+7) / 8; width <= 4 {
		return width
	}
	return 8
}

// A pack adds up the ziplist or listpack that some words would make.
type pack struct {
	entries   int64 // their bytes
	afterLong bool  // the last entry of a ziplist needs a wide prevlen
}

func (l *layout) packSize(p *pack) int64 {
	if l.has(server.Listpacks) {
		return listpack.HeaderSize + p.entries + 1
	}
	return ziplist.HeaderSize + p.entries + 1
}

func (l *layout) push(p *pack, w word) {
	if l.has(server.Listpacks) {
		p.entries += listpackEntry(w)
		return
	}
	const widePrevLen = 254
	size := 1 + ziplistEntry(w)
	if p.afterLong {
		size += 4
	}
	p.entries, p.afterLong = p.entries+size, size >= widePrevLen
}

func listpackEntry(w word) int64 {
	size := w.length + 5
	switch {
	case !w.isInt && w.length < 1<<6:
		return w.length + 2
	case !w.isInt && w.length < 1<<12:
		size = w.length + 2
	case !w.isInt:
	case uint64(w.number) < 1<<7:
		return 2
	case intBits(w.number) <= 13:
		return 3
	default:
		return intBytes(w.number) + 2
	}
	return size + int64(bits.Len64(uint64(size))+6)/7
}

// ziplistEntry leaves out the prevlen.
func ziplistEntry(w word) int64 {
	const largestImmediate = 12
	switch {
	case w.isInt && uint64(w.number) <= largestImmediate:
		return 1
	case w.isInt:
		return 1 + intBytes(w.number)
	case w.length < 1<<6:
		return 1 + w.length
	case w.length < 1<<14:
		return 2 + w.length
	}
	return 5 + w.length
}

// wholeScore returns a score that the server packs as an integer. The word has no length.
func (l *layout) wholeScore(score float64) (w word, ok bool) {
	ok = math.Abs(score) <= 1<<62
	if !l.has(server.Listpacks) {
		// It goes through text, which has a sign for zero, and an exponent past 17 digits.
		ok = math.Abs(score) < 1e17 && (score != 0 || !math.Signbit(score))
	}
	return word{number: int64(score), isInt: true}, ok && score == math.Trunc(score)
}

// scoreText returns the word that any other score is packed as.
func (l *layout) scoreText(score float64) word {
	var room [32]byte
	switch {
	case score > math.MaxFloat64:
		return word{length: int64(len("inf"))}
	case l.has(server.ShortestScores) && score >= -math.MaxFloat64:
		return word{length: shortestText(score)}
	}
	return word{length: int64(len(strconv.AppendFloat(room[:0], score, 'g', 17, 64)))}
}

// shortestText returns the length of a finite number as newer servers print it:
// written out, unless that takes too many zeros or decimals.
func shortestText(f float64) int64 {
	var room [32]byte
	mantissa, power, _ := bytes.Cut(strconv.AppendFloat(room[:0], math.Abs(f), 'e', -1, 64), []byte("e"))
	exponent, _ := strconv.Atoi(string(power))
	digits := max(len(mantissa)-1, 1)
	decimals, distance := digits-1-exponent, max(exponent, -exponent)
	var length int
	switch {
	case decimals <= 0 && distance < digits+7:
		length = digits - decimals
	case decimals > 0 && (decimals < 7 || distance < 4):
		length = max(exponent, 0) + 2 + decimals
	default:
		length = len(mantissa) + len("e+") + int(wordOfInt(int64(distance)).length)
	}
	if f < 0 {
		length++
	}
	return int64(length)
}
