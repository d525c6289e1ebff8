package filter

import (
	"errors"
	"io"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value/library"
	"github.com/zltool/zltool/pkg/rdb"
)

// extras are the records that any key may need, so that every output gets them.
type extras struct {
	aux     spool.Spool // such as cached scripts, each once
	auxSeen fingerprint.Set

	all     []extra
	records spool.Spool
	sources spool.Spool // of the libraries
	hasher  *xxh3.Hasher
}

// A place is where in a snapshot a server writes an extra.
type place uint8

const (
	dataBeforeKeys place = iota
	functions
	dataAfterKeys
)

// An extra is a function library, or a module's data of its own.
type extra struct {
	from *survey
	place
	// name is the same for two that no server can have together.
	name           string
	content        xxh3.Uint128
	record, source rdb.Stretch // in their spools
	leftOut        bool
}

func (x *extras) close() {
	x.aux.Close()
	x.records.Close()
	x.sources.Close()
}

// The spools keep an error for whoever reads them.

func (x *extras) addAux(record []byte) {
	if len(x.auxSeen.AddAll(nil, []fingerprint.Print{fingerprint.Of(record, 0)})) == 0 {
		_, _ = x.aux.Write(record)
	}
}

func (x *extras) open(from *survey, at place) *extra {
	x.all = append(x.all, extra{from: from, place: at, record: rdb.Stretch{From: x.records.Len()}})
	x.hasher = xxh3.New()
	return x.last()
}

func (x *extras) last() *extra { return &x.all[len(x.all)-1] }

func (x *extras) extend(part []byte) {
	_, _ = x.records.Write(part)
	_, _ = x.hasher.Write(part)
	x.last().record.To, x.last().content = x.records.Len(), x.hasher.Sum128()
}

// describeLibrary goes by the source, which one server stores compressed and another not.
func (x *extras) describeLibrary(firstLine, source []byte) {
	const longestName = 1 << 10
	e, from := x.last(), x.sources.Len()
	_, _ = x.sources.Write(source)
	e.name, e.content = "the function library that starts "+text.Short(firstLine, longestName), xxh3.Hash128(source)
	e.source = rdb.Stretch{From: from, To: x.sources.Len()}
}

func section(s *spool.Spool, at rdb.Stretch) io.Reader {
	return io.NewSectionReader(s, at.From, at.To-at.From)
}

// settleExtras leaves out those that another input has too, and those that lose a conflict.
func (p *Plan) settleExtras() error {
	if !p.merges {
		return nil
	}
	type identity struct {
		place
		name string
	}
	kept, libraries := map[identity]*extra{}, library.Set{Server: p.server()}
	order := slices.All(p.extras.all)
	if p.opts.OnConflict == Last {
		order = slices.Backward(p.extras.all)
	}
	for i := range order {
		e := &p.extras.all[i]
		id := identity{e.place, e.name}
		switch rival := kept[id]; {
		case rival != nil && rival.from != e.from:
			if e.leftOut = true; rival.content != e.content {
				e.from.conflict(LeftOut{Reason: e.name + ", which differs in " + text.Quote(rival.from.Path)})
			}
		case e.place == functions:
			if err := p.loadLibrary(&libraries, e); err != nil {
				return err
			}
		}
		if !e.leftOut {
			kept[id] = e
		}
	}
	return nil
}

// loadLibrary finds the clashes that a first line does not show, such as of two functions' names.
func (p *Plan) loadLibrary(loaded *library.Set, e *extra) error {
	source, err := io.ReadAll(section(&p.extras.sources, e.source))
	if err != nil {
		return err
	}
	fault := refusalOf(loaded.Add(source))
	if e.leftOut = fault != nil; fault == nil {
		return nil
	}
	if alone := (library.Set{Server: loaded.Server}); refusalOf(alone.Add(source)) != nil {
		p.refuseMisfit(e.from, fault.Error())
	} else {
		e.from.conflict(LeftOut{Reason: fault.Error()})
	}
	return nil
}

// refusalOf passes a library that cannot be judged, of which the input's findings warn.
func refusalOf(verdict error) error {
	_, unjudged := errors.AsType[*library.UnjudgedError](verdict)
	if _, otherEngine := errors.AsType[*library.EngineError](verdict); unjudged || otherEngine {
		return nil
	}
	return verdict
}

func (x *extras) writeTo(w io.Writer, at place) error {
	for i := range x.all {
		if e := &x.all[i]; e.place == at && !e.leftOut {
			if _, err := io.Copy(w, section(&x.records, e.record)); err != nil {
				return err
			}
		}
	}
	return nil
}
