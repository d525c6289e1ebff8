package server

import (
	"iter"
	"math"
	"slices"
	"sort"
	"strings"
)

// A Command is one that some server has. There is one of each, so pointers compare.
type Command struct {
	// Name is in upper case, and like "XGROUP CREATE" for a subcommand.
	Name string

	steps   []step
	flags   commandFlags
	keys    span
	counted counted

	// The rest is worked out from the table.

	grammar      *grammar
	subcommands  uint8 // how many, in the rows that follow
	index        uint16
	fewest, most int32 // words, on any server
}

type commandFlags uint8

const (
	writes commandFlags = 1 << iota
	onLists
	inModule
	// keysAmongOptions marks a command whose keys only its own grammar can find.
	keysAmongOptions
)

// A step gives a command an arity from some version on. A command's steps are
// in order, Redis's before Valkey's.
type step struct {
	from  Version
	arity arity
}

// An arity is a count of words, negative for "at least". Zero is no such command.
type arity int8

func (a arity) allows(count int) bool { return count == int(a) || a < 0 && count >= int(-a) }

func init() {
	var parent *Command
	for i := range commands {
		c := &commands[i]
		c.index, c.fewest = uint16(i), math.MaxInt32
		for _, s := range c.steps {
			switch a := int32(s.arity); {
			case a < 0:
				c.fewest, c.most = min(c.fewest, -a), math.MaxInt32
			case a > 0:
				c.fewest, c.most = min(c.fewest, a), max(c.most, a)
			}
		}
		if strings.Contains(c.Name, " ") {
			parent.subcommands++
		} else {
			parent = c
			enter(c)
		}
	}
	for i := range grammars {
		for _, name := range grammars[i].commands {
			CommandNamed(name).grammar = &grammars[i]
		}
	}
}

// CommandNamed returns the command with just that Name, and panics if there is none.
func CommandNamed(name string) *Command {
	i, found := sort.Find(len(commands), func(i int) int { return strings.Compare(name, commands[i].Name) })
	if !found {
		panic("no server has the command " + name)
	}
	return &commands[i]
}

// CommandCount returns the number of commands and subcommands.
func CommandCount() int { return len(commands) }

// Commands yields every command and subcommand, by name.
func Commands() iter.Seq[*Command] {
	return func(yield func(*Command) bool) {
		for i := range commands {
			if !yield(&commands[i]) {
				return
			}
		}
	}
}

// Index returns a number below [CommandCount] that is c's alone.
func (c *Command) Index() int { return int(c.index) }

// Resolve returns the subcommand that args[1] names, or nil if no server has it.
// It returns c if c has no subcommands, or args has no second word.
func (c *Command) Resolve(args [][]byte) *Command {
	if c.subcommands == 0 {
		return c
	}
	return c.subcommand(args)
}

func (c *Command) subcommand(args [][]byte) *Command {
	if len(args) < 2 {
		return c
	}
	for i := range int(c.subcommands) {
		if sub := &commands[c.Index()+1+i]; Spells(args[1], sub.Name[len(c.Name)+1:]) {
			return sub
		}
	}
	return nil
}

// Takes reports whether some server's arity allows count words, the name included.
func (c *Command) Takes(count int) bool {
	return count >= int(c.fewest) && count <= int(c.most)
}

// Writes reports whether servers flag c as a write. Scripts are not so flagged.
func (c *Command) Writes() bool { return c.flags&writes != 0 }

// OnLists reports whether c is in the ACL category @list.
func (c *Command) OnLists() bool { return c.flags&onLists != 0 }

// InModule reports whether c belongs to a module that is built into the server.
func (c *Command) InModule() bool { return c.flags&inModule != 0 }

// follows reports whether v has what came with the given version.
func (v Version) follows(since Version) bool {
	if v.Valkey && !since.Valkey {
		v = forkedFrom
	}
	return v.Valkey == since.Valkey && !v.before(since)
}

func (v Version) arityOf(c *Command) (a arity) {
	for i := range c.steps {
		if s := &c.steps[i]; v.follows(s.from) {
			a = s.arity
		}
	}
	return a
}

// HasCommand reports whether v knows c's name.
func (v Version) HasCommand(c *Command) bool { return v.arityOf(c) != 0 }

// CommandsKnown reports whether the table of commands reaches as far as v. A
// newer server is taken to have the commands of the newest in the table.
func (v Version) CommandsKnown() bool {
	return slices.ContainsFunc(surveyed[:], func(s Version) bool { return s.Valkey == v.Valkey && !s.before(v) })
}
