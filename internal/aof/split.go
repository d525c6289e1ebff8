package aof

import "encoding/binary"

const crlf = '\r' | '\n'<<8

// split appends the words of the command that p starts with, and returns its size.
// It returns 0 for anything but a sound command of modest size, with the start of
// another in sight, and leaves that to the framer.
func split(words [][]byte, p []byte) ([][]byte, int) {
	count, at := shortNumber(p, 0, '*')
	if count <= 0 || count > heldWords {
		return words, 0
	}
	for ; count > 0; count-- {
		var length int
		if head := p[at:]; len(head) > 4 && binary.LittleEndian.Uint32(head)&0xFFFF00FF == '$'|crlf<<16 && head[1]-'0' <= 9 {
			length, at = int(head[1]-'0'), at+4
		} else if length, at = shortNumber(p, at, '$'); length < 0 {
			return words, 0
		}
		end := at + length
		if end+2 >= len(p) || binary.LittleEndian.Uint16(p[end:]) != crlf {
			return words, 0
		}
		words, at = append(words, p[at:end:end]), end+2
	}
	if !startsFrame(p[at]) {
		return words, 0
	}
	return words, at
}

// shortNumber reads a line of up to six digits at p[at:], and returns its number,
// or -1, and the index after it.
func shortNumber(p []byte, at int, sign byte) (n, next int) {
	const longest = 9
	if len(p)-at < longest || p[at] != sign {
		return -1, at
	}
	line := p[at : at+longest]
	i := 1
	for ; i < longest-2 && line[i]-'0' <= 9; i++ {
		n = n*10 + int(line[i]-'0')
	}
	if i == 1 || line[i] != '\r' || line[i+1] != '\n' || line[1] == '0' && i > 2 {
		return -1, at
	}
	return n, at + i + 2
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
