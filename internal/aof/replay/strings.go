package replay

import (
	"bytes"
	"math"

	"github.com/zltool/zltool/internal/server"
)

// setOptions are those of SET and MSETEX.
type setOptions struct {
	nx, xx, get bool
	// These compare the old value, so they fail on a key that is no string.
	ifSame, ifOther bool
}

func setOptionsOf(options words) (o setOptions, ok bool) {
	var timing []byte
	for i := 0; i < len(options); i++ {
		word, hasValue := options[i], i+1 < len(options)
		inSeconds := server.Spells(word, "EX") || server.Spells(word, "EXAT")
		switch {
		case server.Spells(word, "NX"):
			o.nx = true
		case server.Spells(word, "XX"):
			o.xx = true
		case server.Spells(word, "GET"):
			o.get = true
		case hasValue && (server.Spells(word, "IFEQ") || server.Spells(word, "IFDEQ")):
			o.ifSame = true
			i++
		case hasValue && (server.Spells(word, "IFNE") || server.Spells(word, "IFDNE")):
			o.ifOther = true
			i++
		case timing != nil && !bytes.EqualFold(word, timing):
			return o, false
		case server.Spells(word, "KEEPTTL"):
			timing = word
		case hasValue && inSeconds && isLifetime(options[i+1], seconds),
			hasValue && (server.Spells(word, "PX") || server.Spells(word, "PXAT")) && isLifetime(options[i+1], millis):
			timing = word
			i++
		default:
			return o, false
		}
	}
	return o, !o.nx || !o.xx
}

func isLifetime(word []byte, unit int64) bool {
	n, ok := integer(word)
	return ok && n > 0 && n <= math.MaxInt64/unit
}

// needs returns what each key must be for the command to set it.
func (o setOptions) needs() kinds {
	allowed := anything
	if o.nx {
		allowed &= absent
	}
	if o.xx || o.ifSame {
		allowed &= present
	}
	if o.get || o.ifSame || o.ifOther {
		allowed &= absent | aString
	}
	return allowed
}

// setAll makes strings of all the keys if each is what is allowed, and else of none.
func (e *engine) setAll(pairs words, allowed kinds) {
	if allowed == anything {
		for i := 0; i < len(pairs); i += 2 {
			if k := e.find(pairs[i]); k != nil {
				e.reset(k, aString)
			}
		}
		return
	}
	keys, fit := e.several(pairs, 2), yes
	for _, k := range keys {
		fit = min(fit, e.fits(k, allowed))
	}
	var why *doubt
	if fit == perhaps {
		why = e.blame(keys...)
	}
	for _, k := range keys {
		k.overwrite(aString, fit, why)
	}
	e.join(keys...)
}

func set(e *engine, args words) {
	if o, ok := setOptionsOf(args[3:]); ok {
		e.setAll(args[1:3], o.needs())
	}
}

func setIfAbsent(e *engine, args words) { e.setAll(args[1:], absent) }

func setWithLifetime(unit int64) action {
	return func(e *engine, args words) {
		if isLifetime(args[2], unit) {
			e.setAll(args[1:3], anything)
		}
	}
}

// A multiSetter reads a command as pairs of a key and a value, and what each key must be.
type multiSetter func(args words) (pairs words, allowed kinds, ok bool)

func multiSet(args words) (words, kinds, bool) { return args[1:], anything, len(args)%2 == 1 }

func multiSetIfAbsent(args words) (words, kinds, bool) { return args[1:], absent, len(args)%2 == 1 }

func multiSetWithOptions(args words) (words, kinds, bool) {
	pairs, rest, isCounted := counted(args[1:], 2)
	o, ok := setOptionsOf(rest)
	return pairs, o.needs(), isCounted && ok && !o.get && !o.ifSame && !o.ifOther
}

func (read multiSetter) run(e *engine, args words) {
	if pairs, allowed, ok := read(args); ok {
		e.setAll(pairs, allowed)
	}
}
