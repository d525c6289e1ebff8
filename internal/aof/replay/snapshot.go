package replay

import (
	"bytes"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// A snapshotPart is what the first pass learned of an AOF's snapshot.
type snapshotPart struct {
	*walk.Result // nil if there is none
	// writer are the aux fields by which a server names itself.
	writer [][2]string
	// ruined are the lists whose framing is lost, by where they start. Damage
	// within nodes is not noted, as a copy of the list shows it too.
	ruined map[int64]bool
	hasGap bool
	start  int64 // of the list that is being noted
}

func (p *snapshotPart) note(b *rdb.Batch, s *survey) {
	for i := range b.Records {
		r := &b.Records[i]
		if r.Kind == rdb.KindKey && !s.early.failed {
			s.early.pass(hashOf(b.Key(r)))
		}
		switch {
		case r.Kind == rdb.KindGap:
			p.hasGap = true
		case r.Kind == rdb.KindOpcode && r.Opcode == rdb.OpAux && len(b.Items(r)) > 0:
			p.noteAux(b.Key(r), b.Bytes(&b.Items(r)[0]), s)
		case r.Kind == rdb.KindKey && r.Type.IsList():
			if r.First {
				p.start = r.Offset
				s.storedList(b.Key(r))
			}
			if value.Ruined(b, r) {
				p.ruined[p.start] = true
			}
		}
	}
}

func (p *snapshotPart) noteAux(name, value []byte, s *survey) {
	const mostFields, longest = 2, 64
	if bytes.EqualFold(name, []byte("lua")) {
		s.scripts.read(value)
	} else if len(p.writer) < mostFields && len(value) <= longest && server.Claim("").With(string(name), value) != "" {
		p.writer = append(p.writer, [2]string{string(name), string(value)})
	}
}

// verify returns an error unless a later pass read the same snapshot.
func (p *snapshotPart) verify(later *walk.Result) error {
	if p.Result == nil || later.End != p.End || later.Computed != p.Computed || !later.Created.Equal(p.Created) {
		return aof.ErrChanged
	}
	return nil
}

// readToTheEnd reports whether a key that was not met is absent, or lost to damage.
func (p *snapshotPart) readToTheEnd() bool {
	status := p.Status()
	return !p.Unwalked && p.Unsupported == nil && (status == finding.OK || status == finding.Corrupt)
}

// A loader gives an engine the keys that it follows.
type loader struct {
	engine *engine
	part   *snapshotPart
}

func (l *loader) commit(b *walk.Batch) error {
	e := l.engine
	for i := range b.Records {
		r := &b.Records[i]
		if r.Kind != rdb.KindKey {
			continue
		}
		k := e.findIn(e.database(int(r.DB)), int(r.DB), b.Key(r))
		if k == nil {
			continue
		}
		if r.First {
			l.start(k, r)
		}
		if k.list == nil {
			continue
		}
		if value.Damaged(&b.Batch, r) {
			k.blur(aList, &doubt{why: byDamage})
		} else if appendPart(k.list, &b.Batch, r); r.Last && k.list.Len() == 0 {
			k.become(absent)
		}
	}
	return nil
}

func (l *loader) start(k *entry, r *rdb.Record) {
	switch kind := kindOf(r.Type); {
	case k.may != absent:
		k.blur(kind, &doubt{why: byRepetition})
	case kind != aList:
		k.become(kind)
	case !k.held:
		k.content = content{may: aList, doubt: unfollowed}
	default:
		k.content = content{may: aList, list: quicklist.New(l.engine.lists), expiry: expiry{set: r.HasExpiry, ms: r.ExpireMs}}
	}
}

func (l *loader) finish() {
	e := l.engine
	if l.part.Result == nil {
		return
	}
	if l.part.hasGap {
		e.diverge()
	}
	if !l.part.readToTheEnd() {
		why := &doubt{why: byUnreadPart}
		e.eachDatabase(func(db *database) { db.unread = why })
	}
}
