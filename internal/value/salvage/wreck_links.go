package salvage

import (
	"math/bits"
	"slices"
)

const (
	shakyLinks  = "links next to each other were wrong, so the entries between them may be too"
	overwritten = "the damage may have run through an element on its way to the bytes that were rebuilt"
)

// A linkAudit judges whether damage to a blob's redundant bytes stopped there.
// Nothing covers an element's own bytes, so only their look can tell.
type linkAudit struct {
	wrong    int
	adjacent bool
	last     entry
	// Strings, by whether they are text. exposed are those that a wrong byte follows.
	text, binary, exposedBinary int
	filled                      bool // a wrong byte repeats the data before it
}

func isPrintable(p []byte) bool {
	return !slices.ContainsFunc(p, func(c byte) bool { return c < ' ' || c > '~' })
}

func (a *linkAudit) add(w Wreck, e entry, at int) {
	if !e.linked {
		a.wrong++
		a.adjacent = a.adjacent || a.last.size > 0 && !a.last.linked
		// A ziplist's link follows the entry before it, and a listpack's its own.
		if w.Ziplist {
			a.expose(a.last, w.Data[at])
		} else {
			a.expose(e, w.Data[at+e.size-1])
		}
	}
	switch a.last = e; {
	case e.value.IsInt:
	case isPrintable(e.value.Str):
		a.text++
	default:
		a.binary++
	}
}

// expose notes that a wrong byte follows an entry's data.
func (a *linkAudit) expose(e entry, wrong byte) {
	if s := e.value.Str; len(s) > 0 {
		if a.filled = a.filled || s[len(s)-1] == wrong; !isPrintable(s) {
			a.exposedBinary++
		}
	}
}

// doubt says why entries may be wrong, once all are added, or is empty.
func (a *linkAudit) doubt(w Wreck, end int) string {
	if c := w.Data[end]; c != endByte && w.Ziplist {
		a.expose(a.last, c)
		// A flipped bit or two stays in its byte. Any other value was written there, and
		// only a zero after text shows that the writing did not start earlier.
		flipped := bits.OnesCount8(^c) <= 2
		if text := !a.last.value.IsInt && isPrintable(a.last.value.Str); !flipped && (c != 0 || !text) {
			return overwritten
		}
	} else if c != endByte && !a.last.linked {
		return overwritten
	}
	switch {
	case a.adjacent:
		return shakyLinks
	case a.filled || a.exposedBinary > 0 && a.exposedBinary == a.binary && a.text > 0:
		return overwritten
	}
	return ""
}
