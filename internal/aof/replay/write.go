package replay

import (
	"errors"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A writer is the third pass. It keeps each database's lists together: those
// that no command touched, in the snapshot part's order, and then the rest by name.
type writer struct {
	*Replay
	out *rdb.Writer
	// places says where the keys of each database of the snapshot part are now.
	places  map[int]int
	pending []int // databases whose replayed lists are still to be written
	current int   // the database that lists are being copied to, or -1
	copying bool  // the list that is open
}

// Write writes the selected lists that are known as a snapshot. Call it once.
func (r *Replay) Write(to io.Writer) error {
	w := &writer{Replay: r, out: rdb.NewWriter(to, r.header()), places: map[int]int{}, current: -1}
	for _, field := range r.part.writer {
		w.out.Aux(field[0], field[1])
	}
	if !r.moment.IsZero() {
		w.out.Aux("ctime", strconv.FormatInt(r.moment.Unix(), 10))
	}
	w.pending = slices.Sorted(maps.Keys(r.engine.dbs))
	for index, db := range r.engine.dbs {
		if db.origin != flushed && r.opts.Selection.PicksDB(index) {
			w.places[db.origin] = index
		}
	}
	r.noteWideDoubts()
	if err := w.copyUntouched(); err != nil {
		return err
	}
	if err := w.writeUpTo(-1); err != nil {
		return err
	}
	return w.out.Close()
}

func (r *Replay) header() rdb.Header {
	if p := r.part.Result; p != nil && p.Unsupported == nil && p.Header.Holds(r.summary.server.ListType().Since()) {
		return p.Header
	}
	return r.summary.server.Header()
}

func (w *writer) copyUntouched() error {
	if w.untouched == nil {
		return nil
	} else if len(w.places) == 0 {
		return w.untouched.Close()
	}
	done := errors.New("the snapshot part is copied")
	_, err := w.walk(w.untouched, aof.Options{
		NewVisitor: walk.InOrder(w.commit).New,
		AfterSnapshot: func(result *walk.Result) error {
			if err := w.part.verify(result); err != nil {
				return err
			}
			return done
		},
	})
	if errors.Is(err, done) {
		return nil
	} else if err == nil {
		return aof.ErrChanged
	}
	return err
}

func (w *writer) commit(b *walk.Batch) (err error) {
	for i := 0; i < len(b.Records) && err == nil; i++ {
		r := &b.Records[i]
		if r.Kind != rdb.KindKey || !r.Type.IsList() {
			continue
		}
		if r.First {
			w.copying, err = w.admit(r, b.Key(r))
		}
		switch {
		case !w.copying || err != nil:
		case value.Ruined(&b.Batch, r):
			err = aof.ErrChanged
		default:
			_, err = w.out.Write(b.Span(r.Offset, r.End))
		}
	}
	return err
}

// admit reports whether a list of the snapshot part is to be copied, and makes way for it.
func (w *writer) admit(r *rdb.Record, name []byte) (bool, error) {
	index, stays := w.places[int(r.DB)]
	if !stays || w.survey.watch.levelOf(keyOf(int(r.DB), name)) == held || !w.opts.Selection.PicksName(name) {
		return false, nil
	}
	switch db := w.engine.dbs[index]; {
	case db.dropped.has(name):
		return false, nil
	case w.part.ruined[r.Offset]:
		w.noteUnknown(index, name, &doubt{why: byDamage})
		return false, nil
	case db.doubt != nil:
		w.noteUnknown(index, name, db.doubt)
		return false, nil
	}
	if index != w.current {
		if err := w.writeUpTo(index); err != nil {
			return false, err
		}
		w.current = index
		w.out.Select(index)
	}
	return true, nil
}

// writeUpTo writes the replayed lists of the current database, and of those
// before next that no untouched list is still to come to. With -1 it writes all.
func (w *writer) writeUpTo(next int) (err error) {
	due := func(index int) bool {
		origin := w.engine.dbs[index].origin
		return next < 0 || index < next && origin < w.engine.dbs[next].origin
	}
	if i := slices.Index(w.pending, w.current); i >= 0 {
		w.pending, err = slices.Delete(w.pending, i, i+1), w.writeDatabase(w.current)
	}
	w.pending = slices.DeleteFunc(w.pending, func(index int) bool {
		if err == nil && due(index) {
			err = w.writeDatabase(index)
			return true
		}
		return false
	})
	return err
}

func (w *writer) writeDatabase(index int) error {
	db := w.engine.dbs[index]
	for _, name := range w.opts.Selection.Named() {
		if k := w.engine.findIn(db, index, name); k != nil {
			w.tell(index, name, k)
		}
	}
	if !w.opts.Selection.PicksDB(index) {
		return nil
	}
	var names []string
	for name, k := range db.entries {
		if k.held && k.seen < db.typesAt {
			k.catchUp(db)
		}
		if k.held && k.may&aList != 0 && w.opts.Selection.PicksName([]byte(name)) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range names {
		k, key := db.entries[name], rdb.Key{DB: index, Name: []byte(name)}
		if k.list == nil {
			w.noteUnknown(index, key.Name, k.doubt)
			continue
		}
		if k.expiry.relativeAt != 0 {
			w.noteRelative(index, key.Name, k.expiry.relativeAt)
		} else {
			key.HasExpiry, key.ExpireMs = k.expiry.set, k.expiry.ms
		}
		if err := w.out.WriteList(key, k.list, w.opts.Compress); err != nil {
			return err
		}
		k.list = nil // what reads the result may need the memory
	}
	return nil
}
