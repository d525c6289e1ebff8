package dump

import (
	"fmt"

	"github.com/zltool/zltool/internal/command/shared/payload"
	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// printRest goes on from where damage showed with what a repair keeps. If nothing
// has been let out yet it starts again, as a repair may know better of earlier keys too.
func (d *dumper) printRest(found *walk.Result) error {
	if d.outlet.canRetract() && d.watch.CanRestart() {
		if err := d.outlet.retract(); err != nil {
			return err
		}
		d.watch.Restart()
		d.progress.close()
		d.start()
	} else if d.outlet.holdsKey {
		d.dropKey()
	}
	d.reader = rdb.EntryReader{} // templates come again
	d.payload.Close()
	d.payload = payload.Builder{}
	if err := d.watch.Rest(found, d.takeRescued); err != nil {
		return err
	}
	d.cutShort()
	return nil
}

// dropKey takes back what was printed of the key that is held, unless there is no room for its last bytes.
func (d *dumper) dropKey() {
	if d.holding {
		d.release(false)
		d.open = false
	}
	if _ = d.out.flush(); d.outlet.dropKey() {
		d.open = false
	}
}

// cutShort ends the open key, of which no more will come.
func (d *dumper) cutShort() {
	if k := &d.key; d.open {
		k.Name, k.damaged, k.broken, k.partial = d.openName, true, true, true
		d.endPart(true)
	}
}

func (d *dumper) takeRescued(b *walk.Batch, record int, found *rescue.Key) error {
	r, k := &b.Records[record], &d.key
	switch {
	case r.Kind != rdb.KindKey:
		d.other(b, r)
		return nil
	case found.Begun:
		if d.selector.Picks(&b.Batch, r); !d.open {
			return nil
		}
		if k.Name = d.openName; r.First {
			k.mark(found)
		}
	case !d.selector.Picks(&b.Batch, r):
		return nil
	case r.First:
		d.cutShort()
		d.openKey(b, r, found.Offset)
		k.mark(found)
		d.setAside(found)
		d.begin(b, r)
	case k.aside:
		k.Name = d.openName
	default:
		k.Name = b.Key(r)
	}
	printed := d.tally.keys
	d.printPart(b, record, found.Had)
	found.Given = d.tally.keys > printed
	return d.out.err
}

// setAside keeps a restore from putting a value that may be wrong in the place of a live one.
// A wrong element of a list is only one too many.
func (d *dumper) setAside(found *rescue.Key) {
	k := &d.key
	if k.aside = d.restore != nil && len(d.restore.Prefix) == 0 && found.Garbled && !found.Nameless && k.kind != list; k.aside {
		k.Name = fmt.Appendf(nil, "%s%d:%s", rescue.Prefix, found.Offset, k.Name)
		d.openName = k.Name
	}
}

// mark notes what a repair says of the key.
func (k *key) mark(found *rescue.Key) {
	k.damaged, k.partial, k.whole = k.damaged || found.Damaged, found.Partial, !found.AsFound && !found.Partial
	for _, gap := range found.Gaps {
		k.gaps = append(k.gaps, max(gap, k.length))
	}
}

// findGaps notes where a part of a list that was not repaired lacks elements.
func (k *key) findGaps(r *rdb.Record, items []rdb.Item) {
	length := k.length
	if r.Index > k.nodes {
		k.gaps = append(k.gaps, length)
	}
	for i := range items {
		if length += int64(items[i].Count); !items[i].Sound() {
			k.gaps = append(k.gaps, length)
		}
	}
	if r.Last && r.Broken {
		k.gaps = append(k.gaps, length)
	}
}

// passGap reports whether elements are lost before that index, once for each place.
func (k *key) passGap(index int64) (lost bool) {
	for len(k.gaps) > 0 && k.gaps[0] <= index {
		k.gaps, k.partial, lost = k.gaps[1:], false, true
	}
	return lost
}

// endsInGap reports whether a loss is left to be shown, as its place is the end or is not known.
func (k *key) endsInGap() bool { return k.partial || len(k.gaps) > 0 }
