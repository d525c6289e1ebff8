package ziplist

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/packed"
)

// Validate makes the deep check of a server under "sanitize-dump-payload yes",
// and returns the number of entries. An error is a [*packed.CorruptError]; for
// an entry that runs past the end, it points at the encoding that claims so.
// A valid blob costs no allocation.
func Validate(blob []byte) (count int, err error) {
	return format.Validate(blob, countBackward, countForward)
}

func storedTail(blob []byte) int64 { return int64(binary.LittleEndian.Uint32(blob[tailOffset:])) }

// countForward is the check in full: it decides whatever countBackward does not
// pass, and finds the first fault.
func countForward(blob []byte) (count int, err error) {
	body := blob[:len(blob)-1]
	tail, prevSize := HeaderSize, 0
	for at := HeaderSize; at < len(body); at += prevSize {
		e, err := ReadEntry(body, at)
		if errors.Is(err, io.EOF) {
			return 0, format.EarlyEnd(blob, at)
		}
		if e.PrevLenSize != 0 && e.PrevLen != int64(prevSize) {
			err = prevLenFault(e, count, prevSize)
		}
		if fault, ok := errors.AsType[*packed.CorruptError](err); ok {
			fault.Entry = count
			return 0, fault
		}
		tail, prevSize = at, e.Size()
		count++
	}
	switch stored := storedTail(blob); {
	case count == 0 && stored > HeaderSize:
		return 0, format.Mismatch(FieldZLTail, tailOffset, stored, HeaderSize, "the list is empty and ends at offset %d")
	case count > 0 && stored != int64(tail):
		return 0, format.Mismatch(FieldZLTail, tailOffset, stored, int64(tail), "the last entry is at offset %d")
	}
	return count, nil
}

func prevLenFault(e Entry, index, want int) *packed.CorruptError {
	expected := "no entry comes before it"
	if index > 0 {
		expected = fmt.Sprintf("entry %d is %s", index-1, frame.Bytes(int64(want)))
	}
	offset := e.Offset
	if e.PrevLenSize == 5 {
		var right [4]byte
		binary.LittleEndian.PutUint32(right[:], uint32(want))
		wrong := 0
		for i := 3; i >= 0; i-- {
			if byte(e.PrevLen>>(8*i)) != right[i] {
				offset = e.Offset + 1 + i
				wrong++
			}
		}
		// One byte turned into FE is likelier than several bad ones after it.
		if wrong > 1 && want < widePrevLen {
			offset = e.Offset
		}
	}
	return format.Fault(FieldPrevLen, offset, strconv.FormatInt(e.PrevLen, 10), expected)
}
