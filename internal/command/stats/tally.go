package stats

import (
	"slices"
	"time"

	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Load is some keys and their memory.
type Load struct {
	Keys        int64 `json:"keys"`
	MemoryBytes int64 `json:"memory_bytes"`
}

func (l *Load) add(other Load) {
	l.Keys += other.Keys
	l.MemoryBytes += other.MemoryBytes
}

func addLoads(to, from []Load) {
	for i, l := range from {
		to[i].add(l)
	}
}

// A kindSet has a bit for each of [selector.Kinds]. That of "all" is for a fork's own.
type kindSet uint16

func kindOf(t rdb.Type) kindSet {
	i := slices.Index(selector.Kinds, t.Kind())
	if i < 0 {
		i = slices.Index(selector.Kinds, selector.AllTypes)
	}
	return 1 << i
}

func (s kindSet) names() []string {
	names := []string{}
	for i, kind := range selector.Kinds {
		if kind == selector.AllTypes {
			kind = "other"
		}
		if s>>i&1 != 0 {
			names = append(names, kind)
		}
	}
	return names
}

// A form is the keys that are stored as one type, and held in one encoding.
type form struct {
	stored   rdb.Type
	encoding string
	sum
	// Of stored, and asked for at every key.
	kind          kindSet
	entriesExpire bool
}

// A tally adds up the keyspace, in any order.
type tally struct {
	clockMs int64
	forms   []form // a dozen or so

	persistent, expired  Load
	entriesExpire        Load // among the persistent
	estimated            Load
	ttl, idle, frequency [mostSteps]Load
	slotted              []slotted
	misses               misses
}

func newTally(model *memory.Model, clock time.Time) *tally {
	return &tally{clockMs: clock.UnixMilli(), misses: misses{model: model, groups: map[setting]*missGroup{}}}
}

func (t *tally) formOf(stored rdb.Type, encoding string) *form {
	for i := range t.forms {
		if f := &t.forms[i]; f.stored == stored && f.encoding == encoding {
			return f
		}
	}
	t.forms = append(t.forms, form{stored: stored, encoding: encoding, kind: kindOf(stored), entriesExpire: stored.EntriesExpire()})
	return &t.forms[len(t.forms)-1]
}

// add counts a key, and gives its measure its kind.
func (t *tally) add(key []byte, m *measure, miss *memory.Miss) {
	f, one := t.formOf(m.stored, m.encoding), Load{1, m.MemoryBytes}
	m.kinds = f.kind
	f.add(&m.sum)
	switch {
	case !m.expires:
		if t.persistent.add(one); f.entriesExpire {
			t.entriesExpire.add(one)
		}
	case m.expireMs < t.clockMs:
		t.expired.add(one)
	default:
		t.ttl[durations.place((m.expireMs-t.clockMs)/1000)].add(one)
	}
	if m.idle != absent {
		t.idle[durations.place(m.idle)].add(one)
	}
	if m.frequency != absent {
		t.frequency[frequencies.place(m.frequency)].add(one)
	}
	if m.estimate {
		t.estimated.add(one)
	}
	if t.slotted = append(t.slotted, slotted{selector.SlotOf(key), m.MemoryBytes}); miss.Exceeds != 0 {
		t.misses.add(key, m, miss)
	}
}

func (t *tally) merge(other *tally) {
	for i := range other.forms {
		f := &other.forms[i]
		t.formOf(f.stored, f.encoding).add(&f.sum)
	}
	t.persistent.add(other.persistent)
	t.expired.add(other.expired)
	t.entriesExpire.add(other.entriesExpire)
	t.estimated.add(other.estimated)
	addLoads(t.ttl[:], other.ttl[:])
	addLoads(t.idle[:], other.idle[:])
	addLoads(t.frequency[:], other.frequency[:])
	t.misses.merge(&other.misses)
}
