// Package filler makes bytes that stand in a snapshot for others.
package filler

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/zltool/zltool/pkg/rdb"
)

const (
	// A filler's record has an opcode, a name, and a length of 14 bits with its value.
	fillerName   = "zltool-filler-aux"
	fillerHead   = 1 + 1 + len(fillerName) + 2
	fillerRecord = 8 << 10
	// Least is an opcode and two empty strings.
	Least = 3
)

// Blank starts no record, string or length, so a search passes over it quickly.
const Blank = 0x99

var blank = bytes.Repeat([]byte{Blank}, fillerRecord+fillerHead)

// A filler is aux fields that mean nothing. In the place of other bytes, they
// frame without a fault and leave all that follows at its offset.
type filler struct {
	left   int64
	record bytes.Buffer
}

// New returns so many bytes, which must be none or at least Least.
func New(size int64) io.Reader { return &filler{left: size} }

func (f *filler) Read(p []byte) (int, error) {
	if f.record.Len() == 0 && f.left > 0 {
		size := f.left
		if size >= int64(len(blank)) {
			size = fillerRecord
		}
		f.left -= size
		f.record.Write(appendFiller(f.record.AvailableBuffer(), int(size)))
	}
	return f.record.Read(p)
}

func appendFiller(dst []byte, size int) []byte {
	const wideLength = 0x4000
	dst = append(dst, byte(rdb.OpAux))
	if size < fillerHead {
		name := fillerName[:min(size-Least, len(fillerName))]
		return append(append(append(dst, byte(len(name))), name...), 0)
	}
	dst = append(append(dst, byte(len(fillerName))), fillerName...)
	return append(binary.BigEndian.AppendUint16(dst, wideLength|uint16(size-fillerHead)), blank[:size-fillerHead]...)
}
