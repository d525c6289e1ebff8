package extract

import (
	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/payload"
	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// written knows the nodes that were saved as the input has them, so that a
// repair's copies of those are not saved too. It knows all from the damage on,
// and the first few megabytes, which is cheap and lets a small input start again.
type written struct {
	nodes   fingerprint.Set
	pending []fingerprint.Print
	bytes   int64
	lacks   bool // some from before the damage
	// The key at this offset had so many nodes saved when damage showed.
	openAt, openNodes int64
}

func printOf(b *rdb.Batch, n value.Node, keyOffset int64) fingerprint.Print {
	return fingerprint.Of(b.Stored(n.Item), uint64(keyOffset))
}

// note takes a node that is to be saved, if its key is admitted.
func (x *extractor) note(b *rdb.Batch, n value.Node) {
	w := &x.written
	if w.bytes += n.End() - n.Offset; !x.watch.Stopped() && w.bytes > spool.InMemory {
		w.lacks, w.openAt, w.openNodes = true, x.key.Offset, n.Index+1
	} else if n.Sound() {
		w.pending = append(w.pending, printOf(b, n, x.key.Offset))
	}
}

// isNew reports whether a node of a repair has not been saved already.
func (x *extractor) isNew(b *rdb.Batch, n value.Node) bool {
	w := &x.written
	return (x.key.Offset != w.openAt || n.Index >= w.openNodes) && !w.nodes.Has(printOf(b, n, x.key.Offset))
}

func (x *extractor) countBlobless(t rdb.Type) {
	if x.report.addBlobless(*x.key.Key, t); !x.watch.Stopped() {
		x.bloblessBefore++
	}
}

// extractRest goes on with what a repair keeps. Payloads take the place of the
// input's from the damage on, while nodes go beside them.
func (x *extractor) extractRest(found *walk.Result) error {
	if x.watch.ReadsOn && x.opts.Single && x.report.count > 0 {
		return nil
	}
	if !x.queue.drained && !x.written.lacks && x.watch.CanRestart() {
		x.watch.Restart()
		x.queue.files, x.bloblessBefore = nil, 0
		x.queue.data.Reset()
	}
	x.payload.Close()
	x.payload = payload.Builder{} // templates come again
	recounting := false
	return x.watch.Rest(found, func(b *walk.Batch, record int, key *rescue.Key) error {
		if x.rescued = key; key != nil && key.AsFound && x.watch.ReadsOn {
			return nil
		}
		if key != nil && !recounting { // the keys from here on come again, with those that only a repair has
			recounting, x.report.WithoutBlob = true, x.bloblessBefore
		}
		return x.take(b, record)
	})
}
