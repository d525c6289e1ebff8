package filter

import (
	"errors"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

var errChanged = errors.New("it changed while it was being read")

// A survey adds one input to a plan.
type survey struct {
	*source
	plan   *Plan
	rules  restore.Rules
	result *walk.Result
	read   *reading
	// stopped says that damage was met, which makes the rest of the plan void.
	stopped bool

	key    key
	values value.Rewriter
	// seen and copied count keys.
	seen, copied int64
	types        [value.TypeCount]int64 // of those copied
	needs        needs
	templates    map[uint64]*template // by the id that they have in the input

	other          other
	writer         []auxField
	hadReplication bool
}

// A reading tells whether an input gave the same bytes twice. Its CRC-64 would
// not do, as that is the same for all bytes that end in their own.
type reading struct {
	size int64
	hash xxh3.Hasher
}

// Write implements [io.Writer].
func (r *reading) Write(p []byte) (int, error) {
	r.size += int64(len(p))
	return r.hash.Write(p)
}

func (r *reading) equals(other *reading) bool { return r.hash.Sum128() == other.hash.Sum128() }

func (p *Plan) read(src *source) (*survey, error) {
	in, err := src.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = in.Close() }()
	s := &survey{source: src, plan: p, read: new(reading), needs: newNeeds(), templates: map[uint64]*template{}}
	defer s.values.Close()
	if aof.StartsWithCommands(in) {
		return nil, s.blame(errors.New("it is an AOF with no snapshot part, so it has no records to copy; load it in a server and save"))
	}
	// What is wrong with an input that has lost its time is the better thing to say.
	rules, timeless := p.opts.Restore.For(in)
	s.rules, s.values.Compress = rules, true
	s.result, err = walk.Snapshot(in, p.opts.Walk, func() walk.Visitor { return &worker{survey: s} })
	switch {
	case err != nil:
		return nil, err
	case timeless != nil && s.result.Status() == finding.OK:
		return nil, s.blame(timeless)
	case s.stopped && s.result.Status() == finding.OK:
		return nil, s.blame(errors.New("a part of it could not be read"))
	case src.first != nil && !src.first.equals(s.read):
		return nil, s.blame(errChanged)
	case src.salvage == nil:
		src.findings = s.result.Findings
	default:
		s.listLost()
	}
	for t, keys := range s.types {
		if keys > 0 {
			s.needs.Types[rdb.Type(t)] = keys
		}
	}
	src.first, p.surveys = s.read, append(p.surveys, s)
	p.script.endInput()
	return s, nil
}

func (src *source) blame(err error) error { return fmt.Errorf("%s: %w", text.Quote(src.Path), err) }

// A worker applies the selectors to a batch on its own core.
type worker struct {
	*survey
	picked []bool // by record
}

// Work implements [walk.Visitor].
func (w *worker) Work(b *walk.Batch) {
	w.picked = w.picked[:0]
	for i := range b.Records {
		w.picked = append(w.picked, w.plan.opts.Selector.Picks(&b.Batch, &b.Records[i]))
	}
}

// Commit implements [walk.Visitor].
func (w *worker) Commit(b *walk.Batch) error {
	_, _ = w.read.Write(b.Data)
	if w.stopped = w.stopped || slices.ContainsFunc(b.Faults, value.Fault.IsError); w.stopped {
		return nil // the walk goes on, for the findings
	}
	for i := range b.Records {
		var err error
		switch r := &b.Records[i]; {
		case r.Broken || r.BeforeGap || r.Kind == rdb.KindGap: // whose fault may be in a later batch
			w.stopped = true
			return nil
		case r.Kind == rdb.KindKey:
			err = w.takeKey(b, i, w.picked[i])
		default:
			w.takeOther(&b.Batch, r)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// listLost names the selected keys that a salvage could not keep.
func (s *survey) listLost() {
	picked := s.plan.opts.Selector
	for _, lost := range s.salvage.Lost {
		if picked.PicksDB(*lost.DB) && picked.PicksName(*lost.Key) {
			s.leaveOut(lost)
		}
	}
}

func (s *survey) leaveOut(l LeftOut) {
	l.File = text.Bytes(s.Path)
	r := s.plan.report
	r.listed.add(&r.LeftOut, &r.LeftOutCount, l)
}

func (s *survey) conflict(l LeftOut) {
	l.File = text.Bytes(s.Path)
	r := s.plan.report
	r.listed.add(&r.Conflicts, &r.ConflictCount, l)
}

func (s *survey) losesCommands() bool {
	return slices.ContainsFunc(s.findings, walk.IsCommandsUnread) || s.result.Opcodes[rdb.OpUpdate] || s.salvage != nil && s.salvage.HasCommands
}

func (s *survey) describe() InputReport {
	r := InputReport{
		Path: text.Bytes(s.Path), Status: finding.StatusOf(s.findings), Magic: s.result.Header.String(),
		Keys: s.result.Keys, Copied: s.copied, Findings: slices.Clone(s.findings), Notes: []string{},
	}
	if s.salvage != nil {
		r.Notes = append(r.Notes, s.salvage.Notes...)
	}
	return r
}
