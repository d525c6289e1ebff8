package inspect

import (
	"fmt"
	"iter"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Place says what is at one byte of a file.
type Place struct {
	Offset     int64       `json:"offset"`
	Summary    string      `json:"summary"`
	DB         *int        `json:"db,omitempty"`
	Key        *text.Bytes `json:"key,omitempty"`
	Node       *int64      `json:"node,omitempty"`
	Field      string      `json:"field"` // the innermost
	Entry      *int        `json:"entry,omitempty"`
	Role       value.Role  `json:"role,omitempty"`
	BlobOffset *int64      `json:"blob_offset,omitempty"`
}

type offsetLens struct {
	opts  Options
	place *Place
	views []View
	size  int64
	follower
}

func (l *offsetLens) commit(b *walk.Batch) error {
	at := l.opts.Offset
	l.size = b.Offset + int64(len(b.Data))
	for i := range b.Records {
		if r := &b.Records[i]; l.place != nil || r.Last && at >= r.End {
			continue
		}
		if p := l.enter(b, i); p.start <= at && at < p.end {
			l.describe(&p)
		}
	}
	return nil
}

// look adds a view around a byte, and makes its field the innermost so far.
func (l *offsetLens) look(title string, fields iter.Seq[Field], at int64) *View {
	l.views = append(l.views, newView(title, fields, l.opts, &at))
	for f := range fields {
		if f.holds(at) {
			l.place.Field, l.place.Entry, l.place.Role = f.Name, f.Entry, f.Role
			break
		}
	}
	return &l.views[len(l.views)-1]
}

func (l *offsetLens) describe(r *part) {
	at, b := l.opts.Offset, r.b
	p := &Place{Offset: at}
	l.place = p
	var where string
	switch r.Kind {
	case rdb.KindGap:
		where = "a damaged stretch"
	case rdb.KindOrphan:
		where = "list nodes whose key is lost"
	case rdb.KindOpcode:
		where = "the " + r.Opcode.String() + " record"
	case rdb.KindKey:
		if where = withArticle(r.Type.String()); r.ValueOffset > r.TypeOffset+1 {
			p.DB, p.Key = new(int(r.DB)), new(append(text.Bytes{}, b.Key(r.Record)...))
			where = fmt.Sprintf("db %d, key %s, %s", r.DB, text.Short(*p.Key, valueWidth), where)
		}
	}
	l.look("In the file:", r.fields(), at).unit = r.unit()
	if r.unit() == byNode {
		if p.Entry != nil {
			p.Node = new(int64(*p.Entry))
		}
		p.Entry = nil
	}
	inside := l.describeString(r)
	if p.Node != nil {
		where += fmt.Sprintf(", node %d", *p.Node)
	}
	if where += inside; p.Entry != nil {
		where += fmt.Sprintf(", entry %d", *p.Entry)
	}
	if p.Role != "" {
		where += fmt.Sprintf(" (%s)", p.Role)
	}
	p.Summary = fmt.Sprintf("Offset %d is in %s: the field %s.", at, where, p.Field)
}

// describeString looks into the node or the compressed string that has the byte, if one does.
func (l *offsetLens) describeString(p *part) (where string) {
	at := l.opts.Offset
	holds := func(it *rdb.Item) bool { return isString(it) && at >= it.Offset && at < it.End() }
	for n := range p.nodes() {
		if holds(n.Item) {
			l.place.Node = new(n.Index)
			return l.describeItem(p.b, n.Item, p.contents(n))
		}
	}
	for _, it := range p.b.Items(p.Record) {
		if holds(&it) {
			entry := l.place.Entry
			where, l.place.Entry = l.describeItem(p.b, &it, contents{}), entry
		}
	}
	return where
}

func (l *offsetLens) describeItem(b *rdb.Batch, it *rdb.Item, decoded contents) (where string) {
	at := l.opts.Offset
	within := at - it.DataOffset()
	if within < 0 {
		return ""
	}
	if it.Compressed() {
		l.look("In its LZF data:", tokensOf(b, it), at)
		token, stored := l.place.Field, within
		within = -1
		for t := range lzf.Tokens(b.Stored(it)) {
			if k := int(stored) - t.Offset; k >= 0 && k < t.Size {
				if within = int64(t.Out); t.Distance == 0 && k > 0 {
					within += int64(k - 1)
				}
			}
		}
		if within < 0 || within >= int64(len(decoded.Data)) || decoded.Kind == "" {
			return ", in LZF data"
		}
		where = ", in an LZF " + token + " that makes blob offset " + text.Int(within)
	}
	if decoded.Kind != "" {
		l.place.BlobOffset = &within
		l.look(fmt.Sprintf("In the %s, by its own offsets:", decoded.Kind), decoded.fields(0), within)
	}
	return where
}

func (l *offsetLens) finish(r *Report, result *walk.Result) error {
	at, size := l.opts.Offset, max(l.size, result.End+result.TailSize)
	switch {
	case l.place != nil:
	case at >= size:
		return pastEnd(at, size)
	case at < result.Start+rdb.HeaderSize && at < result.End:
		l.place = &Place{Offset: at, Field: "header", Summary: fmt.Sprintf("Offset %d is in the header, %s.", at, result.Header)}
	case result.Tail == rdb.TailCommands:
		l.place = &Place{Offset: at, Field: "tail", Summary: fmt.Sprintf("Offset %d is in the commands after the snapshot part, which zltool history lists.", at)}
	default:
		l.place = &Place{Offset: at, Field: "tail", Summary: fmt.Sprintf("Offset %d is in the %s after the end, which a server ignores.", at, text.Count(result.TailSize, "byte"))}
	}
	r.At, r.Views = l.place, l.views
	return nil
}
