package stats

import (
	"math"

	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/pkg/rdb"
)

// Figures are what keys add up to. Only lists have nodes and packed bytes.
type Figures struct {
	Nodes       int64 `json:"nodes"`
	StoredBytes int64 `json:"stored_bytes"`
	PackedBytes int64 `json:"packed_bytes"`
	MemoryBytes int64 `json:"memory_bytes"`
}

// A sum is the figures of any number of keys.
type sum struct {
	keys, lists int64
	length      int64 // as selector.Length counts
	elements    int64 // of lists
	Figures
	persistentBytes int64
	kinds           kindSet
}

func (s *sum) add(other *sum) {
	s.keys += other.keys
	s.lists += other.lists
	s.length += other.length
	s.elements += other.elements
	s.Nodes += other.Nodes
	s.StoredBytes += other.StoredBytes
	s.PackedBytes += other.PackedBytes
	s.MemoryBytes += other.MemoryBytes
	s.persistentBytes += other.persistentBytes
	s.kinds |= other.kinds
}

// absent stands for an idle time or a frequency that a key does not have.
const absent = -1

// A measure is all that is known of one key but its name.
type measure struct {
	sum
	db, offset      int64
	expireMs        int64 // if expires
	idle, frequency int64
	names           int64 // of fields or members that were read
	encoding        string
	stored          rdb.Type
	expires         bool
	damaged         bool
	estimate        bool
}

// addPart starts anew at a key's first part.
func (m *measure) addPart(b *rdb.Batch, r *rdb.Record) {
	if r.First {
		*m = measure{}
		m.keys, m.db, m.offset, m.stored, m.idle, m.frequency = 1, int64(r.DB), r.Offset, r.Type, absent, absent
		if r.TypeOffset > r.Offset {
			m.readAttributes(b, r)
		}
	}
	m.StoredBytes += selector.Size(r)
	if r.Type.IsList() {
		m.addNodes(b, r)
		return
	}
	m.length += selector.Length(b, r)
	m.damaged = m.damaged || value.Damaged(b, r)
	if r.Last && !r.Broken {
		return
	}
	items := b.Items(r)
	for i := range items {
		if items[i].Role == rdb.RoleMember && items[i].Sound() {
			m.names++
		}
	}
	if r.Broken { // its own count is only a claim
		m.length = m.names
	}
}

func (m *measure) addNodes(b *rdb.Batch, r *rdb.Record) {
	m.lists, m.damaged = 1, m.damaged || r.Broken
	items := b.Items(r)
	for i := range items {
		if it := &items[i]; it.Sound() {
			m.Nodes++
			m.length += int64(it.Count)
			m.PackedBytes += int64(it.Size)
		} else {
			m.damaged = true
		}
	}
	m.elements = m.length
}

func (m *measure) readAttributes(b *rdb.Batch, r *rdb.Record) {
	m.expires, m.expireMs = r.HasExpiry, r.ExpireMs
	for op, bytes := range value.Attributes(b, r) {
		switch {
		case len(bytes) < 2:
		case op == rdb.OpIdle:
			seconds, _ := rdb.ParseLength(bytes[1:])
			m.idle = int64(min(seconds, math.MaxInt64))
		case op == rdb.OpFreq:
			m.frequency = int64(bytes[1])
		}
	}
}

func (m *measure) finish(u *memory.Usage) {
	if m.MemoryBytes, m.encoding, m.estimate = u.Bytes, u.Encoding, u.Estimate; !m.expires {
		m.persistentBytes = u.Bytes
	}
}
