package repair

import (
	"bytes"
	"fmt"

	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// finish writes or drops the open record, given its last part.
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
		// Without it, a salvage differs from the start of every copy, and cannot pass for the rest of one that is cut.
		if string(rec.key) == "used-mem" && s.found.Checksum != rdb.ChecksumOK {
			return nil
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
