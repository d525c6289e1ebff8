package repair

import (
	"bytes"
	"slices"

	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/finding"
)

// Kept is a key of a salvage's output.
type Kept = rescue.Kept

func (s *salvager) tellKept(partial Change) {
	if s.opts.Kept == nil {
		return
	}
	rec := &s.record
	k := Kept{Offset: rec.Offset, Partial: partial.Action != "", Doubtful: len(rec.doubts) > 0, Rebuilt: rec.list.rebuilt}
	k.Nameless = bytes.HasPrefix(rec.key, rec.lostName())
	if k.Partial {
		k.Gaps = rec.list.gaps
	} else {
		k.Garbled = slices.ContainsFunc(rec.doubts, func(why string) bool { return why != afterGap })
	}
	s.opts.Kept(k)
}

// Verdict is the report as a command that reads the output needs it.
func (r *Report) Verdict() rescue.Verdict {
	v := rescue.Verdict{Recovered: r.Recovered, Exact: r.Exact, Doubts: r.Doubts}
	v.LeftAlone = !r.Recovered && (isUnread(r.Findings) ||
		slices.ContainsFunc(r.Findings, func(f finding.Finding) bool { return f.Code == finding.CodeUnsupported }))
	for _, c := range r.Changes {
		if c.Action == Dropped && c.Key != nil && c.Command == nil {
			v.Dropped = append(v.Dropped, rescue.Name{DB: *c.DB, Key: *c.Key})
		}
	}
	return v
}
