package replay

import (
	"math"
	"strconv"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/packed"
)

// integer reads a number as strictly as a server does, so "+1" and "01" are none.
func integer(word []byte) (int64, bool) {
	v := packed.ValueOf(word)
	return v.Int, v.IsInt
}

// position is integer for an index or a count, within what an int holds. No
// list reaches the limits, so they mean the same as any number beyond them.
func position(word []byte) (int, bool) {
	n, ok := integer(word)
	return int(min(max(n, -math.MaxInt), math.MaxInt)), ok
}

// databaseNumber takes any number that a server may be set up to have.
func databaseNumber(word []byte) (int, bool) {
	n, ok := integer(word)
	return int(n), ok && n >= 0 && n <= math.MaxInt32
}

// counted splits off as many words as the first one says, in groups of a size.
func counted(args words, size int) (items, rest words, ok bool) {
	n, ok := position(args[0])
	if !ok || n < 1 || n > (len(args)-1)/size {
		return nil, nil, false
	}
	return args[1 : 1+n*size], args[1+n*size:], true
}

func isTimeout(word []byte) bool {
	seconds, err := strconv.ParseFloat(string(word), 64)
	// A server truncates to milliseconds before it looks at the sign.
	return err == nil && seconds > -0.001 && seconds < math.MaxInt64/1000
}

// An end is one of a list's two.
type end bool

const (
	head end = true
	tail end = false
)

func endOf(word []byte) (_ end, ok bool) {
	if server.Spells(word, "LEFT") {
		return head, true
	}
	return tail, server.Spells(word, "RIGHT")
}
