package repair

import (
	"bytes"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/value/salvage"
	"github.com/zltool/zltool/pkg/rdb"
)

// A record is the state of the one being salvaged, which may span batches.
type record struct {
	rdb.Record        // its first part
	key        []byte // as it is to be written
	attributes []byte
	name       []byte // the key as it is stored
	nameless   bool
	empty      bool // so a server drops it, and its name stays free
	inner      bool // of a snapshot that was stored as a value
	damaged    bool
	refused    bool     // for what stands before its value
	problem    string   // why it cannot be kept
	doubts     []string // why it may be wrong
	mends      []string
	list       listState
	recount    value.Recount
	patch      *patch // that stands for its value
	partial    Change // what a value that is no list lacks
}

const (
	beforeGap     = "it ends where the damage starts, so its last bytes may be wrong"
	afterGap      = "it comes just after the damage, so it may have lost its expiry or be misread"
	unlikeTheFile = "it borders the damage, and a server that loads the rest might refuse it"
)

func (s *salvager) begin(b *rdb.Batch, r *rdb.Record) {
	rec := &s.record
	*rec = record{Record: *r, key: append(rec.key[:0], b.Key(r)...), attributes: rec.attributes[:0], name: rec.name[:0], nameless: r.Kind == rdb.KindOrphan}
	s.inner.place(rec)
	if s.afterDamage && r.Kind == rdb.KindKey {
		rec.doubt(afterGap)
	}
	switch r.Kind {
	case rdb.KindOpcode:
		rec.attributes = append(rec.attributes, b.Span(r.Offset, r.ValueOffset)...)
	case rdb.KindKey:
		rec.attributes = append(rec.attributes, b.Span(r.Offset, r.TypeOffset)...)
		rec.name = append(rec.name, b.Span(r.TypeOffset+1, r.ValueOffset)...)
	}
	if r.Kind == rdb.KindKey && !s.takesType(r.Type) || r.Kind == rdb.KindOpcode && !s.takesOpcode(r.Opcode) {
		rec.problem = unlikeTheFile
	}
	for _, it := range b.Head(r) {
		switch {
		case it.Role == rdb.RoleAttribute && !s.takesOpcode(rdb.Opcode(it.Count)):
			rec.problem = unlikeTheFile
		case !it.Sound() && it.Offset > r.TypeOffset && r.Kind == rdb.KindKey:
			rec.nameless = true
		case !it.Sound():
			rec.problem = "its attributes are damaged"
		}
	}
	rec.refused = rec.problem != ""
}

func isMiscount(f value.Fault) bool {
	return f.Code == finding.CodeStreamLength || f.Code == finding.CodeEmptyStreamNode
}

var zeroedSector = make([]byte, value.ZeroedSector)

func (s *salvager) judge(b *rdb.Batch, r *rdb.Record, faults []value.Fault) {
	rec := &s.record
	for _, f := range faults {
		rec.damaged = rec.damaged || f.IsDamage()
		switch {
		case f.Code == finding.CodeEmptyList || f.Code == finding.CodeEmptyValue:
			rec.empty = true
		case isMiscount(f): // addStream mends it
		case f.Severity != finding.Error || r.Type.IsList() || rec.problem != "":
		case *f.Offset >= r.ValueOffset || r.Kind == rdb.KindOpcode:
			rec.problem = f.Message
		}
	}
	if r.BeforeGap && !r.Broken && s.patches.of(r) == nil {
		rec.doubt(beforeGap)
	}
	if r.AfterGap {
		rec.doubt(afterGap)
	}
	if r.Offset < s.burst.To && s.burst.From < r.End {
		rec.doubt("it holds the bytes that would explain the checksum")
	}
	if s.found.Checksum != rdb.ChecksumMismatch || r.End-r.Offset < value.ZeroedSector || r.Broken {
		return
	}
	if bytes.Contains(b.Span(r.Offset, r.End), zeroedSector) {
		rec.doubt("it holds a sector of zeros, which may be why the checksum failed")
	}
}

func (rec *record) doubt(why string) {
	if len(rec.doubts) == 0 || rec.doubts[len(rec.doubts)-1] != why {
		rec.doubts = append(rec.doubts, why)
	}
}

func (s *salvager) write(p []byte) { _, _ = s.body.Write(p) } // finish reports an error

// addValue copies a part of anything but a list, which no patch stands for.
func (s *salvager) addValue(b *rdb.Batch, r *rdb.Record) {
	rec, items := &s.record, b.Items(r)
	if r.Broken || s.patches.touch(r.Offset, r.End) {
		rec.problem = "its value runs into the damage"
	}
	switch {
	case rec.problem == "" && r.Kind == rdb.KindKey && value.NeedsRecount(r.Type):
		s.addStream(b, r)
	case rec.problem == "":
		s.write(b.Span(max(r.Offset, r.ValueOffset), r.End))
	case r.First && r.Kind == rdb.KindKey && len(items) == 1 && salvage.IsPacked(r.Type) && !rec.refused:
		s.addPacked(b, r)
	}
}

func (s *salvager) addStream(b *rdb.Batch, r *rdb.Record) {
	rec := &s.record
	rec.recount.Splice(b, r, s.spelling, s.write, nil)
	if n := rec.recount.EmptyNodes; r.Last && n > 0 {
		s.mend("left out " + text.Count(n, "node") + " with no live entry, which Redis refuses from 8.8 on")
	}
	if r.Last && rec.recount.Changed {
		rec.doubt("its counts were set from its entries, but they may have been right and an entry lost or revived")
	}
}
