package rescue

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

var errUnread = errors.New("the repaired copy could not be read back")

// An account is what the user should hear of a rescue.
type account struct {
	failure         error // why there was no repair
	repaired, exact bool
	// doubted and changed were given out before that could be known.
	doubted, changed, dropped names
	passedFlip                *rdb.Flip
	given, hidden             int64 // keys under Prefix
}

// names counts keys, and names the first few.
type names struct {
	count int64
	first []string
}

func nameOf(b *rdb.Batch, r *rdb.Record) *Name {
	const most = 1 << 10 // more than a message shows
	key := b.Key(r)
	return &Name{int(r.DB), bytes.Clone(key[:min(len(key), most)])}
}

func (n *names) add(name *Name) {
	const most = 3
	if n.count++; n.count <= most {
		n.first = append(n.first, fmt.Sprintf("%s in db %d", text.Short(name.Key, text.NameWidth), name.DB))
	}
}

func (n *names) String() string {
	all := strings.Join(n.first, ", ")
	if more := n.count - int64(len(n.first)); more > 0 {
		all += " and " + text.Count(more, "other")
	}
	return all
}

func (a *account) tooLate(name *Name, changed bool) {
	if changed {
		a.changed.add(name)
	} else {
		a.doubted.add(name)
	}
}

func (a *account) countNameless(given bool) {
	if given {
		a.given++
	} else {
		a.hidden++
	}
}

func (a *account) conclude(h *handover) {
	a.repaired = h.verdict.Recovered
	a.exact = h.verdict.Exact && a.changed.count == 0 && a.passedFlip == nil
	for _, name := range h.verdict.Dropped {
		switch last := h.at.last; {
		case last != nil && last.DB == name.DB && slices.Equal(last.Key, name.Key):
			a.doubted.add(last)
		case h.Selector.PicksDB(name.DB) && h.Selector.PicksName(name.Key):
			a.dropped.add(&name)
		}
	}
}

// Advice is to follow a count of damaged keys.
func (w *Watch) Advice() string {
	if !w.account.repaired {
		return ""
	}
	return "; zltool repair says what is lost, and why"
}

// Remarks says what came of the damage, for a command whose keys are so given: "printed", say.
func (w *Watch) Remarks(given string) (all []string) {
	const advice = "; with zltool repair first, "
	a := &w.account
	say := func(when bool, remark string) {
		if when {
			all = append(all, remark)
		}
	}
	if a.failure != nil {
		all = append(all, fmt.Sprintf("only what is intact is %s, and zltool repair may keep more; it could not be repaired here: %v", given, a.failure))
	}
	say(a.exact, "the damage was undone, and the checksum confirms what is "+given)
	say(a.changed.count > 0, given+" with the changed byte, before the checksum showed it: "+a.changed.String()+advice+"it comes out right")
	if a.passedFlip != nil {
		all = append(all, fmt.Sprintf("the changed byte at offset %d had gone by before it showed, so a key may be %s with it%sit comes out right", a.passedFlip.Offset, given, advice))
	}
	say(a.doubted.count > 0, given+" before the damage showed, and not marked, but in doubt: "+a.doubted.String())
	say(a.dropped.count > 0 && !w.ReadsOn, "left out, as too damaged: "+a.dropped.String())
	say(a.given > 0, given+" under "+Prefix+", for a name that is lost or in doubt: "+text.Count(a.given, "key"))
	say(a.hidden > 0, "not selected: "+text.Count(a.hidden, "key")+" under "+Prefix+", for a name that is lost or in doubt; --type all --match '"+Prefix+"*' selects such keys")
	return all
}
