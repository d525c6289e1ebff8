// Package aofstart recognises the first lines of an append-only file's commands.
// Both pkg/rdb and input/identify need that, so it lies below all other packages.
package aofstart

import "regexp"

const (
	annotation     = `#[ -~]*\r\n`
	timestampStart = `#TS:\d`
	argumentCount  = `\*\d+\r\n`
	cutCount       = `\*\d*\r?$`
	argumentLength = `\$\d+\r\n`
	command        = `(` + annotation + `)*` + argumentCount + argumentLength
)

var (
	sure          = regexp.MustCompile(`^` + command)
	likely        = regexp.MustCompile(`^(` + command + `|` + argumentCount + `|` + timestampStart + `)`)
	afterSnapshot = regexp.MustCompile(`^(` + argumentCount + `|` + annotation + `|` + cutCount + `)`)
	sent          = regexp.MustCompile(`^` + argumentCount)
)

// Sure reports whether a file starts with commands, and is no other text.
func Sure(head []byte) bool { return sure.Match(head) }

// Likely reports whether a file starts with commands, even ones that are cut or
// damaged after their first line.
func Likely(head []byte) bool { return likely.Match(head) }

// AfterSnapshot reports whether commands follow a snapshot. Little else is found
// there, so any one line of theirs is enough, or the start of a count at the end of the file.
func AfterSnapshot(rest []byte) bool { return afterSnapshot.Match(rest) }

// FromMaster reports whether commands follow as a master sends them, with no annotation.
func FromMaster(rest []byte) bool { return sent.Match(rest) }
