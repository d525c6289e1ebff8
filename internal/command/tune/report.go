package tune

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/aof/replay"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/pkg/quicklist"
)

// closeEnough is how much more memory, in percent, a gentler setting may take.
const closeEnough = 5

// A Report sets each setting against the present layout.
type Report struct {
	Status   finding.Status    `json:"status"`
	Replay   *replay.Summary   `json:"replay,omitempty"`
	Redis    string            `json:"redis"`
	Jemalloc memory.Jemalloc   `json:"jemalloc"`
	Estimate bool              `json:"estimate"`
	Lists    int64             `json:"lists"`
	Elements int64             `json:"elements"`
	Present  Setting           `json:"present"`
	Settings []Setting         `json:"settings"`
	Best     Setting           `json:"best"`
	Cost     string            `json:"cost"`
	Commands []string          `json:"commands"`
	Findings []finding.Finding `json:"findings"`

	model memory.Model
}

// Report returns the outcome, once the walk has given its findings.
func (t *Tuner) Report(findings []finding.Finding) *Report {
	r := &t.report
	r.Status, r.Findings, r.model = finding.StatusOf(findings), findings, t.model
	r.Redis, r.Jemalloc, r.Estimate = t.model.Server.Flag(), t.model.Jemalloc, t.model.Estimate()
	for _, trial := range t.trials {
		r.Settings = append(r.Settings, trial.settings...)
	}
	r.Best = bestTrade(r.Settings)
	r.Cost = costOf(r.Best)
	fillName := "list-max-listpack-size"
	if t.model.Rules == quicklist.Redis32 {
		fillName = "list-max-ziplist-size"
	}
	r.Commands = []string{fmt.Sprintf("CONFIG SET %s %d", fillName, r.Best.Fill), fmt.Sprintf("CONFIG SET list-compress-depth %d", r.Best.Depth)}
	return r
}

// bestTrade picks, among the settings near the least memory, the one that asks
// least of a server: no compression, then the default's node size or the
// nearest to it, then the most raw nodes.
func bestTrade(settings []Setting) Setting {
	const defaultSize = 8 << 10
	least := slices.MinFunc(settings, func(a, b Setting) int { return cmp.Compare(a.MemoryBytes, b.MemoryBytes) }).MemoryBytes
	near := slices.DeleteFunc(slices.Clone(settings), func(s Setting) bool { return s.MemoryBytes > least+least*closeEnough/100 })
	burden := func(s Setting) []int {
		size, _ := quicklist.NodeLimit(s.Fill)
		return []int{min(s.Depth, 1), max(size, defaultSize), -size, -s.Depth}
	}
	return slices.MinFunc(near, func(a, b Setting) int { return slices.Compare(burden(a), burden(b)) })
}

func costOf(s Setting) string {
	size, _ := quicklist.NodeLimit(s.Fill)
	cost := "An insert or a pop at the head moves up to " + text.Size(size) + " within a node"
	if s.Depth == 0 {
		return cost + ", and nothing is compressed."
	}
	return fmt.Sprintf("%s. Reading beyond %s from either end (LRANGE, LINDEX, LREM) decompresses that much for each node, and a full node is compressed as it moves inward.",
		cost, text.Count(s.Depth, "node"))
}

func (r *Report) change(s Setting) string {
	return fmt.Sprintf("%+.1f%%", 100*float64(s.MemoryBytes-r.Present.MemoryBytes)/float64(max(r.Present.MemoryBytes, 1)))
}

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	if r.Replay != nil {
		p.Paragraph(r.Replay.Caveat())
	}
	if r.Status != finding.OK && !r.Replay.Explains(r.Status) {
		p.Line(p.Paint(report.Bad, "The input is "+string(r.Status)+", so these figures are of what is intact."))
	}
	if p.Line(text.Count(r.Lists, "list"), " with ", text.Count(r.Elements, "element"), "."); r.Elements == 0 {
		return
	}
	largest := r.Present.MemoryBytes
	for _, s := range r.Settings {
		largest = max(largest, s.MemoryBytes)
	}
	row := func(label string, s Setting) []string {
		return []string{label, text.Int(s.Fill), text.Int(s.Depth), text.Int(s.Nodes), text.Size(s.MemoryBytes), r.change(s), report.Bar(s.MemoryBytes, largest, 24)}
	}
	rows := [][]string{row("present", r.Present)}
	for _, s := range r.Settings {
		label := ""
		if s == r.Best {
			label = "best trade"
		}
		rows = append(rows, row(label, s))
	}
	p.Table([]string{"LAYOUT", ">FILL", ">DEPTH", ">NODES", ">MEMORY", ">CHANGE", ""}, rows)
	p.Paragraph(r.model.Caveat())
	if r.Replay != nil {
		p.Paragraph("The present layout is the nodes that loading the AOF gives, under --present-fill and --present-depth.")
	} else {
		p.Paragraph("The present layout is the file's own nodes, loaded under --present-fill and --present-depth.")
	}
	p.Line()
	p.Paragraph(fmt.Sprintf("The best trade takes %s (%s): of the settings within %d%% of the least memory, it asks least of a server. %s",
		text.Size(r.Best.MemoryBytes), r.change(r.Best), closeEnough, r.Cost))
	p.Paragraph("Existing lists keep their nodes until they are rewritten; zltool convert rewrites a snapshot.")
	p.Line()
	for _, command := range r.Commands {
		p.Line(command)
	}
}
