package identify

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Wrapper is a format that holds other bytes, and that zltool can take off.
// Its value is its name in reports.
type Wrapper string

// The wrappers.
const (
	NoWrapper   Wrapper = ""
	Gzip        Wrapper = "gzip"
	Zstd        Wrapper = "zstd"
	LZ4         Wrapper = "lz4"
	Bzip2       Wrapper = "bzip2"
	Tar         Wrapper = "tar"
	VCS         Wrapper = "vcs"         // Valkey's envelope around a compressed snapshot
	Replication Wrapper = "replication" // what a primary sends before a snapshot
)

// Wrappers are those of one input, outermost first.
type Wrappers []Wrapper

// Has reports whether one of them is w.
func (all Wrappers) Has(w Wrapper) bool { return slices.Contains(all, w) }

// String reads like "gzip, tar".
func (all Wrappers) String() string {
	names := make([]string, len(all))
	for i, w := range all {
		names[i] = string(w)
	}
	return strings.Join(names, ", ")
}

// OuterWrapper returns the wrapper that an input starts with, if any.
func OuterWrapper(in Peeker) Wrapper {
	head := in.Peek(SignatureSize)
	switch codec := Codec(head); {
	case HasSnapshotMagic(head):
	// A tar header starts with a name, which may look like any magic.
	case IsTarHeader(head), codec == NoWrapper && hasTarMagic(head):
		return Tar
	case codec != NoWrapper:
		return codec
	case isVCS(head):
		return VCS
	case ReplicationPrefix(in) > 0:
		return Replication
	}
	return NoWrapper
}

// CodecMagicSize is how many bytes [Codec] and [IsSkippableFrame] need.
const CodecMagicSize = 4

// The magic numbers that decoders need too.
const (
	ZstdMagic      = "\x28\xb5\x2f\xfd"
	LegacyLZ4Magic = "\x02\x21\x4c\x18"
)

// Codec returns the compression format whose frame head starts with, if any.
func Codec(head []byte) Wrapper {
	switch {
	case hasPrefix(head, "\x1f\x8b\x08"):
		return Gzip
	case hasPrefix(head, ZstdMagic):
		return Zstd
	case hasPrefix(head, "\x04\x22\x4d\x18"), hasPrefix(head, LegacyLZ4Magic):
		return LZ4
	case hasPrefix(head, "BZh") && len(head) > 3 && '1' <= head[3] && head[3] <= '9':
		return Bzip2
	}
	return NoWrapper
}

// IsSkippableFrame recognises the metadata frame that zstd and LZ4 share.
func IsSkippableFrame(head []byte) bool {
	return len(head) >= CodecMagicSize && binary.LittleEndian.Uint32(head)&^0xf == 0x184d2a50
}

// isVCS tells the envelope from text that starts with the same letters.
func isVCS(head []byte) bool {
	return hasPrefix(head, "VCS") && len(head) > 3 && head[3] < ' ' && !strings.ContainsRune("\t\n\r", rune(head[3]))
}

// IsTarHeader reports whether head is a sound tar header of any dialect.
func IsTarHeader(head []byte) bool {
	const start, end = 148, 156
	if len(head) < SignatureSize {
		return false
	}
	want, err := strconv.ParseUint(string(bytes.Trim(head[start:end], " \x00")), 8, 32)
	var sum uint64
	for i, b := range head[:SignatureSize] {
		if start <= i && i < end {
			b = ' '
		}
		sum += uint64(b)
	}
	return err == nil && sum == want
}

func hasTarMagic(head []byte) bool {
	const at = 257
	return len(head) > at && (hasPrefix(head[at:], "ustar\x0000") || hasPrefix(head[at:], "ustar  \x00"))
}

// A primary answers the handshake, sends newlines while it saves, and then
// announces either the size or an end mark.
var replicationStart = regexp.MustCompile(
	`^(?:\n|\+(?:PONG|OK|FULLRESYNC [ -~]*)\r\n)*\$(?:\d{1,19}|EOF:[0-9a-fA-F]{40})\r\n`)

// ReplicationPrefix returns how many bytes come before a captured snapshot, or 0
// if the input is no capture.
func ReplicationPrefix(in Peeker) int {
	if !bytes.ContainsAny(in.Peek(1), "\n+$") {
		return 0
	}
	return len(replicationStart.Find(in.Peek(SampleSize)))
}
