package diff

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

const keyWidth = 36

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	c := r.comparison
	r.headline(p)
	switch {
	case c.showsEdits():
		for i := range r.Keys {
			c.editTable(p, &r.Keys[i])
		}
	case r.differing() > 0:
		r.typeTable(p)
		r.prefixTable(p)
		r.keyTable(p)
	}
	if len(r.Others) > 0 {
		p.Heading("Outside the keys")
	}
	for _, o := range r.Others {
		p.Line("  ", o.title(), ": ", string(o.Change), inBrackets(o.Doubt))
	}
	if len(r.Notes) > 0 {
		p.Line()
	}
	for _, note := range r.Notes {
		p.Paragraph(note)
	}
	p.Fail(c.err())
}

func (o *Other) title() string {
	if len(o.Name) == 0 {
		return o.Kind
	}
	return o.Kind + " " + text.Short(o.Name, text.NameWidth)
}

func inBrackets(words string) string {
	if words == "" {
		return ""
	}
	return " (" + words + ")"
}

func (r *Report) headline(p *report.Page) {
	switch {
	case r.Identical && r.comparison.asksForKeys() && r.Same == 0:
		p.Line(p.Paint(report.Caution, "No key is selected"), " in either file, so nothing was compared.")
	case r.Identical && r.comparison.asksForKeys():
		p.Line(p.Paint(report.Good, "The selected data is the same"), ": ", text.Count(r.Same, "key"), ".")
	case r.Identical:
		p.Line(p.Paint(report.Good, "The data is the same"), ": ", text.Count(r.Same, "key"), ".")
	case r.Expiry > 0:
		p.Line(fmt.Sprintf("Keys: %d added, %d removed, %d changed (%d only in expiry), %d the same.", r.Added, r.Removed, r.Changed, r.Expiry, r.Same))
	default:
		p.Line(fmt.Sprintf("Keys: %d added, %d removed, %d changed, %d the same.", r.Added, r.Removed, r.Changed, r.Same))
	}
	c := r.comparison
	if damaged := onSides("Damage was found in", r.Old.Status == finding.Corrupt, r.New.Status == finding.Corrupt); damaged != "" {
		p.Line(p.Paint(report.Bad, damaged), ", so only what is intact was compared.")
	}
	if unjudged := onSides("Not all is known of", c.old.trust.unjudged(), c.new.trust.unjudged()); unjudged != "" {
		p.Line(p.Paint(report.Caution, unjudged), ", so this proves nothing.")
	}
	if r.InDoubt > 0 {
		p.Line(fmt.Sprintf("In doubt: %d of the %d that differ.", r.InDoubt, r.differing()))
	}
}

func signed(bytes int64) string {
	if bytes > 0 {
		return "+" + text.Size(bytes)
	}
	return text.Size(bytes)
}

func (c *Counts) cells() []string {
	return []string{text.Int(c.Added), text.Int(c.Removed), text.Int(c.Changed)}
}

func (r *Report) typeTable(p *report.Page) {
	var rows [][]string
	add := func(name string, t *Totals) {
		rows = append(rows, slices.Concat([]string{name}, t.cells(),
			[]string{text.Int(t.Same), text.Size(t.OldMemoryBytes), text.Size(t.NewMemoryBytes), signed(t.GrowthBytes)}))
	}
	for i := range r.Types {
		add(r.Types[i].Type, &r.Types[i].Totals)
	}
	if len(rows) > 1 {
		add("(all)", &r.Totals)
	}
	p.Heading("By type")
	p.Table([]string{"TYPE", ">ADDED", ">REMOVED", ">CHANGED", ">SAME", ">OLD MEMORY", ">NEW MEMORY", ">GROWTH"}, rows)
	p.Paragraph(r.comparison.model.Caveat())
}

func (r *Report) prefixTable(p *report.Page) {
	var rows [][]string
	add := func(name string, c *Counts) {
		rows = append(rows, slices.Concat([]string{name}, c.cells(), []string{signed(c.GrowthBytes)}))
	}
	for i := range r.Prefixes {
		add(prefix.Label(r.Prefixes[i].Prefix, keyWidth), &r.Prefixes[i].Counts)
	}
	if r.OtherPrefixes.differing() > 0 {
		add(prefix.Others, &r.OtherPrefixes)
	}
	p.Heading("By prefix")
	if p.Table([]string{"PREFIX", ">ADDED", ">REMOVED", ">CHANGED", ">GROWTH"}, rows); r.PrefixesPartial {
		p.Paragraph("There were too many prefixes to follow, so one may lack keys, and its growth be off by up to " + text.Size(r.PrefixErrorBytes) + ".")
	}
}

// A longTable is written in pieces, as a Page holds a table's rows.
type longTable struct {
	page     *report.Page
	headings []string
	rows     [][]string
}

// add reports whether the page still takes more.
func (t *longTable) add(cells ...string) bool {
	if t.rows = append(t.rows, cells[:len(t.headings)]); len(t.rows) == report.RowsPerTable {
		t.flush()
	}
	return t.page.Err() == nil
}

func (t *longTable) flush() {
	if len(t.rows) > 0 {
		t.page.Table(t.headings, t.rows)
	}
	t.rows = t.rows[:0]
}

func (r *Report) keyTable(p *report.Page) {
	t := longTable{page: p, headings: []string{">DB", "KEY", "TYPE", "CHANGE", ">LENGTH", ">GROWTH"}}
	if r.InDoubt > 0 {
		t.headings = append(t.headings, "DOUBT")
	}
	p.Heading("Keys")
	var shown int64
	for k := range r.listed() {
		length := k.both(func(s *State) string { return text.Int(s.Length) })
		if shown++; !t.add(text.Int(k.DB), text.Short(k.Key, keyWidth), k.types(), string(k.Change), length, signed(k.GrowthBytes), k.Doubt) {
			return
		}
	}
	if t.flush(); shown < r.differing() {
		p.Line(text.Int(r.differing()-shown), " more differ; --top 0 lists all.")
	}
	p.Line("--key KEY shows what changed within a key.")
}

// both tells something of a key: once, or as it was and as it is.
func (k *Key) both(of func(*State) string) string {
	var sides []string
	for _, s := range []*State{k.Old, k.New} {
		if s != nil {
			sides = append(sides, of(s))
		}
	}
	return strings.Join(slices.Compact(sides), " → ")
}

func (k *Key) types() string { return k.both(func(s *State) string { return s.Type }) }

func moment(ms *int64) string {
	if ms == nil {
		return "never"
	}
	return time.UnixMilli(*ms).UTC().Format("2006-01-02T15:04:05.999Z")
}
