package testenv

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"slices"
)

// The builders here follow the format's description, and share no code with
// the packages that they test.

var jones = crc64.MakeTable(0x95AC9329AC4BC9B5)

// Sum appends Redis's checksum of p. The library inverts it on the way in and
// out, and Redis does not.
func Sum(p []byte) []byte {
	return binary.LittleEndian.AppendUint64(slices.Clip(p), ^crc64.Update(^uint64(0), jones, p))
}

// Resum gives a changed snapshot or payload a good checksum again.
func Resum(p []byte) []byte { return Sum(p[:len(p)-8]) }

// Snapshot puts a header, an end marker and a checksum around records.
func Snapshot(magic string, records ...string) []byte {
	file := []byte(magic)
	for _, r := range records {
		file = append(file, r...)
	}
	return Sum(append(file, 0xFF))
}

// Payload makes a DUMP payload of a type byte and a value.
func Payload(version int, value string) []byte {
	return Sum(binary.LittleEndian.AppendUint16([]byte(value), uint16(version)))
}

// Len is a length.
func Len[T ~int | ~uint64](n T) string {
	switch u := uint64(n); {
	case u < 1<<6:
		return string([]byte{byte(u)})
	case u < 1<<14:
		return string([]byte{0x40 | byte(u>>8), byte(u)})
	case u < 1<<32:
		return string(binary.BigEndian.AppendUint32([]byte{0x80}, uint32(u)))
	}
	return string(binary.BigEndian.AppendUint64([]byte{0x81}, uint64(n)))
}

// Str is strings, each with its length.
func Str(all ...string) string {
	var out []byte
	for _, s := range all {
		out = append(append(out, Len(len(s))...), s...)
	}
	return string(out)
}

// U64 is eight little-endian bytes.
func U64(n uint64) string { return string(binary.LittleEndian.AppendUint64(nil, n)) }

// Listpack holds strings of under 4096 bytes. One that is a single byte below
// 32 is stored as that small integer.
func Listpack(elements ...string) string {
	var body []byte
	for _, e := range elements {
		start := len(body)
		switch n := len(e); {
		case n == 1 && e[0] < ' ':
			body = append(body, e[0])
		case n < 64:
			body = append(append(body, 0x80|byte(n)), e...)
		default:
			body = append(append(body, 0xE0|byte(n>>8), byte(n)), e...)
		}
		if size := len(body) - start; size < 128 {
			body = append(body, byte(size))
		} else {
			body = append(body, byte(size>>7), 0x80|byte(size))
		}
	}
	head := binary.LittleEndian.AppendUint32(nil, uint32(len(body)+7))
	return string(binary.LittleEndian.AppendUint16(head, uint16(min(len(elements), 65535)))) + string(body) + "\xFF"
}

// Ziplist holds strings of under 64 bytes.
func Ziplist(elements ...string) string {
	var body []byte
	previous := 0
	for _, e := range elements {
		body = append(append(body, byte(previous), byte(len(e))), e...)
		previous = 2 + len(e)
	}
	head := binary.LittleEndian.AppendUint32(nil, uint32(len(body)+11))
	head = binary.LittleEndian.AppendUint32(head, uint32(10+len(body)-previous))
	return string(binary.LittleEndian.AppendUint16(head, uint16(min(len(elements), 65535)))) + string(body) + "\xFF"
}

// List is a record of type 18, with a node for each listpack.
func List(key string, listpacks ...string) string {
	record := []byte("\x12" + Str(key) + Len(len(listpacks)))
	for _, lp := range listpacks {
		record = append(append(record, 2), Str(lp)...)
	}
	return string(record)
}

// Numbered returns n strings such as "item-7".
func Numbered(prefix string, n int) []string {
	all := make([]string, n)
	for i := range all {
		all[i] = fmt.Sprint(prefix, i)
	}
	return all
}

// Changed returns a copy of p with some bytes put at an offset.
func Changed(p []byte, offset int, with ...byte) []byte {
	p = bytes.Clone(p)
	copy(p[offset:], with)
	return p
}
