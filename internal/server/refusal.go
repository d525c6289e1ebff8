package server

import (
	"bytes"
	"slices"
	"strconv"
)

// CommandRefusal says why v cannot run a command, as in "it has no HPEXPIREAT",
// or returns "". args may be only the first of count words; see [Command.OptionsTrail].
//
// Options matter as much as names, since a server that loads an AOF passes over
// a command's error in silence.
func (v Version) CommandRefusal(c *Command, args [][]byte, count int) string {
	a := v.arityOf(c)
	if a == 0 {
		return "it has no " + c.Name
	}
	if lack, ok := v.FirstLack(c, args); ok {
		return "it has no " + c.Name + " with " + lack.Name
	}
	switch {
	case a.allows(count):
		return ""
	case c.grammar != nil && c.grammar.more != "" && c.Takes(count):
		return "it has no " + c.Name + " with " + c.grammar.more
	}
	return "it has no " + c.Name + " of " + strconv.Itoa(count) + " words"
}

// OptionsTrail reports whether [Version.CommandRefusal] needs all of c's words,
// as an option may come after a key or a value of any size.
func (c *Command) OptionsTrail() bool { return c.grammar != nil && !c.grammar.leading }

// A Lack is an option that a command uses, and a server does not have.
type Lack struct {
	// Name is the option in upper case, or a phrase for a way to write the command.
	Name string
	// The words from At to End are the option and its values. For a phrase there are none.
	At, End int
}

// FirstLack returns the first option in args that v lacks.
func (v Version) FirstLack(c *Command, args [][]byte) (Lack, bool) {
	g := c.grammar
	if g == nil || g.options == nil || len(args) < g.from {
		return Lack{}, false
	}
	i := g.from
	if c.counted.at != 0 {
		i = c.counted.end(args)
	}
	if form := g.before.formOf(args, i); v.lacks(form) {
		return Lack{Name: form.name}, true
	}
	for i < len(args) {
		o := g.find(args[i])
		if o == nil && g.leading {
			break
		}
		if o == nil {
			i++
			continue
		}
		end := o.end(args, i)
		if v.lacks(o) {
			return Lack{o.name, i, min(end, len(args))}, true
		}
		if form := o.shape.formOf(args, end); v.lacks(form) {
			return Lack{Name: form.name}, true
		}
		i = end
	}
	if g.form != nil {
		if form := g.form(args, i); v.lacks(form) {
			return Lack{Name: form.name}, true
		}
	}
	return Lack{}, false
}

// SplitFields parts a command on a hash's fields into the words before FIELDS,
// those from FIELDS to the last field, and the rest. Any other is all before.
func (c *Command) SplitFields(args [][]byte) (before, list, after [][]byte) {
	g := c.grammar
	if g == nil {
		return args, nil, nil
	}
	for i := g.from; i < len(args); {
		end := i + 1
		if o := g.find(args[i]); o != nil {
			if end = min(o.end(args, i), len(args)); o.shape == fields || o.shape == pairs {
				return args[:i], args[i:end], args[end:]
			}
		}
		i = end
	}
	return args, nil, nil
}

func (v Version) lacks(o *option) bool {
	return o != nil && o.since != nil && !slices.ContainsFunc(o.since, v.follows)
}

func (g *grammar) find(word []byte) *option {
	for i := range g.options {
		if Spells(word, g.options[i].name) {
			return &g.options[i]
		}
	}
	return nil
}

// end returns the index after the values of the option at i. It may be past the last word.
func (o *option) end(args [][]byte, i int) int {
	end := i + 1 + o.values
	if end > len(args) {
		return end
	}
	switch last := args[end-1]; o.shape {
	case threshold:
		if string(last) == "=" || string(last) == "~" {
			end++
		}
	case fields:
		end += int(numberUpTo(last, int64(len(args))))
	case pairs:
		end += 2 * int(numberUpTo(last, int64(len(args))))
	case toTheEnd:
		end = len(args)
	}
	return end
}

// formOf returns what some servers lack in values of this shape that end at end, or nil.
func (s shape) formOf(args [][]byte, end int) *option {
	switch {
	case s == 0 || end > len(args):
	case s == endsInUnit && bytes.ContainsAny(args[end-1], "MKFTI"):
		return &upperCaseUnit
	case s == fieldTime && numberUpTo(args[end-1], lastFieldTime+1) > lastFieldTime:
		return &lateField
	case (s == fields || s == pairs) && end < len(args):
		return &afterFields
	}
	return nil
}
