package value

import (
	"errors"
	"math"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

// worthCopying is the longest string that is gathered with its neighbours before it is written.
const worthCopying = 1 << 20

var errTooLong = errors.New("a length needs 64 bits, which the target does not read")

// A Target says what a value is rewritten for.
type Target struct {
	Server server.Version
	// Moves is false if the file stays with the server that wrote it, which reads all of it.
	Moves  bool
	Source rdb.Header
	// Narrows says that the target has no 64-bit lengths. A newer file may spell
	// any length so, and the target would misread that.
	Narrows      bool
	Compress     bool // rdbcompression
	DropMetadata bool
}

// HasType reports whether the target loads a type as it is.
func (t *Target) HasType(typ rdb.Type) bool { return !t.Moves || t.Server.HasType(typ, t.Source) }

// Recounts reports whether streams must be made as the strictest servers take them.
func (t *Target) Recounts() bool {
	return t.Server.Has(server.RefusesMiscountedStreams) || server.EveryWriterHas(t.Source, server.RefusesMiscountedStreams)
}

// A Loss is what the target does not get of one record.
type Loss struct {
	// Refused says why the target cannot hold it.
	Refused string
	// ForMetadata says that it was refused for what DropMetadata would leave out.
	ForMetadata bool
	// ForModules says that it was refused for a module's data.
	ForModules bool
	// LeftOut says what a flag takes from it, or takes it for.
	LeftOut string
}

// LeaveOut adds to what the record is kept without.
func (l *Loss) LeaveOut(what string) {
	if l.LeftOut != "" {
		what = l.LeftOut + ", and " + what
	}
	l.LeftOut = what
}

// A Rewriter writes one sound value at a time as its Target loads it. The bytes
// wait in Body, since their count or a refusal may come only at the end. Close it when done.
type Rewriter struct {
	Target
	current
	Body spool.Spool

	entries rdb.EntryReader
	plain   spool.Spool // a second form of the value, in case the first proves impossible
	scratch []byte
}

// current is the state of the record being rewritten.
type current struct {
	Loss
	// Type is the one that it is written as.
	Type    rdb.Type
	Recount Recount

	from      rdb.Type
	write     writer
	counted   bool   // it is written by entries, and their count goes first
	count     uint64 // so far
	alsoPlain bool   // what is put belongs to both forms
	tooLate   bool   // a field expires later than the target can hold
	err       error
}

// A writer adds one part of a value to Body.
type writer func(w *Rewriter, b *rdb.Batch, r *rdb.Record)

// Start begins a record, which is copied as its own type.
func (w *Rewriter) Start(r *rdb.Record) {
	w.current = current{Type: r.Type, from: r.Type, write: copyOperands}
	if r.Kind == rdb.KindKey {
		w.write = rowOf(r.Type).copy
	}
	w.Body.Reset()
	w.plain.Reset()
}

// Retype finds a type that the target has for the key's value, or refuses it.
func (w *Rewriter) Retype() {
	switch rowOf(w.from).retype(w); {
	case w.HasType(w.Type):
	case !w.from.EntriesExpire():
		w.Refused = w.from.String()
	case w.DropMetadata:
		w.dropExpiries()
	default:
		w.LoseMetadata(w.from.String())
	}
}

// LoseMetadata refuses the record, unless it may be kept without something.
func (w *Rewriter) LoseMetadata(what string) {
	if w.DropMetadata {
		w.LeaveOut(what)
	} else {
		w.Refused, w.ForMetadata = what, true
	}
}

// Learn takes each part of a hash template that the target does not get.
func (w *Rewriter) Learn(b *rdb.Batch, r *rdb.Record) { w.entries.Learn(b, r) }

// Add takes each part of the record in order.
func (w *Rewriter) Add(b *rdb.Batch, r *rdb.Record) { w.write(w, b, r) }

// Finish settles Type and the Loss, and returns the bytes that go before Body.
func (w *Rewriter) Finish() (lead []byte, err error) {
	if w.Refused != "" {
		return nil, nil
	}
	if w.tooLate {
		w.settleLateExpiry()
	}
	if lead = w.Recount.NodeCount(); w.counted {
		lead = w.appendLength(appendEarliest(w.scratch[:0], w.Type), w.count)
	}
	return lead, w.err
}

// Close removes any temporary files.
func (w *Rewriter) Close() {
	w.Body.Close()
	w.plain.Close()
}

// put leaves an error for whoever reads the spool.
func (w *Rewriter) put(p []byte) {
	if _, _ = w.Body.Write(p); w.alsoPlain {
		_, _ = w.plain.Write(p)
	}
}

// putScratch writes what was built in scratch, and keeps that unless a huge string blew it up.
func (w *Rewriter) putScratch(p []byte) {
	if w.put(p); cap(p) <= 4*worthCopying {
		w.scratch = p
	}
}

// PutString adds a string to Body.
func (w *Rewriter) PutString(s []byte) {
	w.putScratch(w.appendString(w.scratch[:0], rdb.String{Bytes: s}))
}

func (w *Rewriter) fits(length uint64) {
	if w.Narrows && length > math.MaxUint32 {
		w.err = errTooLong
	}
}

func (w *Rewriter) appendLength(dst []byte, n uint64) []byte {
	w.fits(n)
	return rdb.AppendLength(dst, n)
}

// appendString may write dst and a long string at once, and return an empty dst.
func (w *Rewriter) appendString(dst []byte, s rdb.String) []byte {
	w.fits(uint64(len(s.Bytes)))
	head, rest := s.Stored(dst, w.Compress)
	if len(rest) <= worthCopying {
		return append(head, rest...)
	}
	w.put(head)
	w.put(rest)
	return head[:0]
}

// noOlderType is the retype of a value that is loaded as it is or not at all.
func noOlderType(*Rewriter) {}

// retypeAs is the retype that writes a value as the given type.
func retypeAs(t rdb.Type, write writer) func(*Rewriter) {
	return func(w *Rewriter) { w.Type, w.write = t, write }
}

// byEntries writes a value as a count, and then what encode appends for each entry.
func byEntries[E rdb.Entry](encode func(w *Rewriter, dst []byte, e E) []byte) writer {
	return func(w *Rewriter, b *rdb.Batch, r *rdb.Record) {
		w.counted = true
		for e, err := range w.entries.Entries(b, r) {
			if err != nil {
				w.err = err // for Finish, as damage that is found later explains it better
				return
			}
			w.count++
			w.putScratch(encode(w, w.scratch[:0], e.(E)))
		}
	}
}

// writeAsZiplist takes a value that is one listpack.
func writeAsZiplist(w *Rewriter, b *rdb.Batch, r *rdb.Record) {
	for _, it := range b.Items(r) {
		w.PutString(ziplist.Encode(nil, b.Values(&it)))
	}
}

// copyItems copies a part byte for byte, but for the items that the target would misread.
func copyItems(w *Rewriter, b *rdb.Batch, r *rdb.Record) {
	Splice(b, r, w.put, func(it *rdb.Item) []byte { return w.adapt(b, it) })
}

// copyCounted is copyItems for a value that starts with a count, and has no other
// length that is not an item's.
func copyCounted(w *Rewriter, b *rdb.Batch, r *rdb.Record) {
	copyItems(w, b, w.narrowLengths(b, r, 1))
}

// copyOperands copies a record that is no key.
func copyOperands(w *Rewriter, b *rdb.Batch, r *rdb.Record) {
	switch r.Opcode {
	case rdb.OpSelectDB:
		r = w.narrowLengths(b, r, 1)
	case rdb.OpResizeDB:
		r = w.narrowLengths(b, r, 2)
	}
	copyItems(w, b, r)
}

// narrowLengths writes the n lengths that start a value, if the target needs
// them shorter, and returns what is left of the part.
func (w *Rewriter) narrowLengths(b *rdb.Batch, r *rdb.Record, n int) *rdb.Record {
	if !w.Narrows || !r.First {
		return r
	}
	rest := *r
	for range n {
		length, width := rdb.ParseLength(b.Span(rest.ValueOffset, rest.End))
		w.putScratch(w.appendLength(w.scratch[:0], length))
		rest.ValueOffset += int64(width)
	}
	return &rest
}

// adapt returns what the target needs in an item's place, as [Splice] takes it.
func (w *Rewriter) adapt(b *rdb.Batch, it *rdb.Item) []byte {
	switch {
	case it.Role == rdb.RoleListpack && w.misreads(b.Bytes(it)):
		return rdb.AppendString(nil, listpack.Encode(nil, b.Values(it), w.Server.Spelling()), w.Compress)
	case it.Role == rdb.RoleZipmap && w.Moves && b.Bytes(it)[0] == oldZipmapCount:
		return rdb.AppendString(nil, append([]byte{uncountedZipmap}, b.Bytes(it)[1:]...), w.Compress)
	case w.Narrows:
		if w.fits(uint64(it.Size)); !hasShortestLengths(it) {
			return b.AppendItem(nil, it)
		}
	}
	return nil
}

// hasShortestLengths spares copying nearly every string, which may be huge.
func hasShortestLengths(it *rdb.Item) bool {
	var room [19]byte
	head := rdb.AppendLength(room[:0], uint64(it.Stored))
	if it.Compressed() {
		head = rdb.AppendLength(append(head, 0), uint64(it.Size))
	}
	return it.DataOffset()-it.Offset == int64(len(head))
}
