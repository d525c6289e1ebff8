// Package replay runs an AOF's commands on its lists, as a loading server would,
// and gives the result as a snapshot that holds only lists.
//
// # Passes
//
// The first pass judges the file, and learns which keys to follow: the selected
// lists that commands touch, and the keys that their fate depends on. The second
// loads those from the snapshot part and runs the commands. The third copies the
// untouched lists from the snapshot part as the result is read. In the plainest
// case the commands are run during the first pass, and the second is spared.
//
// # What is known
//
// Of a key that is no list, only its type and whether it is there are followed,
// and even that may be open: an SREM may or may not have emptied a set. A server
// writes only commands that succeeded, so a later RPUSH shows that it did. That
// holds until a command is left out or lost. Where nothing settles such a
// question, and after a command whose effects are not in the file, the list is
// unknown. It is named in a finding, and left out of the result.
package replay

import (
	"errors"
	"slices"
	"time"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Selection says which lists are wanted.
type Selection interface {
	// PicksName reports whether a list of that name is, in some database.
	PicksName(name []byte) bool
	// PicksDB reports whether a database is looked in.
	PicksDB(db int) bool
	// PicksEveryKey reports whether no name or database is ruled out.
	PicksEveryKey() bool
	// DBs are the databases to look in, or none for all.
	DBs() []int
	// Named are the keys that were asked for by name.
	Named() [][]byte
	// Saw is told what one of those is at the end. If it is not sure, the key may also be absent.
	Saw(db int, name []byte, kind string, sure bool)
}

// Options say how far to replay, and how to build lists.
type Options struct {
	Walk      walk.Options
	Cut       aof.Cut
	Selection Selection
	// Server is zero for the file's writer.
	Server server.Version
	Fill   int
	// Compress stores nodes as a server saves them, which takes time.
	Compress bool
}

// ErrNoAOF says that the input is a snapshot and nothing more.
var ErrNoAOF = errors.New("this is no AOF")

// A Replay is the lists after the commands.
type Replay struct {
	// Findings are what is wrong with the input.
	Findings []finding.Finding
	// Notes are remarks on the commands that were left out.
	Notes []string

	open                     aof.Source
	opts                     Options
	part                     snapshotPart
	multiPart, startsStamped bool
	survey                   *survey
	plan                     *aof.Plan
	leftOut                  map[int64]leftOut
	engine                   *engine
	// untouched is the input once more, if it has lists to copy. Write may run on
	// any goroutine, so it opens nothing itself.
	untouched *input.Stream
	// moment is that of the last command, or zero if the file does not say.
	moment  time.Time
	summary Summary
	// Warnings have a cap of their own, so that they crowd out no unknown list.
	unknowns, warnings finding.List
}

// HasMoment reports whether the result says at what time the lists were so.
func (r *Replay) HasMoment() bool { return !r.moment.IsZero() }

// Run replays an AOF, which it opens more than once. Call Write on the result.
func Run(open aof.Source, opts Options) (*Replay, error) {
	r := &Replay{open: open, opts: opts, survey: newSurvey(opts.Selection, newEarly(&opts)), leftOut: map[int64]leftOut{}}
	r.unknowns.Cap, r.warnings.Cap, r.part.ruined = opts.Walk.MaxFindings, opts.Walk.MaxFindings, map[int64]bool{}
	defer r.survey.close()
	err := r.look()
	if err == nil && !r.survey.early.finish(r) {
		err = r.play()
	}
	// A key that was followed by its type alone has proved to matter more.
	if err == nil && r.fallsShort() {
		if err = r.survey.needs.meet(&r.survey.watch, held); err == nil {
			err = r.play()
		}
	}
	if err == nil && r.survey.anyStored {
		r.untouched, err = open()
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// walk closes in.
func (r *Replay) walk(in *input.Stream, opts aof.Options) (*aof.Result, error) {
	defer func() { _ = in.Close() }()
	opts.Walk, opts.Reopen, opts.Cut = r.opts.Walk, r.open, r.opts.Cut
	if opts.Plan = r.plan; r.plan != nil { // the table of keys has done its work
		opts.Walk.AllowDuplicates = true
	}
	return aof.Walk(in, opts)
}

// look is the first pass.
func (r *Replay) look() error {
	in, err := r.open()
	if err != nil {
		return err
	}
	r.multiPart = in.Kind == input.AOFBase
	first, err := r.walk(in, aof.Options{
		NewVisitor:    walk.InOrder(func(b *walk.Batch) error { r.part.note(&b.Batch, r.survey); return nil }).New,
		AfterSnapshot: func(result *walk.Result) error { r.part.Result = result; return nil },
		Command:       r.note,
	})
	if err != nil {
		return err
	} else if !first.IsAOF {
		return ErrNoAOF
	}
	if r.plan, err = first.Plan(); err != nil {
		return err
	}
	r.Findings = first.Findings
	r.notePlan()
	return r.survey.finish()
}

func (r *Replay) note(c *aof.Command) error {
	if c.N == 1 {
		r.startsStamped, r.survey.early.somePassed = c.Stamped, false // keys of the snapshot part are no command's
	}
	if before := r.opts.Cut.Before; before > 0 && c.N >= before {
		return nil
	}
	if slices.Contains(r.opts.Cut.Without, c.N) {
		c.Load()
		r.leftOut[c.N] = leftOutOf(c)
	}
	if c.Long() && (len(c.Args) < 2 || ruleOf(c.Spec).keys != 1) {
		c.Load()
	}
	if len(c.Args) > 1 {
		r.survey.note(c.DB, c.Spec, c.Args, c.Count)
	}
	r.survey.early.offer(r, c)
	return nil
}

// writer returns the server that wrote the AOF or, where no snapshot part says,
// the oldest that its form suggests.
func (r *Replay) writer() server.Version {
	switch snapshot := r.part.Result; {
	case snapshot != nil && snapshot.Header.Version != 0:
		return snapshot.Writer().OrFirstWith(server.Quicklists)
	case r.multiPart || snapshot != nil && snapshot.Seen[rdb.TypeListQuicklist2]:
		return server.FirstWith(server.MultiPartAOF)
	case r.startsStamped:
		return server.FirstWith(server.AOFAnnotations)
	}
	return server.LastZiplist
}

// fallsShort reports whether a selected list depends on a key that was not followed.
func (r *Replay) fallsShort() bool {
	for index, db := range r.engine.dbs {
		for name, k := range db.entries {
			if k.held && k.doubt == unfollowed && k.may&aList != 0 && r.picks(index, []byte(name)) {
				return true
			}
		}
	}
	return false
}

func (r *Replay) picks(db int, name []byte) bool {
	return r.opts.Selection.PicksDB(db) && r.opts.Selection.PicksName(name)
}
