// Package filter copies the selected keys of some snapshots into new ones.
//
// A snapshot opens with what only its end can tell: its format, its templates,
// and how many keys it has. So [NewPlan] surveys the inputs first, and writes
// down which of their bytes go where. [Plan.Write] then only copies, and
// whatever is refused is refused before a byte is written.
package filter

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
)

// Options say what to copy, and what to change on the way.
type Options struct {
	Selector    *selector.Selector
	Restore     restore.Options
	OnConflict  Winner
	Split       Split
	DropModules bool
	// SnapshotPart takes the snapshot part of an AOF whose commands would be lost.
	SnapshotPart bool
	Walk         walk.Options
	// Salvage is asked for a sound copy of each input that proves to be damaged.
	Salvage func(damaged aof.Source) (Salvage, error)
}

// An Input is a snapshot that can be read more than once.
type Input struct {
	Path string
	Open aof.Source
}

// A Salvage is what can be had of a damaged input.
type Salvage struct {
	// Open is nil if nothing can.
	Open aof.Source
	// Doubts reports whether its key of that number, from 0, may not be as it was saved.
	Doubts func(key int64) bool
	// Lost are the keys that it lacks, as far as their names are known.
	Lost        []LeftOut
	Notes       []string
	HasCommands bool
}

// A source is an input, and what stays known of it from one survey to the next.
type source struct {
	Input
	salvage *Salvage // which stands in for a damaged input
	// findings are those of the input as it was given.
	findings []finding.Finding
	// first is an earlier survey's reading of what Open now gives.
	first *reading
}

// NewPlan surveys the inputs. Close the plan when done.
func NewPlan(inputs []Input, opts Options) (*Plan, error) {
	sources := make([]*source, len(inputs))
	for i, in := range inputs {
		sources[i] = &source{Input: in}
	}
	// Damage and conflicts show only at the end of a survey, so either takes another.
	now, losers := time.Now(), keySet(nil)
	for {
		p := newPlan(&opts, now, losers, len(sources) > 1)
		again, err := p.survey(sources)
		if err == nil && !again && losers == nil && p.report.Refused == "" {
			losers, err = p.names.losers(opts.OnConflict)
			again = losers != nil
		}
		if err == nil && !again {
			if err = p.settle(); err == nil {
				return p, nil
			}
		}
		if p.Close(); err != nil {
			return nil, err
		}
	}
}

// survey reads each input once, and reports whether a salvage has since taken the place of one.
func (p *Plan) survey(sources []*source) (again bool, err error) {
	for _, src := range sources {
		s, err := p.read(src)
		if err != nil {
			return false, err
		}
		switch status := s.result.Status(); {
		case status == finding.OK:
		case status == finding.Corrupt && src.salvage == nil:
			salvage, err := p.opts.Salvage(src.Open)
			if err != nil {
				return false, err
			}
			if src.salvage = &salvage; salvage.Open != nil {
				src.Open, src.first, again = salvage.Open, nil, true
				continue
			}
			fallthrough
		default:
			p.refuse("%s: %s", text.Quote(src.Path), firstError(s.result.Findings))
		}
	}
	return again && p.report.Refused == "", nil
}

func firstError(findings []finding.Finding) string {
	return findings[slices.IndexFunc(findings, finding.Finding.IsError)].Detail()
}

// refuse keeps the first reason why nothing is to be written.
func (p *Plan) refuse(format string, args ...any) {
	p.report.Refused = cmp.Or(p.report.Refused, fmt.Sprintf(format, args...))
}
