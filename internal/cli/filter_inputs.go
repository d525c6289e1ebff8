package cli

import (
	"context"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/filter"
	"github.com/zltool/zltool/internal/command/repair"
	"github.com/zltool/zltool/internal/input"
)

// filterInputs lets filter read several inputs more than once, and holds the copies that this takes.
type filterInputs struct {
	e    *env
	ctx  context.Context
	held []*spool.Spool
}

func (f *filterInputs) close() {
	for _, held := range f.held {
		held.Close()
	}
}

func (f *filterInputs) hold() *spool.Spool {
	f.held = append(f.held, new(spool.Spool))
	return f.held[len(f.held)-1]
}

func (f *filterInputs) open(paths []string) (all []filter.Input, err error) {
	for _, path := range paths {
		open, err := f.e.rereadable(f.ctx, path, f.hold())
		if err != nil {
			return nil, err
		}
		all = append(all, filter.Input{Path: path, Open: open})
	}
	return all, nil
}

// salvage has repair judge a damaged input, as only it can tell real keys from those that damage makes up.
func (f *filterInputs) salvage(damaged aof.Source) (filter.Salvage, error) {
	held := f.hold()
	report, err := f.e.repairToRead(held, damaged, nil)
	if err != nil || !report.Recovered || held.Len() == 0 {
		return filter.Salvage{}, err
	}
	s := filter.Salvage{
		Open:        func() (*input.Stream, error) { return openCopy(f.ctx, held.Reader()) },
		Doubts:      report.Doubts,
		HasCommands: report.CommandsKept != nil && *report.CommandsKept > 0,
	}
	for _, c := range report.Changes {
		switch {
		case c.Command != nil || c.File != nil:
		case c.Key != nil && c.Action == repair.Dropped:
			s.Lost = append(s.Lost, filter.LeftOut{DB: c.DB, Key: c.Key, Reason: c.Message})
		case c.Key == nil:
			s.Notes = append(s.Notes, c.Message)
		}
	}
	s.Notes = append(s.Notes, report.Notes...)
	return s, nil
}
