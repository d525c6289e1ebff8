package inspect

import (
	"fmt"
	"iter"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/render/text"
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
	BlobOffset *int64      `json:"blob_offset,omitempty"`
}

type offsetLens struct {
	opts  Options
	place *Place
	views []View
	size  int64
}

func (l *offsetLens) commit(b *walk.Batch) error {
	at := l.opts.Offset
	l.size = b.Offset + int64(len(b.Data))
	for i := range b.Records {
		if r := &b.Records[i]; r.Offset <= at && at < r.End {
			l.describe(&b.Batch, r)
		}
	}
	return nil
}

// look adds a view around a byte, and makes its field the innermost so far.
func (l *offsetLens) look(title string, fields iter.Seq[Field], at int64) *View {
	l.views = append(l.views, newView(title, fields, l.opts, &at))
	for f := range fields {
		if f.holds(at) {
			l.place.Field, l.place.Entry = f.Name, f.Entry
			break
		}
	}
	return &l.views[len(l.views)-1]
}

func (l *offsetLens) describe(b *rdb.Batch, r *rdb.Record) {
	at := l.opts.Offset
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
		if where = "a " + r.Type.String(); r.ValueOffset > r.TypeOffset+1 {
			p.DB, p.Key = new(int(r.DB)), new(append(text.Bytes{}, b.Key(r)...))
			where = fmt.Sprintf("db %d, key %s, %s", r.DB, text.Short(*p.Key, valueWidth), where)
		}
	}
	l.look("In the file:", recordFields(b, r), at).unit = "NODE"
	p.Entry = nil
	for i, it := range b.Items(r) {
		if at < it.Offset || at >= it.End() {
			continue
		}
		if r.Type.IsList() {
			p.Node = new(r.Index + int64(i))
			where += fmt.Sprintf(", node %d", *p.Node)
		}
		if at >= it.DataOffset() {
			where += l.describeItem(b, &it)
		}
		break
	}
	if p.Entry != nil {
		where += fmt.Sprintf(", entry %d", *p.Entry)
	}
	p.Summary = fmt.Sprintf("Offset %d is in %s: the field %s.", at, where, p.Field)
}

func (l *offsetLens) describeItem(b *rdb.Batch, it *rdb.Item) (where string) {
	at, decoded := l.opts.Offset, blobOf(b, it)
	within := at - it.DataOffset()
	if it.Compressed() {
		l.look("In its LZF data:", Fields(blob.Blob{Kind: blob.LZF, Data: b.Stored(it)}, it.DataOffset()), at)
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
		l.look(fmt.Sprintf("In the %s, by its own offsets:", decoded.Kind), Fields(decoded, 0), within)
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
