// Package identify tells what a file really is from its bytes: a snapshot, a
// wrapper around one, AOF commands, a single blob, or what a failed transfer
// left. It opens nothing and consumes nothing.
package identify

import (
	"bytes"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// How many of an input's first bytes each kind of question needs.
const (
	// SignatureSize covers every magic number. The longest sign is a tar header.
	SignatureSize = 512
	// SampleSize is enough to judge content that has no magic.
	SampleSize = 64 << 10
	// longestPreface is more than the text that the reader passes to find a header.
	longestPreface = 1<<20 + SampleSize
)

// A Peeker shows the first bytes of an input, so that no more are read than a
// question needs.
type Peeker interface {
	// Peek returns n bytes, or all if there are fewer. They are good until the next call.
	Peek(n int) []byte
}

// A Reading is what a walk found in some bytes.
type Reading struct {
	rdb.Summary
	Keys     int64 // that are whole
	Findings []finding.Finding
}

// A Trial walks bytes as a snapshot, to test a guess about them.
type Trial func(data []byte) Reading

func hasPrefix(head []byte, prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }

func errorAtStart(code finding.Code, message string) (finding.Finding, bool) {
	return finding.New(finding.Error, code, message).At(0), true
}
