package value

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

// streamTypes are newest first. Each is the next with more fields.
var streamTypes = types(rdb.TypeStreamListpacks5, rdb.TypeStreamListpacks4, rdb.TypeStreamListpacks3, rdb.TypeStreamListpacks2, rdb.TypeStreamListpacks)

func streamRows() []row {
	return []row{{
		types: streamTypes,
		judge: judgeStream, close: closeStream, length: statedLength,
		copy: copyStream, retype: newestStreamType,
	}}
}

func isStream(t rdb.Type) bool { return slices.Contains(streamTypes, t) }

// statesLength reports whether an item holds a stream's length and last id.
func statesLength(it *rdb.Item) bool {
	return it.Role == rdb.RoleStreamState && rdb.Type(it.Count) == rdb.TypeStreamListpacks
}

// refusedIfStrict is an error in a file that only servers which refuse it can read.
func (j *Judge) refusedIfStrict(code finding.Code, problem string) finding.Finding {
	severity := finding.Warning
	if server.EveryWriterHas(j.batch.Header, server.RefusesMiscountedStreams) {
		severity = finding.Error
	}
	return finding.New(severity, code, problem+", which Redis refuses from 8.8 on")
}

func closeStream(j *Judge, record int, v *tally) bool {
	r := &j.batch.Records[record]
	if v.entries >= 0 && uint64(v.entries) != r.Len {
		j.Report(record, j.refusedIfStrict(finding.CodeStreamLength,
			fmt.Sprintf("the stream's length is %d, but it has %d entries", r.Len, v.entries)).At(r.ValueOffset))
	}
	if v.emptyNodes > 0 {
		j.Report(record, j.refusedIfStrict(finding.CodeEmptyStreamNode,
			"deletes have left the stream "+text.Count(v.emptyNodes, "node")+" with no live entry").At(v.emptyNodeAt))
	}
	return true
}

// unknownLength keeps a sum over parts negative once one node is miscounted.
const unknownLength = -1 << 40

// CompareIDs orders a stream's ids.
func CompareIDs(a, b rdb.StreamID) int {
	return cmp.Or(cmp.Compare(a.Ms, b.Ms), cmp.Compare(a.Seq, b.Seq))
}

func after(id, other rdb.StreamID) bool { return CompareIDs(id, other) > 0 }

// streamIDs are the ids by which one part of a stream is ordered against the others.
type streamIDs struct {
	oldest, newest rdb.StreamID // of the live entries, or zero
	oldestIn       int          // item
	last           rdb.StreamID // as the stream states it
	lastAt         int64        // or 0, if another part does
	warned         bool
}

// judgeStream checks each node's entries, and returns how many are live. What
// loads, but makes a server miss entries, is a warning, so that repair keeps it.
func judgeStream(j *Judge, record int) (live int64) {
	b := j.batch
	r := &b.Records[record]
	items := b.Items(r)
	var ids streamIDs
	miscounted := false
	for i := range items {
		it := &items[i]
		if statesLength(it) {
			ids.last, ids.lastAt = lastID(b.Stored(it)), it.Offset
		}
		if it.Role != rdb.RoleListpack {
			continue
		}
		j.judgeSpelling(record, i)
		node := streamNode{newest: ids.newest}
		if i > 0 && items[i-1].Size == rawIDSize { // unless a gap is between them
			node.base, node.placed = RawStreamID(b.Bytes(&items[i-1]))
		}
		entry := 0
		for v := range b.Values(it) {
			if !node.take(v) {
				break
			}
			entry++
		}
		if entry < int(it.Count) || node.want != streamFlags || node.left != 0 {
			j.reportItem(record, i, inEntry(b, it, entry, finding.New(finding.Error, rdb.CodeStream,
				fmt.Sprintf("entry %d: the node's counts and fields do not agree with its entries", entry))))
			j.found.unsound = true
			return 0
		}
		if node.seen != node.live && !miscounted {
			miscounted = true
			j.reportItem(record, i, j.refusedIfStrict(finding.CodeStreamLength, fmt.Sprintf("a node counts %d live entries, but has %d", node.live, node.seen)))
		}
		if node.seen == 0 {
			j.found.add(&tally{emptyNodes: 1, emptyNodeAt: it.Offset})
		}
		if node.disordered {
			j.warnOnce(&ids, record, i, disorder())
		}
		if ids.newest == (rdb.StreamID{}) {
			ids.oldest, ids.oldestIn = node.oldest, i
		}
		live, ids.newest = live+node.seen, node.newest
	}
	if r.First && r.Last {
		j.followStream(new(streamIDs), record, ids)
	} else {
		j.ids = ids
	}
	if miscounted {
		return unknownLength // one finding is enough
	}
	return live
}

// followStream judges a part's ids against those of the parts before it.
func (j *Judge) followStream(before *streamIDs, record int, ids streamIDs) {
	before.warned = before.warned || ids.warned
	if ids.newest != (rdb.StreamID{}) {
		if !after(ids.oldest, before.newest) {
			j.warnOnce(before, record, ids.oldestIn, disorder())
		}
		before.newest = ids.newest
	}
	if ids.lastAt > 0 && after(before.newest, ids.last) {
		j.warnOnce(before, record, 0, finding.New(finding.Warning, finding.CodeStreamOrder,
			"the stream's last id is below its newest entry, so a server may give an id twice").At(ids.lastAt))
	}
}

func (j *Judge) warnOnce(ids *streamIDs, record, item int, f finding.Finding) {
	if !ids.warned {
		ids.warned = true
		j.reportItem(record, item, f)
	}
}

func disorder() finding.Finding {
	return finding.New(finding.Warning, finding.CodeStreamOrder, "the stream's ids do not rise, so a server misses some entries")
}

// lastID reads the item of which statesLength holds.
func lastID(state []byte) (id rdb.StreamID) {
	_, width := rdb.ParseLength(state)
	state = state[width:]
	id.Ms, width = rdb.ParseLength(state)
	id.Seq, _ = rdb.ParseLength(state[width:])
	return id
}

func newestStreamType(w *Rewriter) {
	if i := slices.IndexFunc(streamTypes, w.HasType); i >= 0 {
		w.Type = streamTypes[i]
	}
}

// copyStream leaves out the fields that the type it is written as lacks.
func copyStream(w *Rewriter, b *rdb.Batch, r *rdb.Record) {
	adapt := func(it *rdb.Item) []byte {
		switch addedBy := rdb.Type(it.Count); {
		case it.Role != rdb.RoleStreamStat && it.Role != rdb.RoleStreamState || addedBy <= w.Type:
			return w.adapt(b, it)
		case it.Role == rdb.RoleStreamStat:
		case addedBy == rdb.TypeStreamListpacks5:
			w.Refused = "stream with pending entries that XNACK left with no consumer"
		case w.DropMetadata:
			w.LeaveOut("its idempotent producers")
		default:
			w.LoseMetadata("stream with idempotent producers")
		}
		return []byte{}
	}
	if w.Recounts() {
		w.Recount.Splice(b, r, w.Server.Spelling(), w.put, adapt)
	} else {
		Splice(b, r, w.put, adapt)
	}
}
