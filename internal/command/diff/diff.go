// Package diff compares the data of two snapshots, whatever their encodings.
//
// Each snapshot is walked once, which leaves a note of every key on a tape: its name,
// a digest and a few figures. Then the old tape is indexed, and the new one read against
// it. Keys that are asked for by name leave their items on a tape too, to be compared alike.
package diff

import (
	"cmp"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
)

// Options say what to compare, and how much to list.
type Options struct {
	// Selection picks a key if it does so on either side.
	Selection selector.Options
	Top       int // 0 for all
	Prefix    prefix.Rule
	// Memory is measured on one server for both sides, by default the writer of the new.
	Memory memory.Options
	Walk   walk.Options
}

// An Input is one of the two snapshots.
type Input struct {
	Path   string
	Stream *input.Stream
}

// A setting is what both snapshots are read with.
type setting struct {
	selector  *selector.Selector
	model     memory.Model
	deadlines deadlines
	walk      walk.Options
}

// A comparison is two snapshots that have been read.
type comparison struct {
	setting
	opts     Options
	old, new survey
	index    *index
}

// Run compares two snapshots. Close the report when done.
func Run(old, now Input, opts Options) (*Report, error) {
	c := &comparison{opts: opts}
	c.setting = setting{selector: selector.New(opts.Selection), model: opts.Memory.Model(walk.PeekWriter(now.Stream)), walk: opts.Walk}
	if by := opts.Selection.ExpiredBy; !by.IsZero() {
		c.deadlines.fields = by.UnixMilli()
	}
	for _, in := range []Input{old, now} {
		if created := walk.PeekCreated(in.Stream); !created.IsZero() { // to the second, rounded down
			c.deadlines.producers = max(c.deadlines.producers, created.Add(time.Second).UnixMilli())
		}
	}
	err := c.read(old, now)
	var report *Report
	if err == nil {
		report, err = c.report(old.Path, now.Path), c.err()
	}
	if err != nil {
		c.close()
		return nil, err
	}
	return report, nil
}

// read surveys both sides, and indexes the old.
func (c *comparison) read(old, now Input) error {
	var m memo
	if err := c.old.take(old, &c.setting, &m); err != nil {
		return err
	}
	m.seal()
	index := func() { c.index = newIndex(c.old.all(), c.old.repeated) }
	// The index is made meanwhile, if it fits beside the memo. The collector may add 40%
	// to these bytes and to the walk's, which is then all that the memory rule allows.
	const bytesPerKey, spare = 48, 4 << 20
	if int64(m.count)*knownSize <= int64(c.old.count)*(bytesPerKey-entrySize)+spare {
		var indexing sync.WaitGroup
		indexing.Go(index)
		defer indexing.Wait()
		return c.new.take(now, &c.setting, &m)
	}
	if err := c.new.take(now, &c.setting, &m); err != nil {
		return err
	}
	m = memo{}
	debug.FreeOSMemory()
	index()
	return nil
}

func (c *comparison) err() error { return cmp.Or(c.old.err(), c.new.err()) }

func (c *comparison) close() {
	c.old.close()
	c.new.close()
}

// asksForKeys reports whether the selectors say which keys to take, and not just which
// to leave out. What is no key is then not asked for.
func (c *comparison) asksForKeys() bool {
	o := &c.opts.Selection
	return len(o.Keys)+len(o.Globs)+len(o.Regexps)+len(o.DBs)+len(o.Slots) > 0 || c.selector.Measures() || !slices.Contains(o.Types, selector.AllTypes)
}

// Missing explains each key that was asked for by name, and is on neither side.
func (r *Report) Missing() error {
	c := r.comparison
	if c.old.trust.unjudged() && c.old.trust.hiding != "" || c.new.trust.unjudged() && c.new.trust.hiding != "" {
		return nil
	}
	where := "neither file"
	if c.old.trust.hiding != "" || c.new.trust.hiding != "" {
		where = "the intact part of neither file"
	}
	if len(c.selector.DBs()) > 0 {
		where = "the selected database of " + where
	}
	var errs []error
	for _, key := range c.selector.Named() {
		if !c.old.kept.names[string(key)] && !c.new.kept.names[string(key)] {
			errs = append(errs, fmt.Errorf("key %s is in %s", text.Quote(key), where))
		}
	}
	if len(errs) > 0 {
		return errors.Join(errs...)
	}
	return c.selector.Missing(false)
}

// OtherTypes says which keys were left out for their type alone, if that is worth saying.
func (r *Report) OtherTypes() string { return r.comparison.selector.OtherTypes(false) }
