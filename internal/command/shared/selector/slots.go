package selector

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// SlotCount is how many hash slots a cluster has.
const SlotCount = 1 << 14

// A SlotRange has the slots from First to Last.
type SlotRange struct{ First, Last int }

// ParseSlots reads 5 or 0-5460.
func ParseSlots(s string) (SlotRange, error) {
	from, to, isRange := strings.Cut(s, "-")
	if !isRange {
		to = from
	}
	first, err1 := strconv.ParseUint(from, 10, 16)
	last, err2 := strconv.ParseUint(to, 10, 16)
	if err1 != nil || err2 != nil || first > last || last >= SlotCount {
		return SlotRange{}, fmt.Errorf("%q is not a slot or a range of slots within 0-%d", s, SlotCount-1)
	}
	return SlotRange{int(first), int(last)}, nil
}

func inRanges(ranges []SlotRange, slot int) bool {
	return slices.ContainsFunc(ranges, func(r SlotRange) bool { return slot >= r.First && slot <= r.Last })
}

// crcOfByte is for the CRC-16 of XMODEM.
var crcOfByte = func() (table [256]uint16) {
	const polynomial = 0x1021
	for c := range table {
		crc := uint16(c) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*polynomial
		}
		table[c] = crc
	}
	return table
}()

// SlotOf returns a key's cluster slot, by its hash tag or else by its name.
func SlotOf(key []byte) int {
	if open := bytes.IndexByte(key, '{'); open >= 0 {
		if size := bytes.IndexByte(key[open+1:], '}'); size > 0 {
			key = key[open+1:][:size]
		}
	}
	var crc uint16
	for _, c := range key {
		crc = crc<<8 ^ crcOfByte[byte(crc>>8)^c]
	}
	return int(crc % SlotCount)
}
