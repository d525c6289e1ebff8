// Package payload turns a key of a snapshot into the DUMP payload that RESTORE takes.
package payload

import (
	"io"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Builder makes one payload at a time, in flat memory. The value keeps the
// bytes that the file has, but for a hash that refers to one of the file's
// templates, which becomes a plain hash. The zero Builder is ready; close it when done.
type Builder struct {
	values  value.Rewriter
	head    []byte // key metadata, the type, and what the value starts with
	version rdb.Header
	err     error
}

// Learn takes note of a hash template. Give it every part of every
// [rdb.KindOpcode] record in order, unless no hash is to be added.
func (p *Builder) Learn(b *rdb.Batch, r *rdb.Record) { p.values.Learn(b, r) }

// Add takes each part of a key in order. A first part forgets the key before,
// and after the last the payload is ready. Damage is copied as it is.
func (p *Builder) Add(b *rdb.Batch, r *rdb.Record) {
	if r.First {
		p.start(b, r)
	}
	if p.values.Add(b, r); r.Last {
		var lead []byte
		lead, p.err = p.values.Finish()
		p.head = append(p.head, lead...)
	}
}

func (p *Builder) start(b *rdb.Batch, r *rdb.Record) {
	p.values.Start(r)
	p.values.StandAlone()
	p.head, p.version, p.err = p.head[:0], b.Header, nil
	p.needs(server.OldestDumpHeader(p.values.Type))
	// Of a key's attributes, RESTORE takes the others as arguments.
	for op, stored := range value.Attributes(b, r) {
		if op == rdb.OpKeyMeta {
			p.head = append(p.head, stored...)
			p.needs(op.Since())
		}
	}
	p.head = append(p.head, byte(p.values.Type))
}

// needs raises the version, which is the file's as it would be in its writer's
// DUMP, where that is lost, older than RESTORE, or a fork's false claim.
func (p *Builder) needs(oldest rdb.Header) {
	if !p.version.Holds(oldest) {
		p.version = oldest
	}
}

// Err says why the payload lacks fields of a hash that refers to a template.
func (p *Builder) Err() error { return p.err }

// Len returns how many bytes WriteTo will write.
func (p *Builder) Len() int64 { return int64(len(p.head)) + p.values.Body.Len() + rdb.DumpFooterSize }

// WriteTo writes the payload, which it can do once.
func (p *Builder) WriteTo(w io.Writer) (int64, error) {
	size, out := p.Len(), rdb.NewDumpWriter(w, p.version)
	_, _ = out.Write(p.head) // Close reports an error
	if _, err := p.values.Body.WriteTo(out); err != nil {
		return 0, err
	}
	if err := out.Close(); err != nil {
		return 0, err
	}
	return size, nil
}

// Close removes any temporary file.
func (p *Builder) Close() { p.values.Close() }
