package aof

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/zltool/zltool/internal/render/text"
)

// A Cut is what the user asks to leave out. The zero Cut leaves all.
type Cut struct {
	Before  int64     // the first command to leave out, with all after it
	Until   time.Time // the last timestamp to keep
	Without []int64
}

// IsZero reports whether nothing is to be left out.
func (c Cut) IsZero() bool { return c.Before == 0 && c.Until.IsZero() && len(c.Without) == 0 }

// A span is the commands from first to last.
type span struct{ first, last int64 }

// appendSpan keeps spans in order and apart, given one that ends no earlier than any.
func appendSpan(all []span, s span) []span {
	for len(all) > 0 && all[len(all)-1].last >= s.first-1 {
		s.first, all = min(s.first, all[len(all)-1].first), all[:len(all)-1]
	}
	return append(all, s)
}

// A cutter places a Cut among the commands as they pass.
type cutter struct {
	Cut
	active bool
	// asked is the last command within the cut, and kept the last that ends no transaction early.
	asked, kept int64
	unstamped   int64 // commands before the first timestamp
	stampedIn   bool  // some command is stamped Until or earlier
	firstStamp  time.Time

	dropped []span
	names   map[int64]string // of the commands in Without
	whole   bool             // the open transaction is to go
	opened  int64
	err     error
}

func (k *cutter) command(c *Command, role role, open int64) {
	if k.active {
		k.place(c, role, open)
	}
}

// place is given the MULTI that is open after c, if any.
func (k *cutter) place(c *Command, role role, open int64) {
	inTime := k.Until.IsZero() || !c.Stamped || c.Time <= k.Until.Unix()
	if !c.Stamped {
		k.unstamped++
	} else if k.stampedIn = k.stampedIn || inTime; k.firstStamp.IsZero() {
		k.firstStamp = time.Unix(c.Time, 0)
	}
	if inTime && (k.Before == 0 || c.N < k.Before) {
		if k.asked = c.N; open == 0 {
			k.kept = c.N
		}
	}
	if role == opens {
		k.opened, k.whole = c.N, false
	}
	if _, named := k.names[c.N]; named {
		k.names[c.N] = describeCommand(c)
		k.dropped = appendSpan(k.dropped, span{c.N, c.N})
		if k.whole = k.whole || role == opens || role == closes; role == selects {
			k.err = fmt.Errorf("command %d is a SELECT, and without it the commands after it would run in another database", c.N)
		}
	}
	if role == closes {
		if k.whole && k.opened > 0 {
			k.dropped = appendSpan(k.dropped, span{k.opened, c.N})
		}
		k.opened, k.whole = 0, false
	}
}

func describeCommand(c *Command) string {
	words := text.Short(c.Args[0], text.NameWidth)
	if len(c.Args) > 1 {
		words += " " + text.Short(c.Args[1], text.NameWidth)
	}
	if c.Count > 2 {
		words += " …"
	}
	if role := c.role(); role == opens || role == closes {
		words += ", and with it the whole transaction"
	}
	return words
}

// A Plan says which commands stay, so that transactions stay whole or go whole.
type Plan struct {
	// Kept counts the commands that stay, of those up to Last.
	Kept, Last int64
	// Losses and Guesses are what damage does to those commands.
	Losses   []Loss
	Guesses  []Guess
	Unlisted int64 // losses
	// Notes say what the Cut leaves out.
	Notes []string

	dropped []span
	start   // in the first file
}

// Plan returns what stays of the commands. The error says why the Cut cannot be made.
func (r *Result) Plan() (*Plan, error) {
	l := r.ledger
	p := &Plan{Last: r.Commands, Losses: l.losses, Guesses: l.guesses, Unlisted: l.unlisted, start: r.files[0].start}
	if l.cut.active {
		if err := p.cutAs(&l.cut, r); err != nil {
			return nil, err
		}
	}
	all := slices.Concat(l.dropped, l.cut.dropped)
	slices.SortFunc(all, func(a, b span) int { return cmp.Compare(a.last, b.last) })
	for _, s := range all {
		if s.first <= p.Last {
			p.dropped = appendSpan(p.dropped, span{s.first, min(s.last, p.Last)})
		}
	}
	p.Kept = p.Last
	for _, s := range p.dropped {
		p.Kept -= s.last - s.first + 1
	}
	return p, nil
}

// ErrNothingToCut says that a cut was asked of a plain snapshot.
var ErrNothingToCut = errors.New("--before, --until and --without are for an AOF, and this input has no commands")

func (p *Plan) cutAs(k *cutter, r *Result) error {
	if !r.IsAOF {
		return ErrNothingToCut
	}
	if err := cmp.Or(k.err, k.checkTime(r)); err != nil {
		return err
	}
	for _, n := range slices.Compact(slices.Sorted(slices.Values(k.Without))) {
		if n > r.Commands {
			return fmt.Errorf("there is no command %d, as the AOF has %s", n, text.Count(r.Commands, "command"))
		}
		p.Notes = append(p.Notes, fmt.Sprintf("Command %d is left out: %s.", n, k.names[n]))
	}
	if k.asked == r.Commands && (k.Before == 0 || k.Before > r.Commands+1) {
		if k.Before > 0 || !k.Until.IsZero() {
			p.Notes = append(p.Notes, "The AOF ends before the point that was asked for, after "+text.Count(r.Commands, "command")+".")
		}
		return nil
	}
	if k.asked < r.Commands {
		p.Last = k.kept
		note := fmt.Sprintf("Commands %d to %d are left out", p.Last+1, r.Commands)
		if p.Last+1 == r.Commands {
			note = fmt.Sprintf("Command %d, the last, is left out", r.Commands)
		}
		if k.kept < k.asked {
			note += ", from the start of the transaction that the point falls in"
		}
		p.Notes = append(p.Notes, note+".")
	}
	// Damage straight after the last command was before the next one, which --before names.
	next := p.Last + 1
	p.Losses = slices.DeleteFunc(slices.Clone(p.Losses), func(l Loss) bool {
		return l.First > next || l.First == next && l.Last >= l.First && k.asked < r.Commands
	})
	p.Guesses = slices.DeleteFunc(slices.Clone(p.Guesses), func(g Guess) bool { return g.First >= next })
	for i := range p.Guesses {
		p.Guesses[i].Last = min(p.Guesses[i].Last, p.Last)
	}
	return nil
}

func (k *cutter) checkTime(r *Result) error {
	var made time.Time
	if r.Snapshot != nil {
		made = r.Snapshot.Created
	}
	when := func(t time.Time) string { return t.UTC().Format(time.RFC3339) }
	switch {
	case k.Until.IsZero():
	case !k.stampedIn && k.Until.Before(made):
		return fmt.Errorf("the snapshot part was made at %s, so this AOF cannot go back to %s", when(made), when(k.Until))
	case k.firstStamp.IsZero() && r.Commands > 0:
		return errors.New("the AOF has no timestamps, which a server writes only under aof-timestamp-enabled; --before takes a command's number")
	case !k.stampedIn && r.Commands > 0 && (k.unstamped > 0 || made.IsZero()):
		return fmt.Errorf("the first timestamp is %s, so no command is known to be from %s or earlier", when(k.firstStamp), when(k.Until))
	}
	return nil
}

// A planCursor is asked about commands in order.
type planCursor struct {
	last    int64
	dropped []span
}

func (p *planCursor) keeps(n int64) (bool, error) {
	if n > p.last {
		return false, errEnough
	}
	if len(p.dropped) > 0 && n > p.dropped[0].last {
		p.dropped = p.dropped[1:]
	}
	return len(p.dropped) == 0 || n < p.dropped[0].first, nil
}
