package history

import (
	"bytes"
	"errors"
	"strings"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/server"
)

// A Name is a command's words as --command gives them: one, or two for a subcommand.
type Name [][]byte

// ParseName reads a name such as lpush, "XGROUP CREATE" or xgroup|create.
func ParseName(s string) (Name, error) {
	name := Name(bytes.Fields([]byte(strings.ReplaceAll(s, "|", " "))))
	if len(name) < 1 || len(name) > 2 {
		return nil, errors.New("give one command, such as LPUSH or 'XGROUP CREATE', and repeat the flag for more")
	}
	return name, nil
}

func (n Name) matches(c *aof.Command) bool {
	for i, word := range n {
		if i >= len(c.Args) || len(word) != len(c.Args[i]) || !bytes.EqualFold(word, c.Args[i]) {
			return false
		}
	}
	return true
}

func (n Name) known() bool {
	c := server.LookupCommand(n[0])
	if c == nil || len(n) == 1 {
		return c != nil
	}
	sub := c.Resolve(n)
	return sub != nil && sub != c
}

// A tally counts commands, and keeps the first one's number.
type tally struct{ count, first int64 }

func (t *tally) add(c *aof.Command) {
	if t.count++; t.count == 1 {
		t.first = c.N
	}
}

// A span is what --before, --until and --last come to.
type span struct {
	before int64
	skip   int64 // of the commands that would be picked
}

// A filter picks commands in one pass.
type filter struct {
	span
	opts *Options
	keys keyFilter

	picked          int64
	nameSeen        []bool
	keySeen         bool
	scripts, sweeps tally // left out
	lapsed          tally
}

func newFilter(opts *Options, s span) *filter {
	return &filter{span: s, opts: opts, keys: newKeyFilter(opts.Keys), nameSeen: make([]bool, len(opts.Names))}
}

func (f *filter) picks(c *aof.Command) bool {
	o := f.opts
	if !f.hasName(c) || c.N < o.From || c.N >= f.before || !o.Since.IsZero() && (!c.Stamped || c.Time < o.Since.Unix()) {
		return false
	}
	switch f.keys.bearing(c) {
	case none:
		return false
	case unseen:
		f.scripts.add(c)
		return false
	case direct:
		f.keySeen = true
	case sweeping:
		// Whoever sends a server one key's commands does not mean to empty it.
		if o.Format == RESP && len(o.Names) == 0 {
			f.sweeps.add(c)
			return false
		}
	}
	if f.skip > 0 {
		f.skip--
		return false
	}
	if f.picked++; o.Format == RESP && hasLapsed(c) {
		f.lapsed.add(c)
	}
	return true
}

func (f *filter) hasName(c *aof.Command) bool {
	found := len(f.opts.Names) == 0
	for i, name := range f.opts.Names {
		if name.matches(c) {
			f.nameSeen[i], found = true, true
		}
	}
	return found
}
