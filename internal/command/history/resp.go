package history

import (
	"strconv"
	"time"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/render/resp"
	"github.com/zltool/zltool/internal/server"
)

var (
	selectDB, expireAt   = server.CommandNamed("SELECT"), server.CommandNamed("PEXPIREAT")
	multi, exec, discard = server.CommandNamed("MULTI"), server.CommandNamed("EXEC"), server.CommandNamed("DISCARD")
)

// A respPrinter puts each picked command in its database and its transaction,
// whether or not the file's own SELECT, MULTI and EXEC are picked.
type respPrinter struct {
	*output
	db       int
	selected bool // a client may start in any database
	// opening is the file's MULTI, until a command within it is picked.
	opening []byte
	open    bool
}

func (p *respPrinter) command(c *aof.Command, picked bool) {
	switch {
	case c.Spec == multi:
		if !p.open {
			p.opening = resp.AppendCommand(p.opening[:0], string(c.Args[0]), 0)
		}
	case c.Spec == exec || c.Spec == discard:
		if p.open {
			p.copy(c)
		}
		// A SELECT that was discarded did not happen.
		p.opening, p.open, p.selected = p.opening[:0], false, p.selected && c.Spec == exec
	case picked:
		if len(p.opening) > 0 {
			p.buf, p.opening, p.open = append(p.buf, p.opening...), p.opening[:0], true
		}
		if c.Spec != selectDB && (!p.selected || c.DB != p.db) {
			p.buf = resp.AppendSelect(p.buf, c.DB)
		}
		p.db, p.selected = c.DB, true
		p.copy(c)
	}
}

func (p *respPrinter) copy(c *aof.Command) {
	_, _ = c.WriteTo(p.output) // which keeps the error
}

func (p *respPrinter) finish(_, _ int64) {}

// hasLapsed reports whether c sets an expiry that has passed. A server that
// loads an AOF keeps such a key for the later commands, but a running one does not.
func hasLapsed(c *aof.Command) bool {
	if c.Spec != expireAt || len(c.Args) < 3 {
		return false
	}
	ms, err := strconv.ParseInt(string(c.Args[2]), 10, 64)
	return err == nil && ms < time.Now().UnixMilli()
}
