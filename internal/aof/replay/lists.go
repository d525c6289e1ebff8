package replay

import (
	"math"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/quicklist"
)

func push(at end) action {
	return func(e *engine, args words) {
		if k := e.find(args[1]); k != nil {
			e.push(k, at, args[2:])
		}
	}
}

func pushIfThere(at end) action {
	return func(e *engine, args words) {
		if k := e.find(args[1]); k != nil && k.list != nil {
			e.push(k, at, args[2:])
		}
	}
}

func (e *engine) push(k *entry, at end, elements words) {
	switch {
	case k.list == nil && !e.startList(k):
	case at == head:
		k.list.PushHeadAll(elements)
	default:
		k.list.PushTailAll(elements)
	}
}

// startList readies a key that is no known list for a push, and reports whether
// it is one now.
func (e *engine) startList(k *entry) bool {
	switch fit := e.fits(k, absent|aList); {
	case fit == no:
		return false
	case k.may == absent && k.held:
		k.content = content{may: aList, list: e.newList()}
		return true
	case k.may == absent:
		k.doubt = unfollowed
	case k.doubt == nil:
		k.doubt = e.doubt(byOtherType)
	}
	k.may = k.may&^absent | aList
	return false
}

func (e *engine) newList() *quicklist.List {
	last := len(e.emptied) - 1
	if last < 0 {
		return quicklist.New(e.lists)
	}
	list := e.emptied[last]
	e.emptied[last], e.emptied = nil, e.emptied[:last]
	return list
}

// dropIfEmpty deletes a known list that has lost its last element.
func (e *engine) dropIfEmpty(k *entry) {
	const mostEmptied = 64
	if k.list.Len() > 0 {
		return
	}
	if len(e.emptied) < mostEmptied {
		e.emptied = append(e.emptied, k.list)
	}
	k.become(absent)
}

// shorten removes elements from a list, and the key with the last of them.
func (e *engine) shorten(k *entry, remove func(*quicklist.List)) {
	switch {
	case k == nil:
	case k.list != nil:
		remove(k.list)
		e.dropIfEmpty(k)
	case k.may&aList != 0:
		k.may |= absent
	}
}

func (e *engine) pop(k *entry, at end, count int) {
	e.shorten(k, func(l *quicklist.List) {
		if count = min(count, l.Len()); at == head {
			l.DeleteRange(0, count)
		} else {
			l.DeleteRange(-count, count)
		}
	})
}

func pop(at end) action {
	return func(e *engine, args words) {
		count, ok := 1, len(args) == 2
		if len(args) == 3 {
			count, ok = position(args[2])
		}
		if ok && count > 0 {
			e.pop(e.find(args[1]), at, count)
		}
	}
}

// popFirst pops from the first of the keys that is there.
func (e *engine) popFirst(names words, at end, count int) {
	keys := e.several(names, 1)
	defer e.join(keys...)
	var why *doubt // set once an earlier key may have ended the command
	for _, k := range keys {
		if why == nil && k.list == nil && k.may&aList == 0 && e.fits(k, absent) == yes {
			continue
		}
		if why == nil {
			e.pop(k, at, count)
			if k.doubt == nil && k.may&otherType == 0 { // it was a known list
				return
			}
		} else if k.may&aList != 0 {
			k.blur(absent, why)
		}
		if k.may&absent == 0 {
			return
		}
		if why == nil || k.doubt == unfollowed {
			why = e.blame(k)
		}
	}
}

func blockingPop(at end) action {
	return func(e *engine, args words) {
		if last := len(args) - 1; isTimeout(args[last]) {
			e.popFirst(args[1:last], at, 1)
		}
	}
}

func multiPop(e *engine, args words) {
	names, rest, ok := counted(args[1:], 1)
	if !ok || len(rest) != 1 && len(rest) != 3 {
		return
	}
	count := 1
	if len(rest) == 3 {
		if count, ok = position(rest[2]); !ok || count < 1 || !server.Spells(rest[1], "COUNT") {
			return
		}
	}
	if at, ok := endOf(rest[0]); ok {
		e.popFirst(names, at, count)
	}
}

func blockingMultiPop(e *engine, args words) {
	if isTimeout(args[1]) {
		multiPop(e, args[1:])
	}
}

func moveElement(e *engine, args words) {
	from, ok1 := endOf(args[3])
	to, ok2 := endOf(args[4])
	if ok1 && ok2 && (len(args) == 5 || isTimeout(args[5])) {
		e.moveElement(args[1], args[2], from, to)
	}
}

func popAndPush(e *engine, args words) {
	if len(args) == 3 || isTimeout(args[3]) {
		e.moveElement(args[1], args[2], tail, head)
	}
}

func (e *engine) moveElement(sourceName, targetName []byte, from, to end) {
	source, target, ok := e.pair(e.find(sourceName), e.find(targetName))
	if !ok {
		return
	}
	switch fit := min(e.fits(source, aList), e.fits(target, absent|aList)); {
	case fit == no:
	case fit == yes && source.list != nil:
		index := -1
		if from == head {
			index = 0
		}
		e.element, _ = source.list.AppendElement(e.element[:0], index)
		source.list.DeleteRange(index, 1)
		// A list that is rotated is never empty, and so keeps its expiry.
		e.push(target, to, words{e.element})
		e.dropIfEmpty(source)
	default:
		why := e.blame(source, target)
		source.blur(absent, why)
		if target.blur(aList, why); fit == yes {
			target.may = aList
		}
	}
	e.join(source, target)
}

func remove(e *engine, args words) {
	count, ok := position(args[2])
	if n, _ := integer(args[2]); ok && n != math.MinInt64 {
		e.shorten(e.find(args[1]), func(l *quicklist.List) { l.Remove(args[3], count) })
	}
}

func trim(e *engine, args words) {
	first, ok1 := position(args[2])
	last, ok2 := position(args[3])
	if !ok1 || !ok2 {
		return
	}
	e.shorten(e.find(args[1]), func(l *quicklist.List) {
		length := l.Len()
		if first < 0 {
			first = max(first+length, 0)
		}
		if last < 0 {
			last += length
		}
		if first > last {
			first = length
		}
		l.DeleteRange(0, first)
		if last >= first && last < length-1 {
			l.DeleteRange(last+1-length, length)
		}
	})
}

func setElement(e *engine, args words) {
	k := e.find(args[1])
	index, ok := position(args[2])
	if k == nil || k.list == nil || !ok {
		return
	}
	// The servers that keep small lists bare look at only 32 bits of the index.
	if e.lists.Rules >= quicklist.Redis72 {
		n, _ := integer(args[2])
		index = int(int32(n))
	}
	_ = k.list.Replace(index, args[3]) // a bad index changes nothing
}

func insert(e *engine, args words) {
	k := e.find(args[1])
	if k == nil || k.list == nil {
		return
	}
	switch index := k.list.Find(args[3]); {
	case index < 0:
	case server.Spells(args[2], "BEFORE"):
		_ = k.list.InsertBefore(index, args[4])
	case server.Spells(args[2], "AFTER"):
		_ = k.list.InsertAfter(index, args[4])
	}
}
