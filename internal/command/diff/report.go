package diff

import (
	"cmp"
	"io"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

// A Report is how two snapshots differ.
type Report struct {
	// Keys differ. Under a Top of 0 they are not held, and only printed.
	Keys []Key `json:"keys"`
	// Identical says that all that was asked for was read, and is the same.
	Identical bool `json:"identical"`
	Totals
	// Expiry counts those of Changed whose values are the same.
	Expiry  int64 `json:"expiry"`
	InDoubt int64 `json:"in_doubt"`

	Others           []Other      `json:"others"`
	Types            []TypeTotals `json:"types"`
	Prefixes         []Prefix     `json:"prefixes"`
	OtherPrefixes    Counts       `json:"other_prefixes"`
	PrefixesPartial  bool         `json:"prefixes_partial"`
	PrefixErrorBytes int64        `json:"prefix_error_bytes"`
	Server           string       `json:"server"` // whose memory is measured
	Old              File         `json:"old"`
	New              File         `json:"new"`
	Notes            []string     `json:"notes"`

	comparison *comparison
}

// Counts are the keys that differ, and the memory that they add.
type Counts struct {
	Added       int64 `json:"added"`
	Removed     int64 `json:"removed"`
	Changed     int64 `json:"changed"`
	GrowthBytes int64 `json:"growth_bytes"`
}

func (c *Counts) add(other *Counts) {
	c.Added += other.Added
	c.Removed += other.Removed
	c.Changed += other.Changed
	c.GrowthBytes += other.GrowthBytes
}

func (c *Counts) differing() int64 { return c.Added + c.Removed + c.Changed }

// Totals also have the keys that are the same, each with one figure for both sides.
type Totals struct {
	Counts
	Same           int64 `json:"same"`
	OldMemoryBytes int64 `json:"old_memory_bytes"`
	NewMemoryBytes int64 `json:"new_memory_bytes"`
}

// TypeTotals count a key that changed its type under the new one.
type TypeTotals struct {
	Type string `json:"type"`
	Totals
}

// A Prefix is the keys that start alike.
type Prefix struct {
	Prefix text.Bytes `json:"prefix"`
	Counts
}

// A Key is one that differs.
type Key struct {
	DB     int        `json:"db"`
	Key    text.Bytes `json:"key"`
	Type   string     `json:"type"`
	Change Change     `json:"change"`
	// Doubt says why the data itself may not differ.
	Doubt       string `json:"doubt,omitempty"`
	GrowthBytes int64  `json:"growth_bytes"`
	Old         *State `json:"old"`
	New         *State `json:"new"`
	// EditCounts are given for a key that was asked for by name.
	EditCounts []EditCount `json:"edit_counts,omitempty"`
}

// A State is a key on one side.
type State struct {
	Type        string `json:"type"`
	Length      int64  `json:"length"`
	MemoryBytes int64  `json:"memory_bytes"`
	ExpireMs    *int64 `json:"expire_ms"`
}

// An Other is something that differs and is no key, such as a function library.
type Other struct {
	Kind   string     `json:"kind"`
	Name   text.Bytes `json:"name"`
	Change Change     `json:"change"`
	Doubt  string     `json:"doubt,omitempty"`
}

// A File is one of the two inputs.
type File struct {
	Path     text.Bytes        `json:"path"`
	Status   finding.Status    `json:"status"`
	Created  time.Time         `json:"created,omitzero"`
	Findings []finding.Finding `json:"findings"`
}

func (s *survey) file(path string) File {
	return File{text.Bytes(path), s.trust.status, s.result.Created, s.trust.findings}
}

func (c *comparison) report(oldPath, newPath string) *Report {
	r := &Report{
		Types: []TypeTotals{}, Prefixes: []Prefix{}, Others: c.compareOthers(), Server: c.model.Server.Flag(),
		Old: c.old.file(oldPath), New: c.new.file(newPath), comparison: c,
	}
	t := &tally{rule: c.opts.Prefix, kinds: map[string]*TypeTotals{}, prefixes: prefix.NewTable((*Counts).add), top: ranking{most: c.opts.Top, keys: []Key{}}}
	if !r.New.Created.IsZero() {
		t.savedMs = r.New.Created.Add(time.Second).UnixMilli()
	}
	if c.showsEdits() {
		t.top.most = math.MaxInt
	}
	for v := range c.verdicts() {
		t.add(v)
	}
	if t.fill(r, c.opts.Top); c.showsEdits() {
		for i := range r.Keys {
			r.Keys[i].EditCounts = c.countEdits(&r.Keys[i])
		}
	}
	r.Notes = append([]string{}, slices.Concat(c.old.remarks(oldName), c.new.remarks(newName), t.remarks())...)
	if c.asksForKeys() && len(r.Others) > 0 {
		r.Notes = append(r.Notes, "Left out by the selectors: "+text.Count(len(r.Others), "difference")+" outside the keys, the first in "+r.Others[0].title()+".")
		r.Others = r.Others[:0]
	}
	r.Identical = r.Exit() == finding.ExitOK
	return r
}

func (c *comparison) showsEdits() bool { return c.old.kept != nil }

// Exit returns the exit code. What may only seem to differ because an input
// could not be judged leaves that input's code standing.
func (r *Report) Exit() finding.Exit {
	c, exit := r.comparison, r.Old.Status.Exit().Worse(r.New.Status.Exit())
	sure := r.differing() > r.InDoubt || slices.ContainsFunc(r.Others, func(o Other) bool { return o.Doubt == "" })
	if sure || (r.differing() > 0 || len(r.Others) > 0) && !c.old.trust.unjudged() && !c.new.trust.unjudged() {
		return finding.ExitDamage
	}
	return exit
}

// listed yields the keys to print.
func (r *Report) listed() iter.Seq[Key] {
	c := r.comparison
	if c.opts.Top > 0 || c.showsEdits() || r.differing() == 0 {
		return slices.Values(r.Keys)
	}
	return func(yield func(Key) bool) {
		for v := range c.verdicts() {
			if v.change != same && !yield(v.key()) {
				return
			}
		}
	}
}

// JSON writes the report for programs, without holding its long part.
func (r *Report) JSON(w io.Writer) error {
	c := r.comparison
	if !c.showsEdits() {
		frame := *r
		frame.Keys = []Key{}
		return cmp.Or(report.JSONWithRows(w, &frame, r.listed()), c.err())
	}
	frame := struct {
		Edits []Edit `json:"edits"`
		*Report
	}{[]Edit{}, r}
	return cmp.Or(report.JSONWithRows(w, frame, func(yield func(Edit) bool) {
		for i := range r.Keys {
			for edit := range c.edits(&r.Keys[i]) {
				if !yield(edit) {
					return
				}
			}
		}
	}), c.err())
}

// Close removes the temporary files.
func (r *Report) Close() { r.comparison.close() }
