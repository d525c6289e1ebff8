package aof

import "encoding/binary"

const crlf = '\r' | '\n'<<8

// The line of a length of one, two or three digits, as a little-endian number with
// zeros for the digits, and the bits of each that a digit may not set.
const (
	oneDigit    = '0'<<8 | crlf<<16
	twoDigits   = '$' | '0'<<8 | '0'<<16 | crlf<<24
	threeDigits = '$' | '0'<<8 | '0'<<16 | '0'<<24 | crlf<<32

	oneMask, twoMask, threeMask = 0xFFFF_F0_FF, 0xFFFF_F0F0_FF, 0xFFFF_F0F0F0_FF
)

// split returns the words of the command that p starts with, in the room of words,
// and its size. It returns 0 for anything but a sound command of modest size, with
// the start of another in sight, and leaves that to the framer.
func split(words [][]byte, p []byte) ([][]byte, int) {
	const inSight = 8
	if len(p) < 2*inSight {
		return words, 0
	}
	line := binary.LittleEndian.Uint64(p)
	count, at := int(line>>8&15), 4
	if line&oneMask != '*'|oneDigit || count > 9 {
		count, at = anyNumber(p, '*')
	}
	if count <= 0 || count > heldWords || at+inSight > len(p) {
		return words, 0
	}
	if cap(words) < count {
		words = make([][]byte, count)
	}
	words = words[:count]
	line = binary.LittleEndian.Uint64(p[at:])
	for i := range words {
		first, second, third := int(line>>8&15), int(line>>16&15), int(line>>24&15)
		var length int
		switch {
		case line&oneMask == '$'|oneDigit && first <= 9:
			length, at = first, at+4
		case line&twoMask == twoDigits && uint(first-1) < 9 && second <= 9:
			length, at = first*10+second, at+5
		case line&threeMask == threeDigits && uint(first-1) < 9 && second <= 9 && third <= 9:
			length, at = first*100+second*10+third, at+6
		default:
			var size int
			if length, size = anyNumber(p[at:], '$'); length < 0 {
				return words, 0
			}
			at += size
		}
		end := at + length
		if end+2+inSight > len(p) {
			return words, 0
		}
		after := p[end : end+2+inSight]
		if binary.LittleEndian.Uint16(after) != crlf {
			return words, 0
		}
		words[i], at, line = p[at:end:end], end+2, binary.LittleEndian.Uint64(after[2:])
	}
	if !startsFrame(byte(line)) {
		return words, 0
	}
	return words, at
}

// anyNumber is number for split, and gives -1 for a flaw or a number past what is held.
func anyNumber(p []byte, sign byte) (n, size int) {
	wide, size, f := number(p, sign)
	if f != sound || wide > heldBytes {
		return -1, 0
	}
	return int(wide), size
}

// appendWords appends the words of a command that lie whole in p, however many
// its count claims.
func appendWords(words [][]byte, p []byte) [][]byte {
	count, at, f := number(p, '*')
	for ; f == sound && count > 0; count-- {
		length, size, flaw := number(p[at:], '$')
		if at += size; flaw != sound || length+2 > int64(len(p)-at) {
			break
		}
		end := at + int(length)
		if p[end] != '\r' || p[end+1] != '\n' {
			break
		}
		words, at = append(words, p[at:end:end]), end+2
	}
	return words
}
