package listpack

import (
	"errors"
	"io"
	"strconv"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/packed"
)

// Validate makes the deep check of a server under "sanitize-dump-payload yes",
// except that it passes both spellings, and returns the number of entries. An
// error is a [*packed.CorruptError]; for an entry whose data runs past the end,
// it points at the encoding that claims so. A valid blob costs no allocation.
func Validate(blob []byte) (count int, err error) {
	return format.Validate(blob, countBackward, countForward)
}

// countForward is the check in full: it decides whatever countBackward does not
// pass, and finds the first fault.
func countForward(blob []byte) (count int, err error) {
	body := blob[:len(blob)-1]
	for at := HeaderSize; at < len(body); count++ {
		e, err := ReadEntry(body, at)
		if errors.Is(err, io.EOF) {
			return 0, format.EarlyEnd(blob, at)
		}
		if err == nil && e.BackLen != int64(e.HeaderSize+e.DataSize) {
			err = backLenFault(body, e)
		}
		if fault, ok := errors.AsType[*packed.CorruptError](err); ok {
			fault.Entry = count
			return 0, fault
		}
		at += e.Size()
	}
	return count, nil
}

func backLenFault(blob []byte, e Entry) *packed.CorruptError {
	size := e.HeaderSize + e.DataSize
	at := e.Offset + size
	for _, right := range appendBackLen(nil, int64(size), e.BackLenSize) {
		if blob[at] != right {
			break
		}
		at++
	}
	found := strconv.FormatInt(e.BackLen, 10)
	if e.BackLen < 0 {
		found = "unterminated"
	}
	return format.Fault(FieldBackLen, at, found, "the encoding and data are "+frame.Bytes(int64(size)))
}
