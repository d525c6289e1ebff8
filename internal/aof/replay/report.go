package replay

import (
	"fmt"
	"maps"
	"slices"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
)

// A Summary tells the reader of a report what its figures are of.
type Summary struct {
	// Commands counts those that were run, and LastCommand is the number of the last.
	Commands    int64 `json:"commands"`
	LastCommand int64 `json:"last_command"`
	// Redis is the server whose rules built the lists.
	Redis        string `json:"redis"`
	UnknownLists int64  `json:"unknown_lists"`

	server    server.Version
	readWhole bool // the input itself is sound
}

// Caveat is the summary in words.
func (s *Summary) Caveat() string {
	caveat := fmt.Sprintf("These are the lists after %s, as %s builds them. Offsets and sizes are of a snapshot of the selected lists alone, "+
		"not of the AOF. Keys of other types are left out", text.Count(s.Commands, "command"), s.server)
	if s.UnknownLists > 0 {
		caveat += ", and so is what is unknown: " + text.Count(s.UnknownLists, "list")
	}
	return caveat + "."
}

// Explains reports whether the caveat accounts for a status. s may be nil.
func (s *Summary) Explains(status finding.Status) bool {
	return s != nil && s.readWhole && status == finding.Unsupported
}

// Summary is complete once Write has returned.
func (r *Replay) Summary() *Summary { return &r.summary }

// LostCommands reports whether commands were left out that a server would run, under a mere warning.
func (r *Replay) LostCommands() bool {
	return slices.ContainsFunc(r.Findings, func(f finding.Finding) bool {
		return (f.Code == finding.CodePayload || f.Code == finding.CodeTransaction) && f.Command != nil && *f.Command <= r.plan.Last &&
			slices.ContainsFunc(r.plan.Losses, func(l aof.Loss) bool { return l.First <= *f.Command && *f.Command <= l.Last })
	})
}

// Doubts name what cannot be known. They are complete once Write has returned.
func (r *Replay) Doubts() []finding.Finding { return append(r.unknowns.All(), r.warnings.All()...) }

func unknown(message string) finding.Finding {
	return finding.New(finding.Error, finding.CodeUnknownList, message)
}

func warning(message string) finding.Finding {
	return finding.New(finding.Warning, finding.CodeUnknownList, message)
}

func (r *Replay) noteUnknown(db int, name []byte, why *doubt) {
	r.summary.UnknownLists++
	message := "the list is unknown and left out: " + why.String()
	if why.why == byDamage {
		message += "; zltool repair keeps what is intact"
	}
	r.unknowns.Add(unknown(message).In(db, name))
	r.opts.Selection.Saw(db, name, aList.String(), true)
}

func (r *Replay) noteRelative(db int, name []byte, n int64) {
	r.warnings.Add(warning(fmt.Sprintf("the list expires, but is given with no expiry: command %d counts the time from whenever it is run", n)).In(db, name))
}

// noteWideDoubts is for lists that may be there, though no command names them as lists.
func (r *Replay) noteWideDoubts() {
	e := r.engine
	inAll := e.blank.doubt
	if inAll != nil {
		r.unknowns.Add(unknown(fmt.Sprintf("any database may have lists that are not named here: %s", inAll)))
	}
	for _, index := range slices.Sorted(maps.Keys(e.dbs)) {
		if why := e.dbs[index].doubt; why != nil && why != inAll && r.opts.Selection.PicksDB(index) {
			r.unknowns.Add(unknown(fmt.Sprintf("database %d may have lists that are not named here: %s", index, why)))
		}
	}
	if first := e.strangers.firstOfServer; first != nil {
		r.unknowns.Add(unknown(fmt.Sprintf("lists may be missing: no known server has command %d (%s)", first.n, first.command)))
	}
	if first := e.strangers.firstOfModule; first != nil {
		r.warnings.Add(warning(fmt.Sprintf(
			"not run: %s of modules, from command %d (%s) on; each is taken to change only keys that it names, and to make no list that other commands do not use",
			text.Count(e.strangers.ofModules, "command"), first.n, first.command)))
	}
}

// notePlan tells of what was not run.
func (r *Replay) notePlan() {
	r.Notes = slices.Clone(r.plan.Notes)
	if r.part.hasGap {
		r.Notes = append(r.Notes, "Keys may be lost in the damage of the snapshot part. A lost list has only the elements that commands gave it.")
	}
	if slices.ContainsFunc(r.plan.Losses, func(l aof.Loss) bool { return !l.Harmless }) {
		r.Notes = append(r.Notes, "The lists lack any change by commands that are cut or damaged, and by their transactions; zltool repair lists those.")
	}
	if guesses := r.plan.Guesses; len(guesses) > 0 {
		note := fmt.Sprintf("A SELECT may be lost, so database %d is a guess for commands %d to %d", guesses[0].DB, guesses[0].First, guesses[0].Last)
		if len(guesses) > 1 {
			note += ", and so is that of " + text.Count(len(guesses)-1, "later run") + " of commands"
		}
		r.Notes = append(r.Notes, note+".")
	}
}

// tell says what has become of a key that was asked for by name.
func (r *Replay) tell(db int, name []byte, k *entry) {
	switch {
	case k.may == absent:
	case k.may&aList == 0:
		r.opts.Selection.Saw(db, name, (k.may & present).String(), k.may&absent == 0)
	case k.may == aList || r.opts.Selection.PicksDB(db):
		r.opts.Selection.Saw(db, name, aList.String(), true)
	}
}
