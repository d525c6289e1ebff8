package inspect

import (
	"errors"
	"fmt"
	"iter"

	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// payload inspects a DUMP payload that is longer than its footer, of any type.
func (r *Report) payload(payload []byte, marked *int64, opts Options) error {
	run := func(v func() walk.Visitor) (*walk.Result, error) { return walk.Payload(payload, opts.Walk, v) }
	switch {
	case opts.Node >= 0:
		opts.Selector = selector.New(selector.Options{Types: []string{selector.AllTypes}})
		return r.look(&closeUp{opts: opts}, run)
	case marked != nil && *marked < int64(len(payload)-rdb.DumpFooterSize):
		return r.look(&offsetLens{opts: opts}, run)
	}
	title, unit := "A DUMP payload of "+text.Count(len(payload), "byte")+"; --node N shows a node.", byNode
	var blobs []View
	_ = eachPart(payload, opts.Walk, func(p *part) error {
		if p.unit() == byNode {
			return errEnough
		}
		title, unit = "A DUMP payload of "+text.Count(len(payload), "byte")+".", p.unit()
		for n := range p.nodes() {
			blobs = append(blobs, p.nodeView(n, opts))
		}
		return nil
	})
	if marked != nil {
		blobs = nil
	} else if blobs != nil {
		opts.Window.Skip = 0 // the pages are the blob's
	}
	view := newView(title, payloadFields(payload, opts.Walk), opts, marked)
	view.unit = unit
	r.Views = append([]View{view}, blobs...)
	return nil
}

var errEnough = errors.New("no more parts are wanted")

func eachPart(payload []byte, opts walk.Options, use func(*part) error) error {
	var f follower
	_, err := walk.Payload(payload, opts, walk.InOrder(func(b *walk.Batch) error {
		for i := range b.Records {
			if err := use(new(f.enter(b, i))); err != nil {
				return err
			}
		}
		return nil
	}).New)
	return err
}

// payloadFields cover each byte once.
func payloadFields(payload []byte, opts walk.Options) iter.Seq[Field] {
	return func(yield func(Field) bool) {
		a := newAnnotator(payload, 0, yield)
		err := eachPart(payload, opts, func(p *part) error {
			for f := range p.fields() {
				if a.at += f.Size; !yield(f) {
					return errEnough
				}
			}
			return nil
		})
		if err != nil {
			return
		}
		footer, _ := rdb.ParseDumpFooter(payload)
		a.field(unparsed, a.left()-rdb.DumpFooterSize, "")
		a.number("version", 2)
		if fault := footer.ChecksumFault(); fault != nil {
			a.faults[a.at] = fmt.Sprintf("the data gives %016x", footer.Computed)
		}
		a.field("checksum", a.left(), fmt.Sprintf("%016x, %s", footer.Stored, footer.Checksum))
	}
}
