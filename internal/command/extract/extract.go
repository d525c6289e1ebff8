// Package extract writes a snapshot's lists out as blobs.
package extract

import (
	"fmt"
	"io"
	"strings"

	"github.com/zltool/zltool/internal/aof/replay"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

// A Form is what to write.
type Form string

// The forms.
const (
	// Blobs are nodes, decompressed. An element that stands alone in the file
	// gets a listpack or ziplist around it, so that every file is a list.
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
	// Save writes one file. Its name is made of numbers, never of a key.
	Save func(name string, write func(io.Writer) error) error
}

// A File is one that was extracted.
type File struct {
	Name    string      `json:"name"`
	DB      int         `json:"db"`
	Key     *text.Bytes `json:"key,omitempty"` // none for nodes whose key is lost
	Node    *int64      `json:"node,omitempty"`
	Offset  int64       `json:"offset"`
	Size    int64       `json:"size"`
	Wrapped bool        `json:"wrapped,omitempty"`
	Damaged bool        `json:"damaged,omitempty"`
}

// A Report lists the files.
type Report struct {
	Status   finding.Status    `json:"status"` // of the input
	Replay   *replay.Summary   `json:"replay,omitempty"`
	Files    []File            `json:"files"`
	Findings []finding.Finding `json:"findings"`
}

type extractor struct {
	opts   Options
	report Report

	// The list being extracted. Its files are held until it proves long enough.
	offset  int64
	key     *text.Bytes
	length  int64
	damaged bool
	held    spool.Spool
	pending []File
}

// Run extracts the selected lists, damaged nodes too.
func Run(in *input.Stream, opts Options) (*Report, error) {
	x := &extractor{opts: opts, report: Report{Files: []File{}}}
	defer x.held.Close()
	result, err := walk.Snapshot(in, opts.Walk, walk.InOrder(x.commit).New)
	if err != nil {
		return nil, err
	}
	x.report.Status, x.report.Findings = result.Status(), result.Findings
	return &x.report, nil
}

func (x *extractor) commit(b *walk.Batch) error {
	for i := range b.Records {
		r := &b.Records[i]
		if !x.opts.Selector.Picks(&b.Batch, r) && (r.Kind != rdb.KindOrphan || !x.opts.Selector.All() || x.opts.As == Dump) {
			continue
		}
		if r.First {
			x.offset, x.key, x.length, x.damaged, x.pending = r.Offset, nil, 0, false, x.pending[:0]
			if x.held.Reset(); r.Kind == rdb.KindKey {
				x.key = new(append(text.Bytes{}, b.Key(r)...))
			}
		}
		for _, it := range b.Items(r) {
			x.length += int64(it.Count)
			x.damaged = x.damaged || !it.Sound()
		}
		x.damaged = x.damaged || r.Broken
		add := x.addNodes
		if x.opts.As == Dump {
			add = x.addToPayload
		}
		if err := add(&b.Batch, r); err != nil {
			return err
		}
	}
	return nil
}

func (x *extractor) name(r *rdb.Record, rest string, damaged bool) string {
	if damaged {
		rest = strings.Replace(rest, ".", "-damaged.", 1)
	}
	return fmt.Sprintf("db%d-at%d%s", r.DB, x.offset, rest)
}

func (x *extractor) addToPayload(b *rdb.Batch, r *rdb.Record) error {
	if _, err := x.held.Write(b.Span(max(r.Offset, r.ValueOffset), r.End)); err != nil || !r.Last || !x.opts.Selector.LongEnough(x.length) {
		return err
	}
	header := b.Header
	if oldest := server.OldestDumpHeader(r.Type); !header.Holds(oldest) {
		header = oldest
	}
	f := File{Name: x.name(r, ".dump", x.damaged), DB: int(r.DB), Key: x.key, Offset: x.offset, Size: 1 + x.held.Len() + rdb.DumpFooterSize, Damaged: x.damaged}
	x.report.Files = append(x.report.Files, f)
	return x.opts.Save(f.Name, func(w io.Writer) error {
		payload := rdb.NewDumpWriter(w, header)
		_, _ = payload.Write([]byte{byte(r.Type)})
		if _, err := x.held.WriteTo(payload); err != nil {
			return err
		}
		return payload.Close()
	})
}

func (x *extractor) addNodes(b *rdb.Batch, r *rdb.Record) error {
	items := b.Items(r)
	for i := range items {
		it, index := &items[i], r.Index+int64(i)
		if x.opts.Node >= 0 && index != x.opts.Node {
			continue
		}
		data, extension, wrapped := x.contents(b, r, it)
		x.pending = append(x.pending, File{
			Name: x.name(r, fmt.Sprintf("-node%06d.%s", index, extension), !it.Sound()),
			DB:   int(r.DB), Key: x.key, Node: &index, Offset: it.Offset, Size: int64(len(data)), Wrapped: wrapped, Damaged: !it.Sound(),
		})
		if _, err := x.held.Write(data); err != nil {
			return err
		}
	}
	if !x.opts.Selector.LongEnough(x.length) {
		return nil
	}
	held := x.held.Reader()
	for _, f := range x.pending {
		data := io.LimitReader(held, f.Size)
		if err := x.opts.Save(f.Name, func(w io.Writer) error { _, err := io.Copy(w, data); return err }); err != nil {
			return err
		}
	}
	x.report.Files, x.pending = append(x.report.Files, x.pending...), x.pending[:0]
	x.held.Reset()
	return nil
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

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	const shown, keyWidth = 50, 22
	if r.Replay != nil {
		p.Paragraph(r.Replay.Caveat())
	}
	var rows [][]string
	for _, f := range r.Files[:min(len(r.Files), shown)] {
		key, note := "(lost)", ""
		if f.Key != nil {
			key = text.Short(*f.Key, keyWidth)
		}
		if f.Damaged {
			note = "damaged"
		} else if f.Wrapped {
			note = "wrapped"
		}
		rows = append(rows, []string{f.Name, key, text.Int(f.Size), note})
	}
	if len(rows) > 0 {
		p.Table([]string{"FILE", "KEY", ">BYTES", "NOTE"}, rows)
	}
	if more := len(r.Files) - shown; more > 0 {
		p.Line(text.Int(more), " more are not shown; -f json lists them.")
	}
	p.Line(text.Count(len(r.Files), "file"))
}
