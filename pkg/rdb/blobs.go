package rdb

import (
	"encoding/binary"
	"fmt"
	"iter"
	"strconv"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/ziplist"
)

// Values yields, after Decode, what an item holds: the entries of a blob, or a
// plain string itself. A bad blob yields the entries that decode.
func (b *Batch) Values(it *Item) iter.Seq[packed.Value] {
	return func(yield func(packed.Value) bool) { eachValue(it.Role, b.Bytes(it), yield) }
}

func eachValue(role Role, data []byte, yield func(packed.Value) bool) {
	switch role {
	case RoleZiplist:
		ziplist.Values(data)(yield)
	case RoleListpack:
		listpack.Values(data)(yield)
	case RoleIntset:
		if _, err := validateIntset(data); err == nil {
			intsetValues(data, yield)
		}
	case RoleZipmap:
		_, _ = walkZipmap(data, yield)
	case RoleValue, RoleMember:
		yield(packed.Value{Str: data})
	}
}

func blobFault(format string, field packed.Field, offset, entry int, found, expected string) error {
	return &packed.CorruptError{Format: format, Field: field, Offset: offset, Entry: entry, Found: found, Expected: expected}
}

// An intset is a width and a count, both u32, then rising integers of that width.
const intsetHeader = 8

func validateIntset(blob []byte) (int, error) {
	if len(blob) < intsetHeader {
		return 0, blobFault("intset", "header", 0, -1, fmt.Sprintf("%d bytes", len(blob)), "it takes 8")
	}
	width, count := uint64(binary.LittleEndian.Uint32(blob)), uint64(binary.LittleEndian.Uint32(blob[4:]))
	if width != 2 && width != 4 && width != 8 {
		return 0, blobFault("intset", "encoding", 0, -1, strconv.FormatUint(width, 10), "only 2, 4 and 8 exist")
	}
	if body := len(blob) - intsetHeader; count == 0 || count*width != uint64(body) {
		return 0, blobFault("intset", "length", 4, -1, strconv.FormatUint(count, 10),
			fmt.Sprintf("%d bytes follow, at %d a member, and a set is never empty", body, width))
	}
	var previous int64
	for i := range int(count) {
		at := intsetHeader + i*int(width)
		member := intsetMember(blob[at:], int(width))
		if i > 0 && member <= previous {
			return 0, blobFault("intset", "member", at, i, strconv.FormatInt(member, 10), fmt.Sprintf("it must be above %d", previous))
		}
		previous = member
	}
	return int(count), nil
}

func intsetMember(p []byte, width int) int64 {
	switch width {
	case 2:
		return int64(int16(binary.LittleEndian.Uint16(p)))
	case 4:
		return int64(int32(binary.LittleEndian.Uint32(p)))
	}
	return int64(binary.LittleEndian.Uint64(p))
}

func intsetValues(blob []byte, yield func(packed.Value) bool) {
	width := int(blob[0])
	for at := intsetHeader; at < len(blob); at += width {
		if !yield(packed.Value{Int: intsetMember(blob[at:], width), IsInt: true}) {
			return
		}
	}
}

// A zipmap is a count of pairs, then names and values with a length each, then
// FF. A value's length is followed by a count of unused bytes after the value.
const (
	zipmapLong = 254
	zipmapEnd  = 255
)

func validateZipmap(blob []byte) (int, error) {
	count, err := walkZipmap(blob, func(packed.Value) bool { return true })
	// Redis 2.4 let the count run on to 255, which also means "walk to count".
	if err == nil && (count == 0 || blob[0] < zipmapLong && int(blob[0]) != count/2) {
		err = blobFault("zipmap", "zmlen", 0, -1, strconv.Itoa(int(blob[0])), fmt.Sprintf("there are %d pairs, and a hash is never empty", count/2))
	}
	return count, err
}

func walkZipmap(blob []byte, yield func(packed.Value) bool) (count int, err error) {
	last := len(blob) - 1
	if last < 1 || blob[last] != zipmapEnd {
		return 0, blobFault("zipmap", "end", max(last, 0), -1, "missing", "the last byte must be 0xFF")
	}
	at := 1
	for ; at < last || count%2 == 1; count++ {
		start, size, spare := at, uint64(blob[at]), uint64(0)
		at++
		if size == zipmapLong && at+4 <= last {
			size = uint64(binary.LittleEndian.Uint32(blob[at:]))
			if at += 4; size < zipmapLong {
				return count, blobFault("zipmap", "length", start, count, strconv.FormatUint(size, 10)+" in five bytes", "below 254 it takes one")
			}
		}
		if count%2 == 1 && at < last {
			spare = uint64(blob[at])
			at++
		} else if count%2 == 1 {
			at = last + 1
		}
		if blob[start] == zipmapEnd || at > last || size+spare > uint64(last-at) {
			return count, blobFault("zipmap", "length", start, count, strconv.FormatUint(size, 10), "the entry must end before the end byte")
		}
		if !yield(packed.Value{Str: blob[at : at+int(size) : at+int(size)]}) {
			break
		}
		at += int(size + spare)
	}
	return count, nil
}
