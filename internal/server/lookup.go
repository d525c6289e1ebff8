package server

import (
	"encoding/binary"
	"strings"
)

// byName is an open-addressed table, since every command of an AOF is looked up.
var byName [1 << slotBits]slot

const slotBits = 10

type slot struct {
	ends   uint64
	index  uint16
	length uint8 // 0 if the slot is free
	// settled is set if ends and length leave no doubt of the name.
	settled bool
}

// endsOf returns a name's first and last four bytes, with letters in lower case.
// Other bytes may change too.
func endsOf(name []byte) uint64 {
	const lower = 0x2020202020202020
	n := len(name)
	if n < 4 {
		return uint64(name[0]) | uint64(name[n/2])<<8 | uint64(name[n-1])<<16 | lower
	}
	return uint64(binary.LittleEndian.Uint32(name)) | uint64(binary.LittleEndian.Uint32(name[n-4:]))<<32 | lower
}

func homeOf(ends uint64) uint { return uint(ends * 0x9E3779B97F4A7C15 >> (64 - slotBits)) }

func enter(c *Command) {
	ends := endsOf([]byte(c.Name))
	i := homeOf(ends)
	for byName[i].length != 0 {
		i = (i + 1) % uint(len(byName))
	}
	onlyLetters := !strings.ContainsFunc(c.Name, func(r rune) bool { return r < 'A' || r > 'Z' })
	byName[i] = slot{ends, c.index, uint8(len(c.Name)), onlyLetters && len(c.Name) <= 8}
}

// LookupCommand returns the command with a name in any letter case, or nil if
// no known server has it.
func LookupCommand(name []byte) *Command {
	if len(name) == 0 {
		return nil
	}
	ends := endsOf(name)
	for i := homeOf(ends); byName[i].length != 0; i = (i + 1) % uint(len(byName)) {
		if s := &byName[i]; s.ends == ends && int(s.length) == len(name) {
			if c := &commands[s.index]; s.settled || Spells(name, c.Name) {
				return c
			}
		}
	}
	return nil
}

// Spells reports whether a word is upper in any letter case. Servers fold ASCII alone.
func Spells(word []byte, upper string) bool {
	if len(word) != len(upper) {
		return false
	}
	for i, b := range word {
		if b-'a' <= 'z'-'a' {
			b -= 'a' - 'A'
		}
		if b != upper[i] {
			return false
		}
	}
	return true
}
