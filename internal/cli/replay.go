package cli

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/aof/replay"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
)

// replayFlags are those of the commands that read lists, and how each wants them built.
type replayFlags struct {
	replay.Options
	asked bool
	kind  blob.Kind // if the input is said to be a blob
}

func newReplayFlags() *replayFlags {
	return &replayFlags{Options: replay.Options{Fill: defaultFill, Compress: true}}
}

func (f *replayFlags) flags() []cli.Flag {
	return slices.Concat(
		inGroup(groupAOF, toggle("replay", "read the lists as they are after the commands; the other flags here imply it", &f.asked)),
		cutFlags(&f.Cut), withoutFlag(&f.Cut))
}

// refuseCut is for an input that proves to have no commands.
func (f *replayFlags) refuseCut(c *cli.Context) error {
	if f.Cut.IsZero() {
		return nil
	}
	return usageError(c, aof.ErrNothingToCut.Error())
}

// A listSource is where a command reads lists: the input itself, or a snapshot
// that a replay makes of it.
type listSource struct {
	path   string
	in     *input.Stream
	picked *selector.Selector
	rescue rescue.Options // zero after a replay, whose snapshot is sound

	replay *replay.Replay // nil if there is none
	// wait ends the making of the snapshot, and says what went wrong in it.
	wait func() error
}

// withLists is withInput for a command that has the flags of a replay.
func (e *env) withLists(c *cli.Context, f *replayFlags, picked *selector.Selector, use func(*listSource) error) error {
	path, err := oneArgument(c)
	if err != nil {
		return err
	}
	var held spool.Spool
	defer held.Close()
	asked, open := f.asked || !f.Cut.IsZero(), func() (*input.Stream, error) { return e.open(c.Context, path, e.inputOptions()) }
	if asked {
		if open, err = e.rereadable(c.Context, path, &held); err != nil {
			return err
		}
	}
	in, err := open()
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	if f.kind != "" || !aof.StartsWithCommands(in) && (!asked || blob.Is(in)) {
		if err := f.refuseCut(c); err != nil {
			return err
		}
		if !asked && !in.Rereadable {
			open = nil
		}
		return use(&listSource{path: path, in: in, picked: picked, rescue: e.rescuing(c.Context, open)})
	}
	if !asked && !in.Rereadable {
		open = e.keep(c.Context, in, &held)
	}
	_ = in.Close()
	f.Walk, f.Selection = e.walk, picked
	r, err := replay.Run(open, f.Options)
	switch {
	case err == nil && !picked.OnlyLists():
		return usageError(c, "a replay of an AOF's commands rebuilds only lists, so it takes no other --type; "+
			"zltool repair with the same flags writes an AOF that a server loads, and zltool history prints the commands")
	case err == nil:
		picked.AfterReplay()
		return e.useReplay(c.Context, &listSource{path: path, picked: picked, replay: r}, use)
	case !errors.Is(err, replay.ErrNoAOF):
		return err
	case !f.Cut.IsZero():
		return f.refuseCut(c)
	}
	again, err := open()
	if err != nil {
		return err
	}
	defer func() { _ = again.Close() }()
	return use(&listSource{path: path, in: again, picked: picked, rescue: e.rescuing(c.Context, open)})
}

// keep is rereadable for a pipe that is already open. Each reading ends as the first did.
func (e *env) keep(ctx context.Context, in *input.Stream, held *spool.Spool) aof.Source {
	_, fault := io.Copy(held, in)
	return func() (*input.Stream, error) {
		from := held.Reader()
		if fault != nil {
			from = io.MultiReader(from, failingReader{fault})
		}
		return e.open(ctx, "-", input.Options{Stdin: from, Limits: e.limits})
	}
}

type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }

func (e *env) useReplay(ctx context.Context, src *listSource, use func(*listSource) error) (err error) {
	from, to := io.Pipe()
	var failure error
	done := make(chan struct{})
	go func() {
		defer close(done)
		failure = src.replay.Write(to)
		_ = to.CloseWithError(failure)
	}()
	src.wait = func() error {
		_ = from.Close()
		<-done
		return failure
	}
	defer func() { _ = src.wait() }()
	if src.in, err = openCopy(ctx, from); err != nil {
		return err
	}
	defer func() { _ = src.in.Close() }()
	return use(src)
}

// settle takes what a command found in the source. After a replay it gives the
// findings of the AOF in their place, and what the report's figures are of.
func (s *listSource) settle(status *finding.Status, findings *[]finding.Finding) (*replay.Summary, error) {
	if s.replay == nil {
		return nil, nil
	}
	if err := s.wait(); err != nil {
		return nil, err
	}
	// Damage is the snapshot part's, and already among the AOF's findings. A limit may be new.
	limits := slices.DeleteFunc(*findings, func(f finding.Finding) bool { return f.Code != finding.CodeLimit })
	s.replay.Findings = append(s.replay.Findings, limits...)
	*findings = slices.Concat([]finding.Finding{}, s.replay.Findings, s.replay.Doubts())
	*status = finding.StatusOf(*findings)
	return s.replay.Summary(), nil
}

// inputStatus leaves aside the lists that a replay could not know.
func (s *listSource) inputStatus(findings []finding.Finding) finding.Status {
	if s.replay != nil {
		findings = s.replay.Findings
	}
	return finding.StatusOf(findings)
}

// concludeLists is conclude for a source that has been settled.
func (e *env) concludeLists(s *listSource, findings []finding.Finding) error {
	if s.replay == nil {
		return e.conclude(s.path, findings, s.picked)
	}
	missing := e.conclude(s.path, s.replay.Findings, s.picked)
	for _, note := range s.replay.Notes {
		e.say(note)
	}
	for _, f := range s.replay.Doubts() {
		e.say(text.Quote(s.path) + ": " + f.String())
	}
	if e.settle(finding.StatusOf(findings).Exit()); s.replay.LostCommands() {
		e.settle(finding.ExitDamage)
	}
	return missing
}
