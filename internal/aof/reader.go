package aof

import (
	"bytes"
	"cmp"
	"errors"
	"math"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

// errEnough ends a walk that has all that its plan keeps.
var errEnough = errors.New("the plan ends here")

// A reader goes through the commands of one file after another.
type reader struct {
	opts    *Options
	command Command // the latest, which carries the number, database and time on
	search  search
	// judge and ledger are nil under a plan.
	judge  *judge
	ledger *ledger
	plan   *planCursor

	maxString int64
	// A flush is not believed before doubtTo, or as the first change after a hole.
	doubtTo   int64
	afterHole bool
}

// read reads a file's commands from the tape's mark. The error is a callback's, or errEnough.
func (r *reader) read(name string, t *tape) error {
	defer t.close()
	r.maxString = min(cmp.Or(r.opts.Walk.MaxString, rdb.DefaultMaxString), math.MaxInt/4)
	r.search = search{framer: newFramer(t, r.opts.Walk.MaxString)}
	c := &r.command
	c.File, c.DB, c.tape = name, 0, r.search.framer
	for at := t.mark; ; {
		t.mark = at
		p := t.view(at, lineRoom)
		if len(p) == 0 {
			t.finish()
			return nil
		}
		var err error
		if at, err = r.readPlain(at, p); err != nil {
			return err
		}
		t.mark = at
		if at, err = r.readAny(at); err != nil || t.err != nil && at >= t.size {
			return err
		}
	}
}

// readPlain reads the commands in p that split takes, and returns the offset after them.
func (r *reader) readPlain(at int64, p []byte) (int64, error) {
	c := &r.command
	for {
		var size int
		if c.Args, size = split(c.Args, p); size == 0 || int64(size) > r.maxString {
			return at, nil
		}
		c.Offset, c.End, c.Count, c.raw = at, at+int64(size), len(c.Args), p[:size]
		if err := r.enter(); err != nil {
			return 0, err
		}
		at, p = c.End, p[size:]
	}
}

// readAny reads whatever stands at an offset, and returns the offset after it.
func (r *reader) readAny(at int64) (int64, error) {
	t, c := &r.search, &r.command
	if t.endsAt(at) {
		return at, nil
	}
	switch f := t.frame(at); {
	case f.flaw != sound:
		return r.crossHole(f), nil
	case f.count == 0:
		return f.end, r.annotate(t.view(at, f.end-at)[:f.end-at])
	case f.largest > r.maxString:
		t.size, t.err = at, &rdb.LimitError{Offset: at, Size: f.largest, Limit: r.maxString}
		return at, nil
	default:
		if c.raw = t.view(at, f.heldEnd-at); int64(len(c.raw)) < f.heldEnd-at {
			return t.size, nil // a read failed
		}
		if c.raw = c.raw[:f.heldEnd-at]; f.heldEnd < f.end {
			c.raw = bytes.Clone(c.raw) // the window moves on for the other words
		}
		c.Offset, c.End, c.Count, c.Args = at, f.end, int(f.count), appendWords(c.Args[:0], c.raw)
		return f.end, r.enter()
	}
}

func (r *reader) annotate(line []byte) error {
	if seconds, ok := stampOf(line); ok {
		r.command.Time, r.command.Stamped = seconds, true
	}
	if r.judge != nil {
		r.judge.annotation(&r.command)
	}
	if r.opts.Annotation == nil {
		return nil
	}
	return r.opts.Annotation(line)
}

// enter numbers a framed command, and hands it on.
func (r *reader) enter() error {
	c := &r.command
	if c.Spec = server.LookupCommand(c.Args[0]); c.Spec != nil {
		c.Spec = c.Spec.Resolve(c.Args)
	}
	role := c.role()
	if r.afterHole || c.Offset < r.doubtTo {
		if role == flushes {
			r.disbelieve()
			return nil
		}
		r.afterHole = r.afterHole && (role == selects || role == opens)
	}
	c.N++
	if role == selects || c.Spec == nil {
		r.follow(role)
	}
	if r.plan != nil {
		if stays, err := r.plan.keeps(c.N); !stays {
			if err == nil && r.opts.Dropped != nil {
				r.opts.Dropped(c)
			}
			return err
		}
	} else {
		c.Faulty = !r.judge.isRoutine(c, role) && !r.judge.command(c, role)
		if c.Faulty || role != ordinary || r.ledger.cut.active {
			r.ledger.command(c, role)
		}
	}
	if r.opts.Command == nil {
		return nil
	}
	return r.opts.Command(c)
}

// follow keeps track of the database, through a SELECT with a damaged name too.
func (r *reader) follow(role role) {
	c := &r.command
	if role != selects {
		if db, ok := garbledSelect(c); ok {
			c.DB = db
		}
	} else if db, ok := selected(c); ok {
		c.DB = db
	}
}

func (r *reader) disbelieve() {
	if c := &r.command; r.plan == nil {
		r.judge.disbelieved(c)
		r.ledger.disbelieved(c)
	}
}

func (r *reader) crossHole(f frame) int64 {
	const named = 512 // bytes that hold a command's name and key
	t, c := &r.search, &r.command
	start := t.view(f.start, named)
	start = bytes.Clone(start[:min(len(start), named)])
	h, dbBefore := t.cross(f), c.DB
	if !h.blank && !h.atEnd {
		from := max(h.from, h.to-lineRoom, t.mark)
		if db, ok := remnantOfSelect(t.view(from, h.to-from)[:h.to-from]); ok {
			c.DB = db
		}
		r.doubtTo, r.afterHole = max(r.doubtTo, h.doubtTo), true
	}
	if r.plan == nil {
		torn := tornCommand{db: dbBefore, words: appendWords(nil, start), start: start}
		if r.judge.hole(c, h, torn, t.err != nil) {
			r.ledger.hole(c, h, torn)
		}
	}
	return h.to
}
