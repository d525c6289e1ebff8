// Package extract writes a snapshot's values out as blobs or DUMP payloads.
package extract

import (
	"fmt"
	"io"
	"strings"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/payload"
	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

// A Form is what to write.
type Form string

// The forms.
const (
	// Blobs are nodes, decompressed. An element that stands alone in a list
	// gets a listpack or ziplist around it, so that every file is a blob.
	Blobs Form = "blobs"
	// Stored are nodes with just the bytes that the file has.
	Stored Form = "stored"
	// Dump is the whole key as a DUMP payload.
	Dump Form = "dump"
)

// Options say what to extract.
type Options struct {
	As       Form
	Node     int64 // or -1 for all
	Selector *selector.Selector
	Walk     walk.Options
	Rescue   rescue.Options
	// Single says that there is room for only one file, so a node is not given in two forms.
	Single bool
	// ListAll has the report keep every file, and not only those that its table shows.
	ListAll bool
	// Save writes one file. Its name is made of numbers, never of a key.
	Save func(name string, write func(io.Writer) error) error
}

type extractor struct {
	opts   Options
	report Report
	queue  queue

	watch   *rescue.Watch
	written written
	rescued *rescue.Key // nil in the first reading
	// bloblessBefore counts the keys with no blob that came before all damage.
	bloblessBefore int64

	// The key being extracted. Its files are held until it proves large enough.
	key     key
	payload payload.Builder
	held    spool.Spool
	pending []File
}

type key struct {
	File                // what all of its files have in common
	length, size, nodes int64
}

// Run extracts the selected keys. Of a damaged input it gives the payloads that a repair
// keeps, or the nodes as they are and beside them those that only a repair has.
func Run(in *input.Stream, opts Options) (*Report, error) {
	x := &extractor{opts: opts, report: Report{Files: []File{}, listAll: opts.ListAll}}
	byNode := opts.As != Dump
	x.watch = rescue.NewWatch(in, opts.Rescue, rescue.Reader{
		Walk: opts.Walk, Selector: opts.Selector, ResumesLists: byNode && !opts.Selector.Measures(), ReadsOn: byNode,
	})
	defer x.close()
	result, err := walk.Snapshot(in, opts.Walk, walk.InOrder(x.commit).New)
	if err == nil && x.watch.Needed(result) {
		err = x.extractRest(result)
	}
	if err == nil {
		err = x.drain()
	}
	if err != nil {
		return nil, err
	}
	x.report.Status, x.report.Findings, x.report.Remarks = result.Status(), result.Findings, x.watch.Remarks("extracted")
	return &x.report, nil
}

func (x *extractor) close() {
	x.held.Close()
	x.payload.Close()
	x.queue.data.Close()
	x.watch.Close()
}

// picks takes nodes whose key is lost if every list is selected.
func (x *extractor) picks(b *rdb.Batch, r *rdb.Record) bool {
	s := x.opts.Selector
	return s.Picks(b, r) || r.Kind == rdb.KindOrphan && x.opts.As != Dump && s.OnlyByType() && s.PicksKind(r.Type.Kind())
}

func (x *extractor) commit(b *walk.Batch) error {
	if !x.watch.Admits(b) && !x.watch.ReadsOn {
		return nil
	}
	for i := range b.Records {
		if err := x.take(b, i); err != nil {
			return err
		}
	}
	return nil
}

func (x *extractor) take(b *walk.Batch, record int) error {
	r := &b.Records[record]
	if !x.picks(&b.Batch, r) {
		x.payload.Learn(&b.Batch, r)
		return nil
	}
	if r.First {
		x.start(&b.Batch, r)
	}
	x.key.length += selector.Length(&b.Batch, r)
	x.key.size += selector.Size(r)
	if x.rescued != nil {
		x.rescued.Given = x.admitted()
	}
	if x.opts.As == Dump {
		return x.addToPayload(&b.Batch, r, b.FaultsOf(record))
	}
	return x.addNodes(&b.Batch, r, b.FaultsOf(record))
}

func (x *extractor) start(b *rdb.Batch, r *rdb.Record) {
	x.key, x.pending = key{File: File{DB: int(r.DB), Offset: r.Offset}}, x.pending[:0]
	if x.written.pending = x.written.pending[:0]; x.rescued != nil {
		x.key.Offset, x.key.Damaged = x.rescued.Offset, x.rescued.Damaged
	}
	if x.held.Reset(); r.Kind == rdb.KindKey {
		x.key.Key = new(append(text.Bytes{}, b.Key(r)...))
	}
	if x.opts.Selector.Typed() {
		x.key.Type = r.Type.Kind()
	}
}

func (x *extractor) admitted() bool { return x.opts.Selector.Admits(x.key.length, x.key.size) }

func (x *extractor) name(rest string, damaged bool) string {
	if damaged {
		rest = strings.Replace(rest, ".", "-damaged.", 1)
	}
	return fmt.Sprintf("db%d-at%d%s", x.key.DB, x.key.Offset, rest)
}

func (x *extractor) addToPayload(b *rdb.Batch, r *rdb.Record, faults []value.Fault) error {
	f := &x.key.File
	x.payload.Add(b, r)
	if f.Damaged = f.Damaged || value.Unrestorable(b, r, faults) || x.payload.Err() != nil; !r.Last || !x.admitted() {
		return nil
	}
	f.Name, f.Size = x.name(".dump", f.Damaged), x.payload.Len()
	return x.enqueue(*f, &x.payload)
}

func (x *extractor) addNodes(b *rdb.Batch, r *rdb.Record, faults []value.Fault) error {
	for n := range value.Nodes(b, r, x.key.nodes) {
		x.key.nodes++
		f, mark := x.key.File, ""
		if f.Offset, f.Repaired = n.Offset, x.rescued != nil; f.Repaired {
			n.Index, f.Offset = x.rescued.Place(n.Index)
			mark = "-repaired"
		}
		if x.opts.Node >= 0 && n.Index != x.opts.Node || f.Repaired && !x.isNew(b, n) {
			continue
		}
		if !f.Repaired {
			x.note(b, n)
		}
		data, extension, wrapped := x.contents(b, r, n.Item)
		_, bad := n.BadEntry(faults)
		f.Node, f.Size, f.Wrapped, f.Damaged = new(n.Index), int64(len(data)), wrapped, bad || !n.Sound()
		if f.Name = x.name(fmt.Sprintf("-node%06d%s.%s", n.Index, mark, extension), f.Damaged); n.ID != nil {
			f.ID = n.ID.String()
		}
		x.pending = append(x.pending, f)
		if _, err := x.held.Write(data); err != nil {
			return err
		}
	}
	if !x.admitted() {
		return nil
	}
	if r.Last && x.key.nodes == 0 && !r.Type.IsList() {
		x.countBlobless(r.Type)
	}
	x.written.nodes.AddAll(nil, x.written.pending)
	files := x.pending
	x.pending, x.written.pending = x.pending[:0], x.written.pending[:0]
	return x.saveAll(files, &x.held)
}

func (x *extractor) contents(b *rdb.Batch, r *rdb.Record, it *rdb.Item) (data []byte, extension string, wrapped bool) {
	undecodable := !it.Sound() && (it.Torn() || finding.IsLZF(b.Fault(it).Code))
	switch {
	case it.Compressed() && (x.opts.As == Stored || undecodable):
		return b.Stored(it), "lzf", false
	case it.Role.IsBlob() || x.opts.As == Stored || !it.Sound():
		return b.Bytes(it), it.Role.String(), false
	case r.Type == rdb.TypeList:
		return ziplist.Encode(nil, b.Values(it)), "ziplist", true
	}
	return listpack.Encode(nil, b.Values(it), listpack.Wide), "listpack", true
}
