package rdb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/ziplist"
)

const (
	maxIntText = len("-2147483648")
	intRoom    = 32 // with which packed.AppendInt works in place
)

// Decode decompresses every string of the batch and validates every blob, and
// reports whether all were sound. Call it once each time the batch is filled.
// It touches nothing but the batch.
func (b *Batch) Decode() bool {
	b.decompress()
	allSound, block := true, 0
	for i := range b.items {
		it := &b.items[i]
		switch it.form {
		case formLZF:
			if block < len(b.blocks) && b.blocks[block].Dst == it.at {
				if !b.blocks[block].OK {
					b.keepGoodStart(it)
				}
				block++
			}
		case formInt:
			it.Size = len(appendInt(b.decoded[it.at:it.at], b.Stored(it)))
		case formMark:
			allSound = allSound && it.state == sound
			continue
		}
		switch {
		case it.state != sound:
		case !it.Role.IsBlob():
			it.Count = 1
			continue
		default:
			count, err := validate(it.Role, b.Bytes(it))
			if err == nil {
				it.Count = uint32(count)
				continue
			}
			it.state = bad
		}
		allSound = false
	}
	return allSound
}

// decompress lays out the decoded strings and decodes all LZF in one call,
// which lets the decoder work on several blocks at once.
func (b *Batch) decompress() {
	blocks, end := b.blocks[:0], 0
	for i := range b.items {
		it := &b.items[i]
		switch it.form {
		case formInt:
			it.at = end
			end += maxIntText
		case formLZF:
			it.at = end
			if it.Size > holdString || it.Size > it.Stored*maxLZFRatio || it.Stored == 0 {
				// A large size is checked before any memory is spent on it.
				size, err := lzf.DecodedLen(b.Stored(it))
				if err != nil || size != it.Size || size == 0 {
					it.Size, it.state = min(size, it.Size), max(it.state, bad)
				}
				if it.Role == RoleOther {
					it.Size = 0
					end++
					continue
				}
			}
			blocks = append(blocks, lzf.Block{})
			block := &blocks[len(blocks)-1]
			block.Src, block.SrcLen, block.Dst, block.DstLen = int(it.DataOffset()-b.Offset), it.Stored, end, it.Size
			end += it.Size + lzf.Slack
		}
	}
	b.blocks = blocks
	b.decoded = withRoom(reusable(b.decoded), end+intRoom)[:end]
	lzf.DecompressBlocks(b.decoded, b.buf, blocks)
}

func (b *Batch) keepGoodStart(it *Item) {
	it.state = max(it.state, bad)
	if fault, ok := errors.AsType[*lzf.CorruptError](lzf.Decompress(b.Bytes(it), b.Stored(it))); ok {
		it.Size = fault.Decoded
	}
}

func appendInt(dst, stored []byte) []byte {
	var n int64
	switch len(stored) {
	case 1:
		n = int64(int8(stored[0]))
	case 2:
		n = int64(int16(binary.LittleEndian.Uint16(stored)))
	case 4:
		n = int64(int32(binary.LittleEndian.Uint32(stored)))
	default:
		return dst
	}
	return packed.AppendInt(dst, n)
}

func validate(role Role, blob []byte) (count int, err error) {
	switch role {
	case RoleListpack:
		return listpack.Validate(blob)
	case RoleZiplist:
		return ziplist.Validate(blob)
	case RoleIntset:
		return validateIntset(blob)
	case RoleZipmap:
		return validateZipmap(blob)
	}
	return 1, nil
}

// Fault returns, after Decode, what is wrong with an item, or nil.
func (b *Batch) Fault(it *Item) *CorruptError {
	if it.state == sound {
		return nil
	}
	if fault := faultOf(it, b.Span(it.Offset, it.End()), b.Bytes(it)); fault != nil {
		return fault
	}
	return corrupt(CodeTruncated, it.End(), "the string is cut short")
}

func (b *Batch) firstFault(items []Item) *CorruptError {
	for i := range items {
		if !items[i].Sound() {
			return b.Fault(&items[i])
		}
	}
	return nil
}

// faultOf explains an item, given its bytes in the file and decoded.
func faultOf(it *Item, stored, decoded []byte) *CorruptError {
	switch {
	case it.form == formMark:
		return fault{reason(it.Count), it.Offset, 0}.describe()
	case it.form == formRaw && it.Stored == 0 && (it.Role == RoleValue || it.Role == RoleZiplist || it.Role == RoleListpack):
		return corrupt(CodeEmptyNode, it.Offset, "a node has no bytes")
	case it.form == formLZF:
		if fault := lzfFault(it, stored); fault != nil {
			return fault
		}
	}
	_, err := validate(it.Role, decoded)
	blobFault, ok := errors.AsType[*packed.CorruptError](err)
	if !ok {
		return nil
	}
	return &CorruptError{
		Code:       Code(blobFault.Format + "." + string(blobFault.Field)),
		Offset:     it.FileOffset(blobFault.Offset),
		BlobOffset: blobFault.Offset,
		Message:    blobFault.Detail(),
	}
}

// FileOffset returns where a byte of the uncompressed item is in the file. For
// a compressed item, that is the start of its string.
func (it *Item) FileOffset(blobOffset int) int64 {
	if it.form != formRaw {
		return it.Offset
	}
	return it.DataOffset() + int64(blobOffset)
}

func lzfFault(it *Item, stored []byte) *CorruptError {
	// Decode shortens a bad item, so the claim is read again.
	_, width := ParseLength(stored[1:])
	claim, _ := ParseLength(stored[1+width:])
	size, err := lzf.DecodedLen(stored[it.head:])
	if tokenFault, ok := errors.AsType[*lzf.CorruptError](err); ok {
		return &CorruptError{
			Code: Code("lzf." + tokenFault.Field), Offset: it.Offset, BlobOffset: size,
			Message: fmt.Sprintf("LZF token at offset %d: %s", it.DataOffset()+int64(tokenFault.Offset), tokenFault.Detail()),
		}
	}
	if uint64(size) != claim || size == 0 {
		return corrupt("lzf.length", it.Offset, fmt.Sprintf("LZF data decodes to %d bytes, but its string claims %d", size, claim))
	}
	return nil
}

// ParseLength reads a length at the start of p. The width is 0 if none is there.
func ParseLength(p []byte) (n uint64, width int) {
	switch {
	case len(p) >= 1 && p[0] < len14Bits:
		return uint64(p[0]), 1
	case len(p) >= 2 && p[0] < len32Bits:
		return uint64(p[0]&^len14Bits)<<8 | uint64(p[1]), 2
	case len(p) >= 5 && p[0] == len32Bits:
		return uint64(binary.BigEndian.Uint32(p[1:])), 5
	case len(p) >= 9 && p[0] == len64Bits:
		return binary.BigEndian.Uint64(p[1:]), 9
	}
	return 0, 0
}

// text decodes one item of the batch being built, or returns nil if its LZF is
// bad. The slice lives until the next call.
func (s *Scanner) text(it *Item) []byte {
	stored := s.stored(it)
	switch it.form {
	case formInt:
		s.scratch = appendInt(s.scratch[:0], stored)
		return s.scratch
	case formLZF:
		s.search.charge(it.Stored)
		if size, err := lzf.DecodedLen(stored); err != nil || size != it.Size || size == 0 {
			return nil
		}
		s.scratch = slices.Grow(reusable(s.scratch), it.Size)[:it.Size]
		if lzf.Decompress(s.scratch, stored) != nil {
			return nil
		}
		return s.scratch
	}
	return stored
}

// verify is Decode for one item of the batch being built.
func (s *Scanner) verify(it *Item) (count int, ok bool) {
	if it.state != sound || it.form == formMark {
		return 0, it.state == sound
	}
	text := s.text(it)
	if text == nil && it.form == formLZF || len(s.stored(it)) < it.Stored {
		return 0, false
	}
	s.search.charge(len(text))
	count, err := validate(it.Role, text)
	return count, err == nil
}
