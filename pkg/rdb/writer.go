package rdb

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"

	"github.com/zltool/zltool/pkg/quicklist"
)

// A Writer writes a snapshot: the header, the records that it is given, and
// the checksum. After an error it writes nothing more, and Close returns it.
type Writer struct {
	out     *bufio.Writer
	sum     summer
	header  Header
	db      int
	payload bool
	written bool // a value, to a payload
	closed  bool
	err     error
}

type summer struct {
	w   io.Writer
	crc uint64
}

func (s *summer) Write(p []byte) (int, error) {
	s.crc = CRC64(s.crc, p)
	return s.w.Write(p)
}

// NewWriter returns a Writer of a snapshot with the given header.
func NewWriter(w io.Writer, h Header) *Writer {
	const writeBytes = 64 << 10
	wr := newWriter(w, h, writeBytes)
	_, _ = wr.Write([]byte(h.String()))
	return wr
}

// NewDumpWriter returns a Writer of a DUMP payload for the given version. Give
// it one list, or write a type byte and a value to it, and nothing else.
func NewDumpWriter(w io.Writer, h Header) *Writer {
	wr := newWriter(w, h, 0)
	wr.payload = true
	return wr
}

func newWriter(w io.Writer, h Header, buffer int) *Writer {
	wr := &Writer{sum: summer{w: w}, header: h, db: -1}
	wr.out = bufio.NewWriterSize(&wr.sum, buffer)
	if parsed, ok := ParseHeader([]byte(h.String())); !ok || parsed != h {
		wr.err = fmt.Errorf("rdb: no header has the version %d", h.Version)
	}
	return wr
}

// Write adds records that are already encoded.
func (w *Writer) Write(p []byte) (n int, err error) {
	if w.closed {
		return 0, fs.ErrClosed
	}
	if w.err == nil {
		n, w.err = w.out.Write(p)
		w.written = true
	}
	return n, w.err
}

func (w *Writer) fail(err error) {
	if w.err == nil && !w.closed {
		w.err = err
	}
}

// Aux adds an aux field, if the version has them.
func (w *Writer) Aux(name, value string) {
	if !w.payload && w.header.Holds(OpAux.Since()) {
		record := AppendString([]byte{byte(OpAux)}, []byte(name), false)
		_, _ = w.Write(AppendString(record, []byte(value), false))
	}
}

// Select puts the keys that follow in a database, unless they already are.
func (w *Writer) Select(db int) {
	switch {
	case w.payload:
	case db < 0 || db > math.MaxInt32:
		w.fail(fmt.Errorf("rdb: no server has a database %d", db))
	case db != w.db:
		w.db = db
		_, _ = w.Write(AppendLength([]byte{byte(OpSelectDB)}, uint64(db)))
	}
}

// WriteList adds a list under the key's name, database and expiry. A payload
// has none of those. It is an error if the list is empty, or if its rules give
// nodes that the header's version does not have.
func (w *Writer) WriteList(key Key, list *quicklist.List, compress bool) error {
	if key.Type = TypeListQuicklist2; list.Options().Rules == quicklist.Redis32 {
		key.Type = TypeListQuicklist
	}
	switch {
	case list.Len() == 0:
		w.fail(errors.New("rdb: no server holds an empty list"))
	case !w.header.Holds(key.Type.Since()):
		w.fail(fmt.Errorf("rdb: %s cannot hold a %s, which came with %s", w.header, key.Type, key.Type.Since()))
	case w.payload && w.written:
		w.fail(errors.New("rdb: a payload holds one value"))
	}
	w.Select(key.DB)
	buf := []byte{byte(key.Type)}
	if !w.payload {
		buf = AppendKey(nil, key, compress)
	}
	_, err := w.Write(AppendLength(buf, uint64(list.NodeCount())))
	for node := range list.Nodes() {
		if err != nil {
			break
		}
		if node.Container == quicklist.Plain && key.Type == TypeListQuicklist {
			w.fail(errors.New("rdb: an element is too large for a ziplist"))
		}
		buf = AppendNode(buf[:0], node, compress)
		_, err = w.Write(buf)
	}
	return err
}

// Close writes the end marker, or a payload's version, and the checksum. It
// does not close the output. A second call gives the same result, and writes nothing.
func (w *Writer) Close() error {
	if w.closed {
		return w.err
	}
	end := []byte{byte(OpEOF)}
	if w.payload {
		end = binary.LittleEndian.AppendUint16(nil, uint16(w.header.Version))
	}
	if _, err := w.Write(end); err == nil {
		w.err = w.out.Flush()
	}
	if w.closed = true; w.err == nil && (w.payload || w.header.hasChecksum()) {
		_, w.err = w.sum.w.Write(binary.LittleEndian.AppendUint64(nil, w.sum.crc))
	}
	return w.err
}
