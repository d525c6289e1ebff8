package replay

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/zltool/zltool/internal/aof/pattern"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/quicklist"
)

// A sorting is a SORT that stores its result.
type sorting struct {
	target         []byte
	start, count   int
	alpha, desc    bool
	unsorted       bool
	gets           words
	byKeys, ofKeys bool // other keys give the order, or the result
}

func sortingOf(args words) (s sorting, ok bool) {
	s.count = -1
	stores := false
	for i := 2; i < len(args); i++ {
		word, left := args[i], len(args)-1-i
		switch {
		case server.Spells(word, "ASC"), server.Spells(word, "DESC"):
			s.desc = server.Spells(word, "DESC")
		case server.Spells(word, "ALPHA"):
			s.alpha = true
		case server.Spells(word, "LIMIT") && left >= 2:
			var ok1, ok2 bool
			s.start, ok1 = position(args[i+1])
			if s.count, ok2 = position(args[i+2]); !ok1 || !ok2 {
				return s, false
			}
			i += 2
		case server.Spells(word, "STORE") && left >= 1:
			i++
			s.target, stores = args[i], true
		case server.Spells(word, "BY") && left >= 1:
			i++
			s.byKeys = isPattern(args[i])
			s.unsorted = s.unsorted || !s.byKeys
		case server.Spells(word, "GET") && left >= 1:
			i++
			s.gets, s.ofKeys = append(s.gets, args[i]), s.ofKeys || isPattern(args[i])
		default:
			return s, false
		}
	}
	s.byKeys = s.byKeys && !s.unsorted
	return s, stores
}

// upToNUL is a word as C's functions see it.
func upToNUL(word []byte) []byte {
	before, _, _ := bytes.Cut(word, []byte{0})
	return before
}

func isPattern(word []byte) bool { return bytes.IndexByte(upToNUL(word), '*') >= 0 }

func sortAndStore(e *engine, args words) {
	s, ok := sortingOf(args)
	if !ok {
		return
	}
	source, target, ok := e.pair(e.find(args[1]), e.find(s.target))
	if !ok {
		return
	}
	defer e.join(source, target)
	var why *doubt
	switch fit := e.fits(source, absent|aList|aSet|aZSet); {
	case fit == no:
		return
	case source.may == absent:
		target.become(absent)
		return
	case source.doubt != nil:
		why = e.blame(source)
	case source.list == nil:
		why = e.doubt(bySortSource)
	case !target.held:
		why = unfollowed
	case s.byKeys || s.ofKeys:
		why = e.doubt(bySortPattern)
	default:
		elements, fit := s.apply(source.list, e.trusts(source))
		if fit == yes {
			target.content = e.listOf(elements)
		}
		if fit != perhaps {
			return
		}
		why = e.doubt(bySortNumber)
	}
	if e.trusts(source) { // so it is known to have succeeded
		target.become(absent)
	}
	target.blur(absent|aList, why)
}

// listOf builds a list as SORT does, which is as a quicklist however small.
func (e *engine) listOf(elements words) content {
	if len(elements) == 0 {
		return content{may: absent}
	}
	list, opts := quicklist.New(e.lists), e.lists
	opts.Bare = false
	packer := quicklist.NewPacker(opts, func(n quicklist.Node) { _ = list.AppendNode(n.Container, n.Data) })
	for _, element := range elements {
		packer.Push(element)
	}
	packer.Flush()
	return content{may: aList, list: list}
}

type scored struct {
	score   float64
	element []byte
}

// apply returns what is stored, and whether the command succeeds. It is known to
// if the list is what the server that wrote it had.
func (s sorting) apply(list *quicklist.List, succeeded bool) (result words, fit answer) {
	all := make([]scored, 0, list.Len())
	fit = yes
	for c := range list.Forward(0) {
		item := scored{element: c.Value().AppendText(nil)}
		if !s.alpha && !s.unsorted {
			var isNumber answer
			item.score, isNumber = scoreOf(item.element)
			fit = min(fit, isNumber)
		}
		all = append(all, item)
	}
	if fit == no || fit == perhaps && !succeeded {
		return nil, fit
	}
	if !s.unsorted {
		// A result that is stored is compared by its bytes, whatever the locale.
		slices.SortFunc(all, func(a, b scored) int {
			return cmp.Or(cmp.Compare(a.score, b.score), bytes.Compare(a.element, b.element))
		})
	}
	if s.desc {
		slices.Reverse(all)
	}
	if all = all[min(max(s.start, 0), len(all)):]; s.count >= 0 {
		all = all[:min(s.count, len(all))]
	}
	for _, item := range all {
		if len(s.gets) == 0 {
			result = append(result, item.element)
		}
		for _, pattern := range s.gets {
			if string(upToNUL(pattern)) == "#" {
				result = append(result, item.element)
			} else {
				result = append(result, nil) // with no star it names no key
			}
		}
	}
	return result, yes
}

var (
	decimal     = pattern.Lazy(`^(?i)[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$`)
	hexadecimal = pattern.Lazy(`^(?i)[-+]?0x([\da-f]+\.?[\da-f]*|\.[\da-f]+)(p[-+]?\d+)?$`)
)

// scoreOf reads an element as C's strtod does. Newer servers have a parser of
// their own, so all but plain decimals in range are only perhaps numbers.
func scoreOf(element []byte) (float64, answer) {
	if n, ok := integer(element); ok {
		return float64(n), yes
	}
	text := upToNUL(element)
	if len(text) == 0 {
		return 0, perhaps
	}
	text = bytes.TrimLeft(text, " \t\n\v\f\r")
	number, plain := string(text), len(text) == len(element)
	if hexadecimal().Match(text) {
		if plain = false; !bytes.ContainsAny(text, "pP") {
			number += "p0"
		}
	} else if !decimal().Match(text) {
		return 0, no
	}
	const leastNormal = 0x1p-1022
	score, err := strconv.ParseFloat(number, 64)
	underflows := math.Abs(score) < leastNormal && bytes.ContainsAny(text, "123456789")
	if err != nil || underflows || !plain {
		return score, perhaps
	}
	return score, yes
}
