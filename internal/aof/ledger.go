package aof

import (
	"bytes"
	"fmt"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
)

// A Loss is a stretch of one file that a plan leaves out.
type Loss struct {
	File     string
	From, To int64
	// First and Last number the commands in it. For bytes that are no commands,
	// Last is the command before them, and First the one after.
	First, Last int64
	What        string
	// Harmless says that no write is lost with it.
	Harmless bool
	// Hides says that commands which nobody can name may be lost in it.
	Hides bool
	// List is the one that a torn command was changing in DB, if that can be read.
	List []byte
	DB   int
}

// A Guess is commands whose database is not known, as a SELECT may be lost before them.
type Guess struct {
	First, Last int64
	DB          int
}

// mostListed bounds the memory for losses and guesses. All are still acted on.
const mostListed = 50_000

// A mark is the place of a command. The zero mark is none.
type mark struct{ n, offset int64 }

// A ledger keeps what only the order of commands tells: transactions, what is left
// out with a hole, and where a cut falls.
type ledger struct {
	file *file // the one being read
	cut  cutter

	open mark // the MULTI that awaits its EXEC
	// doomed says that it has a faulty command, and is to go once its end is known.
	doomed bool
	// broken is the first command after damage that may have hit a transaction.
	// An EXEC that comes before any MULTI shows that it did.
	broken  mark
	wasOpen bool // when the damage came
	guess   Guess

	dropped  []span
	losses   []Loss
	guesses  []Guess
	unlisted int64
}

func (l *ledger) command(c *Command, role role) {
	switch {
	case c.Faulty:
		l.faulty(c, role)
	case role == selects:
		l.endGuess(c.N - 1)
	case role == opens:
		if l.open.n > 0 {
			l.warn(l.open, "this MULTI has no EXEC before the next MULTI, so commands may be missing")
			l.dropOpen(c.N-1, c.Offset, "a transaction that has no EXEC")
		}
		l.open, l.broken, l.doomed = mark{c.N, c.Offset}, mark{}, false
	case role == closes:
		l.exec(c)
	}
	l.cut.command(c, role, l.open.n)
}

func (l *ledger) exec(c *Command) {
	switch {
	case l.open.n > 0 && l.doomed:
		l.dropOpen(c.N, c.End, "the whole transaction that it is in")
	case l.open.n > 0:
	case l.broken.n > 0:
		l.lose(Loss{From: l.broken.offset, To: c.End, First: l.broken.n, Last: c.N, What: "the end of a transaction that the damage broke"})
	default:
		l.warn(mark{c.N, c.Offset}, "this EXEC has no MULTI, so commands may be missing before it")
		l.lose(Loss{From: c.Offset, To: c.End, First: c.N, Last: c.N, What: "an EXEC that has no MULTI"})
	}
	l.open, l.broken = mark{}, mark{}
}

func (l *ledger) warn(at mark, message string) {
	f := finding.New(finding.Warning, finding.CodeTransaction, message).At(at.offset)
	f.Command = &at.n
	l.file.findings.Add(f)
}

func (l *ledger) faulty(c *Command, role role) {
	what := "a command that a server cannot run, " + text.Short(c.Args[0], text.NameWidth)
	loss := Loss{From: c.Offset, To: c.End, First: c.N, Last: c.N, What: what}
	mayBe := func(name string) bool { return c.Spec == nil && c.Count == 1 && len(c.Args[0]) == len(name) }
	if l.open.n == 0 && mayBe("MULTI") && differences(string(c.Args[0]), "MULTI") == 1 {
		l.open, l.broken = mark{c.N, c.Offset}, mark{}
	}
	// Unlike a hole, a command that is plainly not the EXEC cannot hide it.
	if l.open.n > 0 && role != closes && !mayBe("EXEC") && !bytes.Contains(c.raw, []byte("EXEC")) {
		l.doomed = true
		l.lose(loss)
	} else {
		l.damage(loss, c)
	}
	if _, ok := garbledSelect(c); ok || role == selects {
		l.startGuess(c.N+1, c.DB)
	}
}

func (l *ledger) disbelieved(c *Command) {
	l.damage(Loss{From: c.Offset, To: c.End, First: c.N + 1, Last: c.N, What: "a " + c.Spec.Name + " that may be the bytes of a value"}, c)
}

// hole is given the command before it, whose DB is that of the commands after it.
func (l *ledger) hole(last *Command, h hole, torn tornCommand) {
	loss := Loss{From: h.from, To: h.to, First: last.N + 1, Last: last.N, Hides: !h.isCut() || h.mayHideCommands, What: "damaged bytes, and any commands that they held"}
	switch {
	case h.blank && h.atEnd: // as an editor leaves it
		loss.What, loss.Harmless, loss.Hides = "an empty line", true, false
		l.lose(loss)
		return
	case h.doubtTo > h.to:
		loss.What += "; those that follow may be the bytes of a value"
	case h.isCut() && !h.mayHideCommands:
		loss.What = "the last command, which is cut short"
		if l.open.n > 0 && l.file.cut != nil {
			l.file.cut.Message += ", and within a transaction that starts at offset " + text.Int(l.open.offset)
		}
	}
	l.damage(loss, torn.command(0, 0))
	l.startGuess(last.N+1, last.DB)
}

// damage notes a loss that takes any transaction around it along. c is the command that it hits.
func (l *ledger) damage(loss Loss, c *Command) {
	// Two holes may lie in one transaction, if it is as short as most are.
	const shortTransaction = 64
	if stillInside := l.wasOpen && l.broken.n > 0 && loss.First-l.broken.n <= shortTransaction; !stillInside {
		l.broken, l.wasOpen = mark{loss.Last + 1, loss.To}, l.open.n > 0
	}
	l.dropOpen(loss.First-1, loss.From, "the start of a transaction that the damage broke")
	if c.Spec != nil && c.Spec.OnLists() {
		if keys := c.Spec.AppendKeys(nil, c.Args); len(keys) > 0 {
			loss.List, loss.DB = append([]byte{}, c.Args[keys[0]]...), c.DB
		}
	}
	l.lose(loss)
}

func (l *ledger) dropOpen(last, end int64, what string) {
	if l.open.n > 0 {
		l.lose(Loss{From: l.open.offset, To: end, First: l.open.n, Last: last, What: what})
		l.open = mark{}
	}
}

func (l *ledger) lose(loss Loss) {
	if loss.File = l.file.name; loss.Last >= loss.First {
		l.dropped = appendSpan(l.dropped, span{loss.First, loss.Last})
	}
	if len(l.losses) < mostListed {
		l.losses = append(l.losses, loss)
	} else {
		l.unlisted++
	}
}

func (l *ledger) startGuess(first int64, db int) {
	if l.guess.First == 0 || l.guess.DB != db {
		l.endGuess(first - 1)
		l.guess = Guess{First: first, DB: db}
	}
}

func (l *ledger) endGuess(last int64) {
	if l.guess.Last = last; l.guess.First > 0 && last >= l.guess.First && len(l.guesses) < mostListed {
		l.guesses = append(l.guesses, l.guess)
	}
	l.guess = Guess{}
}

// endFile is given the last command's number and the file's size. Nothing goes on
// into the next file.
func (l *ledger) endFile(last, size int64, readFailed bool) {
	if l.open.n > 0 && !readFailed {
		f := finding.New(finding.Warning, finding.CodeCut, fmt.Sprintf(
			"the file ends within a transaction, %s after its MULTI", text.Count(last-l.open.n, "command"))).At(l.open.offset)
		f.Command = new(l.open.n)
		l.file.cut = &f
	}
	l.dropOpen(last, size, "the last transaction, which has no EXEC")
	l.endGuess(last)
	l.broken = mark{}
}
