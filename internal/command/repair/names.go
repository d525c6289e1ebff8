package repair

import (
	"fmt"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

const lostAndFound = rescue.Prefix

func (rec *record) lostName() []byte { return fmt.Appendf(nil, "%s%d", lostAndFound, rec.Offset) }

// claim takes a name in the record's database, and reports whether it was free.
func (s *salvager) claim(name []byte) bool {
	return len(s.names.AddAll(nil, []fingerprint.Print{fingerprint.Of(name, uint64(s.record.DB))})) == 0
}

// rename applies the rule for names: the first copy of a key that is whole, or else that can be kept,
// has the name, and any other goes under lost+found, as do nodes with no key,
// the keys of an inner snapshot, and strays.
func (s *salvager) rename() {
	rec := &s.record
	stray := s.strays.reason(rec.Offset)
	if !rec.nameless && !rec.inner && stray == "" && (rec.empty || s.claim(rec.key)) {
		s.named[rec.DB]++
		return
	}
	name := rec.lostName()
	if !rec.nameless {
		name = fmt.Appendf(name, ":%s", rec.key)
	}
	for s.taken[string(name)] || !s.claim(name) {
		name = append(name, '+')
	}
	switch {
	case rec.inner:
		rec.doubt("it seems to be from a snapshot that was stored as a value")
	case stray != "":
		rec.doubt(stray)
	case !rec.nameless:
		s.change(Change{Action: Suspect, Message: "the key appears twice; the first copy keeps the name, and the second is " + text.Quote(name)})
		rec.doubt("it is a second copy of " + text.Quote(rec.key))
	case rec.Kind == rdb.KindKey:
		rec.doubt("its name is damaged")
	}
	rec.key, rec.name = name, rdb.AppendString(rec.name[:0], name, false)
}
