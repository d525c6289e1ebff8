package diff

import (
	"fmt"
	"strings"

	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

const valueWidth = 28

func (c *comparison) editTable(p *report.Page, k *Key) {
	p.Heading(fmt.Sprintf("db %d, key %s: %s%s", k.DB, text.Short(k.Key, report.Width/2), k.Change, inBrackets(k.Doubt)))
	p.Line("Type ", k.types(), ", length ", k.both(func(s *State) string { return text.Int(s.Length) }),
		", memory ", k.both(func(s *State) string { return text.Size(s.MemoryBytes) }),
		", expires ", k.both(func(s *State) string { return moment(s.ExpireMs) }), ".")
	var unlisted int64
	for _, count := range k.EditCounts {
		p.Line("  ", count.words())
		unlisted += count.Count
	}
	t := longTable{page: p, headings: []string{"CHANGE", "WHAT", oldName, newName}}
	for e := range c.edits(k) {
		old, now := e.cells()
		if unlisted--; !t.add(string(e.Change), e.what(), old, now) {
			return
		}
	}
	if t.flush(); unlisted > 0 {
		p.Line(text.Int(unlisted), " more are not listed; --top 0 lists all.")
	}
}

// words reads like "3 elements popped from the head".
func (c *EditCount) words() string {
	things := text.Count(c.Count, c.Part)
	if start, isEntry := strings.CutSuffix(things, "entrys"); isEntry {
		things = start + "entries"
	}
	switch c.Change {
	case Popped:
		return things + " popped from the " + c.End
	case Pushed:
		return things + " pushed at the " + c.End
	case Expiry:
		return things + " with another expiry"
	}
	return things + " " + string(c.Change)
}

// what reads like "index 3" or "consumer ann of workers".
func (e *Edit) what() string {
	const nameWidth = 24
	switch old, now := e.Old.index(), e.New.index(); {
	case old != "" && now != "" && old != now:
		return "index " + old + " → " + now
	case old != "":
		return "index " + old
	case now != "":
		return "index " + now
	case e.Name == nil:
		return e.Part
	case e.Part == partNames[partOpaque] || e.Part == partNames[partMetadata]:
		return e.Name.String()
	case e.Owner == nil:
		return e.Part + " " + text.Short(*e.Name, nameWidth)
	}
	return e.Part + " " + text.Short(*e.Name, nameWidth) + " of " + text.Short(*e.Owner, nameWidth)
}

func (it *Item) index() string {
	if it == nil || it.Index == nil {
		return ""
	}
	return text.Int(*it.Index)
}

// cells starts two long values near their first difference, so that it shows.
func (e *Edit) cells() (old, now string) {
	const context = 8
	before, after := e.Old.content(), e.New.content()
	from := 0
	if at := firstDifference(before, after); at > valueWidth/2 && max(len(before), len(after)) > valueWidth && e.Change != Expiry {
		from = runeStart(before, at-context)
	}
	return e.Old.cell(before, from, e.Offset), e.New.cell(after, from, e.Offset)
}

// content is an item's value or, for an entry, its names and values.
func (it *Item) content() (p []byte) {
	if it == nil || len(it.Fields) == 0 {
		return it.value()
	}
	for _, f := range it.Fields {
		p = append(append(append(append(p, ' '), f.Field...), '='), f.Value[:min(len(f.Value), longestValue)]...)
	}
	return p[1:]
}

func (it *Item) cell(content []byte, from, offset int) string {
	var parts []string
	switch {
	case it == nil:
		return ""
	case it.Score != "":
		parts = append(parts, it.Score)
	case it.Deliveries != nil:
		owner := "released"
		if it.Consumer != nil {
			owner = text.Short(*it.Consumer, valueWidth)
		}
		parts = append(parts, fmt.Sprintf("%s, delivered %dx\nlast %s", owner, *it.Deliveries, moment(it.DeliveredMs)))
	case from+offset > 0:
		parts = append(parts, "from byte "+text.Int(from+offset)+":", text.Short(content[from:], valueWidth))
	case it.Value != nil || len(it.Fields) > 0:
		parts = append(parts, text.Short(content, valueWidth))
	}
	if it.ExpireMs != nil {
		parts = append(parts, "until "+moment(it.ExpireMs))
	}
	return strings.Join(parts, "\n")
}
