package diff

import (
	"cmp"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// trust says how far one snapshot can be taken at its word.
type trust struct {
	status   finding.Status
	findings []finding.Finding
	// lostBytes is in gaps, and orphans counts intact elements whose key was.
	lostBytes, orphans int64
	gaps               bool
	// hiding says where a key that was not found may be, if anywhere.
	hiding string
	// altered says that bytes which read well may not be those that were written.
	altered bool
	// commands change the keys, and were not run.
	commands bool
}

func (t *trust) enter(b *rdb.Batch, r *rdb.Record) {
	if r.Kind == rdb.KindGap {
		t.gaps, t.lostBytes = true, t.lostBytes+r.End-r.Offset
		return
	}
	for _, it := range b.Items(r) {
		t.orphans += int64(it.Count)
	}
}

func (t *trust) settle(r *walk.Result) {
	t.status, t.findings = r.Status(), r.Findings
	t.commands = r.Opcodes[rdb.OpUpdate] || r.Opcodes[opJournal] || r.GoesOnAfterMark() || slices.ContainsFunc(r.Findings, walk.IsCommandsUnread)
	// A checksum that holds vouches for every name, whatever else is wrong. Without
	// one, damage may reach further than it shows, and may look like a mere cut.
	vouched := r.Checksum == rdb.ChecksumOK && !t.gaps
	switch t.altered = t.status == finding.Corrupt && !vouched; {
	case t.unjudged():
		t.hiding = "in the unread part of"
	case t.altered || !vouched && (t.gaps || r.Has(finding.CodeKeyCount)):
		t.hiding = "in a damaged or lost part of"
	}
	if t.commands && t.status == finding.OK {
		t.status = finding.Unsupported
	}
}

// unjudged reports whether the input is not known to be damaged, and yet not all of it is known.
func (t *trust) unjudged() bool {
	return t.status == finding.Unsupported || t.status == finding.Unreadable
}

const oldName, newName = "OLD", "NEW"

// doubt says why a difference may not be one of the data, or is empty. own is
// what is wrong with the record itself.
func (c *comparison) doubt(change Change, own string) string {
	old, now := &c.old.trust, &c.new.trust
	switch {
	case change == Removed && now.hiding != "":
		return "may lie " + now.hiding + " " + newName
	case change == Added && old.hiding != "":
		return "may lie " + old.hiding + " " + oldName
	}
	return cmp.Or(own, onSides("may come of damage in", old.altered, now.altered), onSides("may be undone by commands in", old.commands, now.commands))
}

// onSides ends words with the sides of which they hold. It is empty if they hold of neither.
func onSides(words string, old, now bool) string {
	switch {
	case old && now:
		return words + " both"
	case old:
		return words + " " + oldName
	case now:
		return words + " " + newName
	}
	return ""
}

// remarks says what of a snapshot could not be compared.
func (s *survey) remarks(name string) (all []string) {
	t := &s.trust
	if t.hiding != "" {
		remark := "Keys may lie " + t.hiding + " " + name
		if t.lostBytes > 0 {
			remark += ", where " + text.Size(t.lostBytes) + " could not be read"
		}
		if miscount := s.result.Miscount(); miscount != "" {
			remark += "; " + miscount
		}
		all = append(all, remark+".")
	}
	if t.orphans > 0 {
		all = append(all, "Not compared: "+text.Count(t.orphans, "intact element")+" of lists whose key is lost in "+name+"; zltool repair keeps such elements.")
	}
	if t.commands {
		all = append(all, "Not compared: the commands in "+name+", which may change any key.")
	}
	if s.others.scripts > 0 {
		all = append(all, "Not compared: "+text.Count(s.others.scripts, "cached script")+" in "+name+".")
	}
	return all
}
