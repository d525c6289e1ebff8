package inspect

import (
	"fmt"
	"iter"

	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// payload inspects a DUMP payload that is longer than its footer, of any type.
func (r *Report) payload(payload []byte, marked *int64, opts Options) (err error) {
	run := func(v func() walk.Visitor) (*walk.Result, error) { return walk.Payload(payload, opts.Walk, v) }
	switch {
	case opts.Node >= 0:
		opts.Selector = selector.New(selector.Options{Types: []string{selector.AllTypes}})
		return r.look(&closeUp{opts: opts}, run)
	case marked != nil && *marked < int64(len(payload)-rdb.DumpFooterSize):
		return r.look(&offsetLens{opts: opts}, run)
	}
	r.Views, err = payloadViews(payload, marked, opts)
	return err
}

// payloadViews cover each byte once, and then show the blobs of a value that has no row of nodes.
func payloadViews(payload []byte, marked *int64, opts Options) ([]View, error) {
	title := "A DUMP payload of " + text.Count(len(payload), "byte")
	whole, end := startView(title+"; --node N shows a node.", opts, marked), int64(0)
	whole.unit = byNode
	var f follower
	var blobs []View
	_, err := walk.Payload(payload, opts.Walk, walk.InOrder(func(b *walk.Batch) error {
		for i := range b.Records {
			p := f.enter(b, i)
			if p.unit() == byEntry {
				whole.Title, whole.unit = title+".", byEntry
				for n := range p.nodes() {
					if marked == nil {
						blobs, whole.window.Skip = append(blobs, p.nodeView(n, opts)), 0 // the pages are the blob's
					}
				}
			}
			if p.Kind == rdb.KindGap && p.Offset == 0 && marked == nil {
				blobs = remnant(payload, opts)
			}
			whole.addPart(&p)
			end = p.end
		}
		return nil
	}).New)
	whole.add(footerFields(payload, end))
	return append([]View{whole}, blobs...), err
}

// footerFields cover all that follows the value.
func footerFields(payload []byte, end int64) iter.Seq[Field] {
	footer, _ := rdb.ParseDumpFooter(payload)
	return func(yield func(Field) bool) {
		a := newAnnotator(payload[end:], end, yield)
		a.field(unparsed, a.left()-rdb.DumpFooterSize, "")
		a.number("version", 2)
		if fault := footer.ChecksumFault(); fault != nil {
			a.faults[a.at] = fmt.Sprintf("the data gives %016x", footer.Computed)
		}
		a.field("checksum", a.left(), fmt.Sprintf("%016x, %s", footer.Stored, footer.Checksum))
	}
}
