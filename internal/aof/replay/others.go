package replay

import (
	"slices"

	"github.com/zltool/zltool/internal/server"
)

// Commands on other types matter in two ways: some replace a list, and the keys
// that they make stand in the way of one.

// create is for a command that makes its key, and fails on one of another type.
func (e *engine) create(k *entry, kind kinds) {
	if k != nil && e.fits(k, absent|kind) != no && k.may&absent != 0 {
		k.may = k.may&^absent | kind
	}
}

// mayCreate is create for a command that can also leave the key absent.
func (e *engine) mayCreate(k *entry, kind kinds) {
	if k != nil && e.fits(k, absent|kind) != no && k.may&absent != 0 {
		k.may |= kind
	}
}

// shrink is for a command that deletes its key with the last member.
func (e *engine) shrink(k *entry, kind kinds) {
	if k != nil && e.fits(k, absent|kind) != no && k.may&kind != 0 {
		k.may |= absent
	}
}

func creates(kind kinds) action {
	return func(e *engine, args words) { e.create(e.find(args[1]), kind) }
}

// createsUnless is for a command that makes no key if it has some option.
func createsUnless(option string, kind kinds) action {
	return func(e *engine, args words) {
		switch k := e.find(args[1]); {
		case k == nil:
		case server.Spells(args[2], option):
		case slices.ContainsFunc(args[3:], func(word []byte) bool { return server.Spells(word, option) }): // or a value that spells it
			e.mayCreate(k, kind)
		default:
			e.create(k, kind)
		}
	}
}

func mayCreate(kind kinds) action {
	return func(e *engine, args words) { e.mayCreate(e.find(args[1]), kind) }
}

func shrinks(kind kinds) action {
	return func(e *engine, args words) { e.shrink(e.find(args[1]), kind) }
}

// shrinksAny is for a command that takes from one of its keys.
func shrinksAny(kind kinds) action {
	return func(e *engine, args words) {
		e.indexes = e.spec.AppendKeys(e.indexes[:0], args)
		for _, i := range e.indexes {
			if k := e.find(args[i]); k != nil && k.may&kind != 0 {
				if k.may |= absent; e.diverged {
					k.inStep = outOfStep
				}
			}
		}
	}
}

// setFields may set fields that have already expired.
func setFields(e *engine, args words) {
	k := e.find(args[1])
	e.mayCreate(k, aHash)
	e.shrink(k, aHash)
}

func moveMember(e *engine, args words) {
	source, target, ok := e.pair(e.find(args[1]), e.find(args[2]))
	if !ok {
		return
	}
	if min(e.fits(source, aSet), e.fits(target, absent|aSet)) != no {
		e.shrink(source, aSet)
		e.mayCreate(target, aSet)
	}
	e.join(source, target)
}

func createGroup(e *engine, args words) {
	if slices.ContainsFunc(args[5:], func(word []byte) bool { return server.Spells(word, "MKSTREAM") }) {
		e.create(e.find(args[2]), aStream)
	}
}

func getAndDelete(e *engine, args words) {
	if k := e.find(args[1]); k != nil && e.fits(k, absent|aString) != no && k.may&aString != 0 {
		k.may = k.may&^aString | absent
	}
}

// deleteIf takes any key if it has no condition, and else only a string.
func deleteIf(e *engine, args words) {
	if len(args) == 2 {
		deleteKeys(e, args)
	} else {
		e.shrink(e.find(args[1]), aString)
	}
}

// overwrite puts a value that is no list in place of whatever a key holds, as
// far as it is known that the command succeeds.
func (k *entry) overwrite(may kinds, fit answer, why *doubt) {
	switch fit {
	case no:
	case yes:
		k.become(may)
	case perhaps:
		k.blur(may, why)
	}
}

// A store is a command that reads keys of some types, and replaces one of any.
type store struct {
	reads, makes kinds
	// targetLast says that the key that it replaces is named by an option.
	targetLast bool
	// unites says that the result is empty only if every source is.
	unites bool
	// needsMember reports whether it fails if the source lacks some member.
	needsMember func(args words) bool
}

// keys returns the target and then the sources, or nothing if there is no target.
func (s store) keys(indexes []int, args words) words {
	if len(indexes) < 2 {
		return nil
	}
	names := make(words, len(indexes))
	for i, index := range indexes {
		names[i] = args[index]
	}
	if s.targetLast {
		slices.Reverse(names)
	}
	return names
}

func (s store) run(e *engine, args words) {
	e.indexes = e.spec.AppendKeys(e.indexes[:0], args)
	keys := e.several(s.keys(e.indexes, args), 1)
	if keys == nil {
		return
	}
	fit, result := yes, absent
	for _, k := range keys[1:] {
		if fit = min(fit, e.fits(k, absent|s.reads)); k.may != absent {
			result |= s.makes
			if s.needsMember != nil && k.inStep != e.epoch && s.needsMember(args) {
				fit = min(fit, perhaps)
			}
		}
	}
	if s.unites && slices.ContainsFunc(keys[1:], func(k *entry) bool { return k.may&absent == 0 }) {
		result = s.makes
	}
	keys[0].overwrite(result, fit, e.blame(keys[1:]...))
	e.join(keys...)
}

func always(words) bool { return true }

func fromMember(args words) bool {
	return slices.ContainsFunc(args[3:], func(word []byte) bool { return server.Spells(word, "FROMMEMBER") })
}
