package rdb

import (
	"bytes"
	"fmt"
)

// HeaderSize is the size of a snapshot's magic and version.
const HeaderSize = 9

const (
	newestRedis  = 17
	oldestValkey = 80
	newestValkey = 81
	firstSummed  = 5
)

// A Header is a snapshot's magic and version. The zero Header stands for one
// that was lost.
type Header struct {
	Valkey  bool // the magic is VALKEY, not REDIS
	Version int
}

// ParseHeader reads the header at the start of p. It accepts versions that
// are newer than this package.
func ParseHeader(p []byte) (h Header, ok bool) {
	if len(p) < HeaderSize {
		return Header{}, false
	}
	digits, ok := bytes.CutPrefix(p[:HeaderSize], []byte("REDIS"))
	if !ok {
		if digits, h.Valkey = bytes.CutPrefix(digits, []byte("VALKEY")); !h.Valkey {
			return Header{}, false
		}
	}
	for _, c := range digits {
		if c < '0' || c > '9' {
			return Header{}, false
		}
		h.Version = h.Version*10 + int(c-'0')
	}
	if h.Version == 0 || h.Valkey && h.Version < oldestValkey {
		return Header{}, false
	}
	return h, true
}

// String returns the nine bytes of the header, or "" for a lost one.
func (h Header) String() string {
	switch {
	case h.Version == 0:
		return ""
	case h.Valkey:
		return fmt.Sprintf("VALKEY%03d", h.Version)
	}
	return fmt.Sprintf("REDIS%04d", h.Version)
}

// Holds reports whether a server that writes h can read what one that writes
// since introduced. Valkey left Redis's line after version 11.
func (h Header) Holds(since Header) bool {
	if h.Valkey && !since.Valkey {
		return since.Version <= 11
	}
	return h.Valkey == since.Valkey && h.Version >= since.Version
}

func (h Header) tooNew() bool {
	return h.Version > newestValkey || !h.Valkey && h.Version > newestRedis
}

func (h Header) hasChecksum() bool { return h.Version == 0 || h.Version >= firstSummed }
