package repair

import (
	"bytes"
	"fmt"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/value/salvage"
	"github.com/zltool/zltool/internal/walk"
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

// isDamage leaves out a stream's empty node, which servers write themselves.
func isDamage(f value.Fault) bool { return f.IsError() && f.Code != finding.CodeEmptyStreamNode }

func isMiscount(f value.Fault) bool {
	return f.Code == finding.CodeStreamLength || f.Code == finding.CodeEmptyStreamNode
}

var zeroedSector = make([]byte, value.ZeroedSector)

func (s *salvager) judge(b *rdb.Batch, r *rdb.Record, faults []value.Fault) {
	rec := &s.record
	for _, f := range faults {
		rec.damaged = rec.damaged || isDamage(f)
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

func (s *salvager) finish(last *rdb.Record) error {
	rec := &s.record
	// A record that lost bytes can take the next one's expiry to make up for them.
	s.afterDamage = rec.damaged && len(rec.mends) == 0 && s.found.Checksum != rdb.ChecksumOK
	if rec.damaged && rec.patch == nil || last.Broken {
		s.noteDamage(rec.Offset, last.End)
	}
	if rec.Kind == rdb.KindOpcode {
		defer s.body.Reset()
		return s.finishOpcode(last)
	}
	if !rec.inner {
		s.databases.count(rec, last.End)
	}
	prefix, change := rec.recount.NodeCount(), rec.partial
	switch {
	case rec.Type.IsList() && rec.patch == nil:
		prefix, change = s.finishList()
	case s.badTemplates && value.RefersToTemplate(rec.Type):
		rec.problem = "a hash template is damaged"
	case rec.Type == rdb.TypeModule2 && last.BeforeGap:
		rec.problem = "it may hold wrong bytes, which a module could refuse the whole file for"
	}
	if rec.patch != nil {
		return s.settle(prefix, change, rec.patch.To)
	}
	return s.settle(prefix, change, last.End)
}

// settle writes the open key, which ends at an offset, or says why it is left out.
func (s *salvager) settle(prefix []byte, change Change, end int64) error {
	defer s.body.Reset()
	rec := &s.record
	if rec.problem == "" && s.payload && (rec.nameless || s.report.KeysKept > 0) {
		rec.problem = "intact nodes follow the damage, but a payload has no room for a second list"
	}
	if rec.problem != "" {
		s.drop(end)
		return nil
	}
	s.rename()
	s.describe(change)
	s.tellKept(change)
	s.out.Select(int(rec.DB))
	rec.attributes = append(append(append(rec.attributes, byte(rec.Type)), rec.name...), prefix...)
	if _, err := s.out.Write(rec.attributes); err != nil {
		return err
	}
	if s.report.KeysKept++; rec.damaged || change.Action != "" || len(rec.doubts) > 0 {
		s.report.doubtLast(1)
	}
	_, err := s.body.WriteTo(s.out)
	return err
}

func (s *salvager) change(c Change) {
	if !s.payload {
		c = c.in(int(s.record.DB), s.record.key)
	}
	s.report.add(c)
}

func (s *salvager) drop(end int64) {
	rec := &s.record
	if rec.nameless {
		rec.key = rec.lostName()
	}
	s.change(Change{Action: Dropped, Message: rec.Type.Kind() + " left out: " + rec.problem})
	if from := max(rec.Offset, s.report.skippedTo()); rec.patch != nil {
		s.report.skip(from, end)
	} else {
		s.skip(from, end)
	}
}

// describe reports on a key that is kept.
func (s *salvager) describe(partial Change) {
	rec := &s.record
	for _, mend := range rec.mends {
		s.change(Change{Action: Rebuilt, Message: mend})
	}
	if partial.Action != "" {
		s.change(partial)
	}
	for _, doubt := range rec.doubts {
		s.change(Change{Action: Suspect, Message: doubt})
	}
	s.databases.keep(rec)
	s.misplaced.keep(rec)
	s.lastDB, s.lastKey = int(rec.DB), append(s.lastKey[:0], rec.key...)
}

func (s *salvager) finishOpcode(last *rdb.Record) error {
	rec := &s.record
	if rec.inner {
		s.report.skip(rec.Offset, last.End)
		return nil
	}
	doubtful := rec.problem != "" || len(rec.doubts) > 0
	switch rec.Opcode {
	case rdb.OpEOF:
		return nil
	case rdb.OpSelectDB:
		s.databases.open(int(last.Len), s.report)
		s.out.Select(int(last.Len))
		return nil
	case rdb.OpResizeDB:
		if s.databases.hint = int64(last.Len); doubtful || s.countsFarTooHigh() {
			return nil
		}
	case rdb.OpAux, rdb.OpSlotInfo:
		if doubtful {
			return nil // no server needs it
		}
		if walk.IsReplicationField(rec.key) {
			held := bytes.NewBuffer(append(s.replication, rec.attributes...))
			_, err := s.body.WriteTo(held)
			s.replication = held.Bytes()
			return err
		}
	case rdb.OpHashTemplate:
		doubtful = rec.problem != ""
		s.badTemplates = s.badTemplates || doubtful
	}
	if doubtful {
		s.report.add(Change{Action: Dropped, Message: fmt.Sprintf("the %s at offset %d is left out, as it is damaged or borders the damage", rec.Opcode, rec.Offset)})
		s.report.skip(rec.Offset, last.End)
		return nil
	}
	if _, err := s.out.Write(rec.attributes); err != nil {
		return err
	}
	_, err := s.body.WriteTo(s.out)
	return err
}
