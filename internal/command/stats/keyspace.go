package stats

import (
	"cmp"
	"slices"
	"time"
)

// A Keyspace is what a report gains when types are named.
type Keyspace struct {
	Created   time.Time `json:"created,omitzero"`
	FileBytes int64     `json:"file_bytes"`
	// UsedMemoryBytes is the file's own word for all that its server had allocated.
	UsedMemoryBytes int64        `json:"used_memory_bytes,omitempty"`
	Limits          []Setting    `json:"limits"`
	LimitsInFile    []Setting    `json:"limits_in_file,omitempty"`
	Types           []TypeTotals `json:"types"`
	Estimated       Load         `json:"estimated,omitzero"`
	Expiry          Expiry       `json:"expiry"`
	Idle            []Band       `json:"idle,omitempty"`
	Frequency       []Band       `json:"frequency,omitempty"`
	NearMisses      []NearMiss   `json:"near_misses"`
	Slots           Slots        `json:"slots"`

	clock time.Time
}

// Amounts are what the keys of a type or an encoding add up to.
type Amounts struct {
	Load
	Length          int64 `json:"length"`
	StoredBytes     int64 `json:"stored_bytes"`
	PersistentBytes int64 `json:"persistent_bytes"`
}

func (a *Amounts) add(s *sum) {
	a.Load.add(Load{s.keys, s.MemoryBytes})
	a.Length += s.length
	a.StoredBytes += s.StoredBytes
	a.PersistentBytes += s.persistentBytes
}

// TypeTotals are of one type, by the name that the TYPE command gives.
type TypeTotals struct {
	Type string `json:"type"`
	Amounts
	Encodings []EncodingTotals `json:"encodings"`
}

// EncodingTotals are of one encoding, by the name that OBJECT ENCODING gives after a load.
type EncodingTotals struct {
	Encoding string `json:"encoding"`
	Amounts
}

// Expiry says when keys go.
type Expiry struct {
	FromMs     int64 `json:"from_ms"`
	Persistent Load  `json:"persistent"`
	// FieldsExpire are those of Persistent whose fields or members have an expiry.
	FieldsExpire Load   `json:"fields_expire,omitzero"`
	Expired      Load   `json:"expired"`
	TimeLeft     []Band `json:"time_left"`
}

func (c *collector) keyspaceReport(created time.Time, fileBytes int64) *Keyspace {
	t := c.keyspace
	k := &Keyspace{
		Created: created, FileBytes: fileBytes, UsedMemoryBytes: c.usedMemory, clock: c.clock,
		Types: t.types(), Estimated: t.estimated, NearMisses: t.misses.advice(), Slots: c.slots.report(c.opts.Top),
		Expiry: Expiry{t.clockMs, t.persistent, t.entriesExpire, t.expired, durations.appendBands([]Band{}, &t.ttl)},
		Idle:   durations.appendBands(nil, &t.idle), Frequency: frequencies.appendBands(nil, &t.frequency),
	}
	k.Limits, k.LimitsInFile = t.misses.limits()
	return k
}

func (t *tally) types() []TypeTotals {
	types := []TypeTotals{}
	for i := range t.forms {
		f := &t.forms[i]
		at := slices.IndexFunc(types, func(k TypeTotals) bool { return k.Type == f.stored.Kind() })
		if at < 0 {
			at, types = len(types), append(types, TypeTotals{Type: f.stored.Kind()})
		}
		kind := &types[at]
		at = slices.IndexFunc(kind.Encodings, func(e EncodingTotals) bool { return e.Encoding == f.encoding })
		if at < 0 {
			at, kind.Encodings = len(kind.Encodings), append(kind.Encodings, EncodingTotals{Encoding: f.encoding})
		}
		kind.add(&f.sum)
		kind.Encodings[at].add(&f.sum)
	}
	for _, kind := range types {
		slices.SortFunc(kind.Encodings, func(a, b EncodingTotals) int {
			return cmp.Or(cmp.Compare(b.MemoryBytes, a.MemoryBytes), cmp.Compare(a.Encoding, b.Encoding))
		})
	}
	slices.SortFunc(types, func(a, b TypeTotals) int {
		return cmp.Or(cmp.Compare(b.MemoryBytes, a.MemoryBytes), cmp.Compare(a.Type, b.Type))
	})
	return types
}
