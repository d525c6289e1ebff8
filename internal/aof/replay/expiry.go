package replay

import (
	"math"

	"github.com/zltool/zltool/internal/server"
)

// An expiry is a list's. Nothing expires while a server loads.
type expiry struct {
	set bool
	ms  int64 // Unix time
	// relativeAt is the command that gave a time from whenever it is run, or 0.
	// The moment is then not known.
	relativeAt int64
}

// expiryAt follows a server in taking -1 for none.
func expiryAt(ms int64) expiry { return expiry{set: ms != -1, ms: ms} }

// Whether a command gives a moment or a span, and in what unit.
const (
	absolute, relative = false, true
	seconds, millis    = 1000, 1
)

type expiryCondition struct{ nx, xx, gt, lt bool }

func conditionOf(options words) (c expiryCondition, ok bool) {
	for _, word := range options {
		switch {
		case server.Spells(word, "NX"):
			c.nx = true
		case server.Spells(word, "XX"):
			c.xx = true
		case server.Spells(word, "GT"):
			c.gt = true
		case server.Spells(word, "LT"):
			c.lt = true
		default:
			return c, false
		}
	}
	return c, (!c.nx || !c.xx && !c.gt && !c.lt) && (!c.gt || !c.lt)
}

// allows takes no expiry for one that is later than all others.
func (c expiryCondition) allows(old, next expiry) answer {
	switch {
	case c.nx && old.set, (c.xx || c.gt) && !old.set:
		return no
	case !old.set || !c.gt && !c.lt:
		return yes
	case old.relativeAt != 0 || next.relativeAt != 0:
		return perhaps
	case c.gt && next.ms > old.ms, c.lt && next.ms < old.ms:
		return yes
	}
	return no
}

func expire(isRelative bool, unit int64) action {
	return func(e *engine, args words) {
		k := e.find(args[1])
		if k == nil || k.list == nil {
			return
		}
		when, isNumber := integer(args[2])
		condition, ok := conditionOf(args[3:])
		if !isNumber || !ok || when > math.MaxInt64/unit || when < math.MinInt64/unit {
			return
		}
		next := expiryAt(when * unit)
		if isRelative {
			next = expiry{set: true, relativeAt: e.n}
		}
		switch condition.allows(k.expiry, next) {
		case no:
		case yes:
			k.expiry = next
		case perhaps:
			k.expiry = expiry{set: true, relativeAt: max(k.expiry.relativeAt, next.relativeAt)}
		}
	}
}

func persist(e *engine, args words) {
	if k := e.find(args[1]); k != nil {
		k.expiry = expiry{}
	}
}
