package aof

import (
	"bytes"
	"io"
	"iter"

	"github.com/zltool/zltool/internal/server"
)

// A Command is lent to a callback, and holds until that returns.
type Command struct {
	N           int64
	File        string
	Offset, End int64
	DB          int   // that it runs in; for a SELECT, the one that it selects
	Time        int64 // of the last timestamp before it, if Stamped
	Stamped     bool
	// Spec is nil for a module's command, and for an unknown one.
	Spec *server.Command
	// Count is the number of words, with the name. Args has them all, or the first
	// few if the command is Long.
	Count int
	Args  [][]byte
	// Faulty says that a server would refuse or misrun it. It is never set under a Plan.
	Faulty bool

	raw  []byte // the bytes of Args, from Offset
	tape framer
}

// Long reports whether the command is too large for Args to have all its words.
func (c *Command) Long() bool { return len(c.Args) < c.Count }

// All yields every word in flat memory. One that is not in Args holds for its turn only.
func (c *Command) All() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for _, word := range c.Args {
			if !yield(word) {
				return
			}
		}
		for at := c.Offset + int64(len(c.raw)); at < c.End; {
			next, flaw := c.tape.word(at)
			p := c.tape.view(next.from, next.length)
			// Only a failing read can end this early, and Walk reports that.
			if flaw != sound || int64(len(p)) < next.length || !yield(p[:next.length:next.length]) {
				return
			}
			at = next.end()
		}
	}
}

// Load makes Args whole, however much memory that takes.
func (c *Command) Load() {
	if !c.Long() {
		return
	}
	whole := bytes.NewBuffer(make([]byte, 0, c.End-c.Offset))
	if c.tape.copyTo(whole, c.Offset, c.End) == nil { // Walk reports a failing read
		c.raw, c.Args = whole.Bytes(), appendWords(c.Args[:0], whole.Bytes())
	}
}

// WriteTo writes the command's bytes as the file has them.
func (c *Command) WriteTo(w io.Writer) (int64, error) {
	n, err := w.Write(c.raw)
	if err != nil || !c.Long() {
		return int64(n), err
	}
	return c.End - c.Offset, c.tape.copyTo(w, c.Offset+int64(n), c.End)
}
