package stats

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

const shareHeading = ">SHARE"

// A section is one table of the keyspace's report, for the terminal or the page.
type section struct {
	title    string
	headings []string // as for report.Page.Table
	lines    iter.Seq[line]
	bars     bool // of each line's memory
	note     string
}

type line struct {
	cells  []string
	memory int64
	detail bool // of the line before
}

// sections takes the width to which names are cut.
func (r *Report) sections(width int) []section {
	if r.Totals.Keys == 0 {
		return nil
	}
	all := []section{r.byType(), r.byPrefix(width), r.byKey(width), r.byExpiry()}
	if len(r.Idle) > 0 {
		all = append(all, r.byBand("Idle time", "IDLE FOR", r.withRest(r.Idle), "The time from a key's last use to the snapshot."))
	}
	if len(r.Frequency) > 0 {
		all = append(all, r.byBand("Frequency of use", "COUNTER", r.withRest(r.Frequency),
			"The counter of OBJECT FREQ: it starts at 5, rises ever more slowly with use, and falls with time."))
	}
	if len(r.NearMisses) > 0 {
		all = append(all, r.byNearMiss(width))
	}
	return append(all, r.byBand("Cluster slots", "SLOTS", r.Slots.Ranges, ""), r.bySlot())
}

func (r *Report) share(bytes int64) string { return report.Percent(bytes, r.Totals.MemoryBytes) }

func (r *Report) byType() section {
	var lines []line
	add := func(kind, encoding string, a *Amounts) {
		lines = append(lines, line{
			[]string{kind, encoding, text.Int(a.Keys), text.Size(a.StoredBytes), text.Size(a.PersistentBytes), text.Size(a.MemoryBytes), r.share(a.MemoryBytes)},
			a.MemoryBytes, kind == "",
		})
	}
	for _, t := range r.Types {
		if len(t.Encodings) == 1 {
			add(t.Type, t.Encodings[0].Encoding, &t.Amounts)
			continue
		}
		add(t.Type, "", &t.Amounts)
		for _, e := range t.Encodings {
			add("", e.Encoding, &e.Amounts)
		}
	}
	return section{
		title: "By type and encoding", lines: slices.Values(lines), bars: true,
		headings: []string{"TYPE", "ENCODING", ">KEYS", ">STORED", ">NO EXPIRY", ">MEMORY", shareHeading},
	}
}

func (r *Report) byPrefix(width int) section {
	var lines []line
	add := func(name string, t *Totals) {
		kinds := strings.Join(t.Types, ", ")
		if len(t.Types) > 2 {
			kinds = text.Count(len(t.Types), "type")
		}
		lines = append(lines, line{cells: []string{
			name, kinds, text.Int(t.Keys), text.Size(t.MemoryBytes / t.Keys), text.Size(t.PersistentBytes), text.Size(t.MemoryBytes), r.share(t.MemoryBytes),
		}, memory: t.MemoryBytes})
	}
	for _, p := range r.Prefixes {
		add(prefix.Label(p.Prefix, width-6), &p.Totals)
	}
	if r.OtherPrefixes.KeyTotals != nil {
		add(prefix.Others, &r.OtherPrefixes)
	}
	return section{
		title: "By prefix", lines: slices.Values(lines),
		note:     strings.TrimSpace(r.prefixNote() + " A higher --prefix-depth, with --match, looks within one."),
		headings: []string{"PREFIX", "TYPE", ">KEYS", ">EACH", ">NO EXPIRY", ">MEMORY", shareHeading},
	}
}

func (r *Report) byKey(width int) section {
	s := section{title: "Largest keys", headings: []string{">DB", "KEY", "TYPE", "ENCODING", ">LENGTH", ">EXPIRES IN", ">MEMORY"}}
	if r.keys.n == 0 {
		s.title = "Every key"
	}
	s.lines = func(yield func(line) bool) {
		for k := range r.keys.rows() {
			memory := text.Size(k.MemoryBytes)
			if k.estimate {
				memory = "~" + memory
			}
			cells := []string{text.Int(k.db), text.Short(k.key, width-6), k.stored.Kind(), k.encoding, k.lengthCell(), r.timeLeft(k), memory}
			if !yield(line{cells: cells}) {
				return
			}
		}
	}
	return s
}

func (r *Report) timeLeft(k *row) string {
	switch {
	case !k.expires:
		return "never"
	case k.expireMs < r.Expiry.FromMs:
		return "expired"
	}
	return roughly((k.expireMs - r.Expiry.FromMs) / 1000)
}

func (r *Report) byExpiry() section {
	e := &r.Expiry
	bands := appendBand(append(appendBand(nil, "expired", e.Expired), e.TimeLeft...), "never", e.Persistent)
	note := "Counted from the snapshot's time, " + r.clock.UTC().Format(time.RFC3339) + "."
	if !r.clock.Equal(r.Created) {
		note = "Counted from now, as the snapshot does not start with its time."
	}
	if e.Expired.Keys > 0 {
		note += " A master drops the expired keys as it loads."
	}
	if f := e.FieldsExpire; f.Keys > 0 {
		note += fmt.Sprintf(" Of what never expires, %s is in %s whose fields can.", text.Size(f.MemoryBytes), text.Count(f.Keys, "key"))
	}
	return r.byBand("Time to expiry", "EXPIRES IN", bands, note)
}

// withRest adds the keys that are in none of the bands.
func (r *Report) withRest(bands []Band) []Band {
	rest := Load{r.Totals.Keys, r.Totals.MemoryBytes}
	for _, b := range bands {
		rest.add(Load{-b.Keys, -b.MemoryBytes})
	}
	return appendBand(slices.Clip(bands), "not in the file", rest)
}

func (r *Report) byBand(title, heading string, bands []Band, note string) section {
	var lines []line
	for _, b := range bands {
		lines = append(lines, line{cells: []string{b.Label, text.Int(b.Keys), text.Size(b.MemoryBytes), r.share(b.MemoryBytes)}, memory: b.MemoryBytes})
	}
	return section{title, []string{heading, ">KEYS", ">MEMORY", shareHeading}, slices.Values(lines), true, note}
}

func (r *Report) bySlot() section {
	var bands []Band
	for _, s := range r.Slots.Largest {
		bands = append(bands, Band{text.Int(s.Slot), s.Load})
	}
	s := r.byBand("Largest slots", "SLOT", bands, fmt.Sprintf("Keys fall in %d of the %d slots, with %s in each on average. --slot N measures one.",
		r.Slots.Used, selector.SlotCount, text.Size(r.Totals.MemoryBytes/int64(r.Slots.Used))))
	s.bars = false
	return s
}

func (r *Report) byNearMiss(width int) section {
	var lines []line
	for _, n := range r.NearMisses {
		lines = append(lines, line{cells: []string{
			listSettings(n.Settings[:1], "", ""), text.Int(n.Keys), text.Size(n.MemoryBytes), text.Size(n.SavingBytes), text.Short(n.Example.Key, width-10),
		}})
		for i := 1; i < len(n.Settings); i++ {
			lines = append(lines, line{cells: []string{listSettings(n.Settings[i:i+1], "and ", ""), "", "", "", ""}, detail: true})
		}
	}
	return section{
		title: "Values that just miss a packed encoding", lines: slices.Values(lines),
		headings: []string{"WITH THE SETTING", ">KEYS", ">TAKE NOW", ">WOULD SAVE", "SUCH AS"},
		note: "Rows of one type may count the same keys. A running server does not pack them anew: the saving comes with its next load. " +
			"Commands on them then get slower, as a packed value is searched from its start.",
	}
}
