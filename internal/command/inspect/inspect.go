// Package inspect shows how a snapshot, a key or a blob is laid out, down to
// annotated bytes.
package inspect

import (
	"fmt"

	"github.com/zltool/zltool/internal/aof/replay"
	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options say how deep to look.
type Options struct {
	Selector     *selector.Selector
	Node, Offset int64 // or -1
	Record       bool  // show the key's bytes as the file has them
	LZF          bool  // show tokens in place of what they decode to
	Full         bool  // show every byte of a long field
	Fill         int
	// Replayed says that the input was made from an AOF, so its checksum proves nothing.
	Replayed bool
	Window   Window
	Walk     walk.Options
}

// A Report has the parts that were asked for.
type Report struct {
	Status   finding.Status    `json:"status"`
	Replay   *replay.Summary   `json:"replay,omitempty"`
	File     *File             `json:"file,omitempty"`
	Lists    []Key             `json:"lists,omitempty"`
	Keys     []Key             `json:"keys,omitempty"`   // unless they are in Lists
	Paging   *Paging           `json:"paging,omitempty"` // over their nodes
	At       *Place            `json:"at,omitempty"`
	Views    []View            `json:"views,omitempty"`
	Findings []finding.Finding `json:"findings"`

	rowsAreKeys bool // and so Paging is over those
}

// A lens gathers one kind of report during a walk.
type lens interface {
	commit(b *walk.Batch) error
	finish(r *Report, result *walk.Result) error
}

func (r *Report) look(l lens, run func(func() walk.Visitor) (*walk.Result, error)) error {
	result, err := run(walk.InOrder(l.commit).New)
	if err != nil {
		return err
	}
	if r.Findings == nil {
		r.Status, r.Findings = result.Status(), result.Findings
	}
	return l.finish(r, result)
}

// Snapshot inspects a snapshot. The report is of use even with an error, which
// says that what was asked for is not there.
func Snapshot(in *input.Stream, opts Options) (*Report, error) {
	var l lens = newFileLens(in, opts.Replayed)
	switch {
	case opts.Offset >= 0:
		l = &offsetLens{opts: opts}
	case opts.Node >= 0 || opts.Record:
		l = &closeUp{opts: opts}
	case !opts.Selector.All():
		l = &keyLens{opts: opts, onlyLists: opts.Selector.OnlyLists()}
	}
	r := new(Report)
	return r, r.look(l, func(v func() walk.Visitor) (*walk.Result, error) { return walk.Snapshot(in, opts.Walk, v) })
}

// Blob inspects a blob or a DUMP payload.
func Blob(b blob.Blob, opts Options) (*Report, error) {
	verdict := b.Judge(opts.Walk)
	r := &Report{Status: verdict.Status, Findings: verdict.Findings}
	var marked *int64
	if opts.Offset >= int64(len(b.Data)) {
		return r, pastEnd(opts.Offset, int64(len(b.Data)))
	} else if opts.Offset >= 0 {
		marked = &opts.Offset
	}
	title := fmt.Sprintf("A%s of %s", withArticle(string(b.Kind))[1:], text.Count(len(b.Data), "byte"))
	switch {
	case b.Kind == blob.Dump && b.Holds != "" && verdict.Holds != "" && verdict.Holds != b.Holds:
		return r, fmt.Errorf("the payload holds %s, not %s", withArticle(verdict.Holds), withArticle(b.Holds))
	case verdict.Status == finding.Unsupported && b.Kind != blob.Dump:
		return r, nil
	case b.Kind == blob.Dump && len(b.Data) > rdb.DumpFooterSize:
		return r, r.payload(b.Data, marked, opts)
	case opts.Node > 0:
		return r, fmt.Errorf("a %s is one node, so there is no node %d", b.Kind, opts.Node)
	case b.Kind == blob.LZF:
		title = "An LZF block of " + text.Count(len(b.Data), "byte")
		if inner, fault := b.Inner(); fault == nil && !opts.LZF && marked == nil && inner.Kind != blob.Unknown {
			b, title = inner, fmt.Sprintf("%s, which holds this %s of %d; --lzf shows its tokens", title, inner.Kind, len(inner.Data))
		}
	case b.Kind == blob.Unknown:
		title = text.Count(len(b.Data), "byte") + " of no known kind"
	}
	c, err := bareContents(b, verdict)
	if err == nil {
		r.Views = []View{newView(title+".", c.fields(0), opts, marked)}
	}
	return r, err
}

// bareContents takes a blob that stands alone as part of the value that it is said to hold.
func bareContents(b blob.Blob, verdict blob.Verdict) (contents, error) {
	c := contents{Blob: b}
	if b.Kind == blob.LZF || b.Kind == blob.Dump || b.Kind == blob.Unknown {
		return c, nil
	}
	t, err := b.Type()
	if c.roles = value.RolesOf(t); !t.IsList() {
		for _, f := range verdict.Findings {
			if f.IsError() {
				c.addFinding(f)
			}
		}
	}
	return c, err
}

func pastEnd(offset, size int64) error {
	return fmt.Errorf("offset %d is past the end: there are %s", offset, text.Count(size, "byte"))
}

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	if r.Replay != nil {
		p.Paragraph(r.Replay.Caveat())
	}
	if r.File != nil {
		r.File.write(p)
	}
	r.writeKeys(p)
	if r.At != nil {
		p.Paragraph(r.At.Summary)
	}
	for i, v := range r.Views {
		if i > 0 || r.At != nil {
			p.Line()
		}
		v.write(p)
	}
}
