package stats

import (
	"fmt"
	"strings"
	"time"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

// listShare keeps a report of lists from being taken for one of the whole file.
// A replay has nothing but lists.
func (r *Report) listShare() string {
	if r.Replay != nil || r.fileBytes == 0 {
		return ""
	}
	which, file := "Lists", "the file"
	if r.selective {
		which = "These lists"
	}
	switch {
	case r.Status != finding.OK:
		file = "what was read"
	case r.commandsFollow:
		file = "the snapshot part"
	}
	return fmt.Sprintf("%s are %s of %s; --type all measures keys of every type.", which, report.Percent(r.Totals.StoredBytes, r.fileBytes), file)
}

// origin says what the figures are of.
func (r *Report) origin() string {
	if r.FileBytes == 0 {
		return ""
	}
	made := "which does not say when it was made"
	if !r.Created.IsZero() {
		made = "made at " + r.Created.Format(time.RFC3339)
	}
	return strings.TrimPrefix(r.Magic+", "+text.Size(r.FileBytes)+", "+made, ", ")
}

// sized reads like "1.5 MiB (12.5%)".
func (r *Report) sized(bytes int64) string {
	return text.Size(bytes) + " (" + report.Percent(bytes, r.Totals.MemoryBytes) + ")"
}

func (r *Report) headline() string {
	noun := "key"
	if r.selective {
		noun = "selected key"
	}
	switch t := &r.Totals; {
	case t.Keys > 0:
		return fmt.Sprintf("%s in memory for %s, of which %s never expires.", text.Size(t.MemoryBytes), text.Count(t.Keys, noun), r.sized(t.PersistentBytes))
	case r.Status != finding.OK || r.commandsFollow:
		return "No " + noun + " was read."
	}
	return "There is no " + noun + "."
}

// A lead is the top of one section, for a reader who wants the answer first.
type lead struct{ Label, Text string }

func (r *Report) leads() (leads []lead) {
	if r.Totals.Keys == 0 {
		return nil
	}
	kind, first := r.Types[0], r.Prefixes[0]
	where := "under " + text.Short(first.Prefix, nameWidth)
	if len(first.Prefix) == 0 {
		where = "with no prefix"
	}
	leads = []lead{
		{"Largest type", fmt.Sprintf("%s in %s of type %s", r.sized(kind.MemoryBytes), text.Count(kind.Keys, "key"), kind.Type)},
		{"Largest prefix", fmt.Sprintf("%s in %s %s", r.sized(first.MemoryBytes), text.Count(first.Keys, "key"), where)},
	}
	for k := range r.keys.rows() {
		if r.keys.n > 0 {
			leads = append(leads, lead{"Largest key", fmt.Sprintf("%s in the %s %s", r.sized(k.MemoryBytes), k.stored.Kind(), text.Short(k.key, nameWidth))})
		}
		break
	}
	if len(r.NearMisses) > 0 && r.NearMisses[0].SavingBytes >= r.Totals.MemoryBytes/100 {
		best := r.NearMisses[0]
		leads = append(leads, lead{"Could be saved", r.sized(best.SavingBytes) + " by " + listSettings(best.Settings, "", " and ")})
	}
	return leads
}

func listSettings(settings []Setting, before, between string) string {
	var all []string
	for _, s := range settings {
		all = append(all, fmt.Sprint(before, s.Name, " ", s.Value))
	}
	return strings.Join(all, between)
}

// caveats say how far the figures can be trusted, a paragraph each.
func (r *Report) caveats() []string {
	lines := []string{r.model.Caveat()}
	if r.commandsFollow {
		lines = append(lines, "These are the keys of the AOF's snapshot part. The commands that follow it are not counted.")
	}
	if r.UsedMemoryBytes > 0 && !r.selective {
		lines = append(lines, "The file says that its server used "+text.Size(r.UsedMemoryBytes)+" in all, with its buffers and its tables of keys.")
	}
	if e := r.Estimated; e.Keys > 0 {
		lines = append(lines, fmt.Sprintf("%s is a guess, for %s of a module or of a type that the model lacks on that server.", r.sized(e.MemoryBytes), text.Count(e.Keys, "key")))
	}
	if len(r.LimitsInFile) > 0 {
		lines = append(lines, "The file has packed values that are over the limits used here, so its server had higher ones. "+
			"To measure them as it held them, give its own settings, which were at least "+listSettings(r.LimitsInFile, "--", " ")+".")
	}
	return lines
}
