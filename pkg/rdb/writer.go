package rdb

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/quicklist"
)

// AppendLength appends a length in its shortest form.
func AppendLength(dst []byte, n uint64) []byte {
	switch {
	case n < 1<<6:
		return append(dst, byte(n))
	case n < 1<<14:
		return append(dst, len14Bits|byte(n>>8), byte(n))
	case n <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(dst, len32Bits), uint32(n))
	}
	return binary.BigEndian.AppendUint64(append(dst, len64Bits), n)
}

// AppendString appends a string as a server saves it: as an integer if it is
// one, and with compress, as LZF if it is over 20 bytes and that saves 4.
func AppendString(dst, s []byte, compress bool) []byte {
	const shortestCompressed, leastSaving, longestHead = 21, 4, 19
	if n, ok := canonicalInt32(s); ok {
		switch {
		case n == int32(int8(n)):
			return append(dst, encInt8, byte(n))
		case n == int32(int16(n)):
			return binary.LittleEndian.AppendUint16(append(dst, encInt16), uint16(n))
		}
		return binary.LittleEndian.AppendUint32(append(dst, encInt32), uint32(n))
	}
	if compress && len(s) >= shortestCompressed {
		// The block is made past the end of dst, and moves up behind its lengths.
		dst = slices.Grow(dst, longestHead+len(s))
		room := dst[len(dst)+longestHead : len(dst)+longestHead+len(s)-leastSaving]
		if n := lzf.Compress(room, s); n > 0 {
			return appendLZF(dst, room[:n], len(s))
		}
	}
	return append(AppendLength(dst, uint64(len(s))), s...)
}

func canonicalInt32(s []byte) (int32, bool) {
	if len(s) == 0 || len(s) > maxIntText || s[len(s)-1] < '0' || s[len(s)-1] > '9' || s[0] > '9' {
		return 0, false
	}
	n, err := strconv.ParseInt(string(s), 10, 32)
	var text [maxIntText]byte
	return int32(n), err == nil && string(strconv.AppendInt(text[:0], n, 10)) == string(s)
}

func appendLZF(dst, block []byte, size int) []byte {
	dst = AppendLength(append(dst, encLZF), uint64(len(block)))
	return append(AppendLength(dst, uint64(size)), block...)
}

// AppendNode appends a node of a quicklist. One that is held compressed is
// written so whatever compress says, as a server does.
func AppendNode(dst []byte, node quicklist.Node, compress bool) []byte {
	switch node.Container {
	case quicklist.Plain:
		dst = append(dst, containerPlain)
	case quicklist.Listpack:
		dst = append(dst, containerPacked)
	}
	if node.LZF != nil {
		return appendLZF(dst, node.LZF, len(node.Data))
	}
	return AppendString(dst, node.Data, compress)
}

// appendList appends a list's value, and returns the type that it has. An
// empty list has no node to tell its format by, and no server keeps one.
func appendList(dst []byte, list *quicklist.List, compress bool) ([]byte, Type) {
	t, start, nodes := TypeListQuicklist2, len(dst), uint64(0)
	for node := range list.Nodes() {
		if node.Container == quicklist.Ziplist {
			t = TypeListQuicklist
		}
		dst = AppendNode(dst, node, compress)
		nodes++
	}
	return slices.Insert(dst, start, AppendLength(nil, nodes)...), t
}

// AppendKey appends what stands before a key's value: its expiry, its type and
// its name. The key's DB and Offset play no part.
func AppendKey(dst []byte, key Key, compress bool) []byte {
	if key.HasExpiry {
		dst = binary.LittleEndian.AppendUint64(append(dst, byte(OpExpireTimeMs)), uint64(key.ExpireMs))
	}
	return AppendString(append(dst, byte(key.Type)), key.Name, compress)
}

// A Writer writes a snapshot: the header, the records that it is given, and
// the checksum. After an error it writes nothing more, and Close returns it.
type Writer struct {
	out     *bufio.Writer
	sum     summer
	header  Header
	db      int
	payload bool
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
	wr := &Writer{sum: summer{w: w}, header: h, db: -1}
	wr.out = bufio.NewWriterSize(&wr.sum, writeBytes)
	_, _ = wr.out.WriteString(h.String())
	return wr
}

// NewDumpWriter returns a Writer of a DUMP payload for the given version. Write
// a type byte and a value to it, and nothing else.
func NewDumpWriter(w io.Writer, h Header) *Writer {
	wr := &Writer{sum: summer{w: w}, header: h, payload: true}
	wr.out = bufio.NewWriter(&wr.sum)
	return wr
}

// Write adds records that are already encoded.
func (w *Writer) Write(p []byte) (int, error) { return w.out.Write(p) }

// Aux adds an aux field, if the version has them.
func (w *Writer) Aux(name, value string) {
	if !w.payload && w.header.Holds(OpAux.Since()) {
		record := AppendString([]byte{byte(OpAux)}, []byte(name), false)
		_, _ = w.Write(AppendString(record, []byte(value), false))
	}
}

// Select puts the keys that follow in a database, unless they already are.
func (w *Writer) Select(db int) {
	if db != w.db && !w.payload {
		w.db = db
		_, _ = w.Write(AppendLength([]byte{byte(OpSelectDB)}, uint64(db)))
	}
}

// WriteList adds a list under the key's name, database and expiry. A payload
// has none of those.
func (w *Writer) WriteList(key Key, list *quicklist.List, compress bool) error {
	var value []byte
	value, key.Type = appendList(nil, list, compress)
	w.Select(key.DB)
	if w.payload {
		_ = w.out.WriteByte(byte(key.Type))
	} else {
		_, _ = w.Write(AppendKey(nil, key, compress))
	}
	_, err := w.Write(value)
	return err
}

// Close writes the end marker, or a payload's version, and the checksum. It
// does not close the output.
func (w *Writer) Close() error {
	if w.payload {
		_, _ = w.Write(binary.LittleEndian.AppendUint16(nil, uint16(w.header.Version)))
	} else {
		_ = w.out.WriteByte(byte(OpEOF))
	}
	if err := w.out.Flush(); err != nil || !w.payload && !w.header.hasChecksum() {
		return err
	}
	_, err := w.sum.w.Write(binary.LittleEndian.AppendUint64(nil, w.sum.crc))
	return err
}
