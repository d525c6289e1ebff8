package identify

import "regexp"

// The lines that open an AOF with no snapshot part.
const (
	annotation     = `#[ -~]*\r\n`
	timestampStart = `#TS:\d`
	argumentCount  = `\*\d+\r\n`
	argumentLength = `\$\d+\r\n`
	commandStart   = `(` + annotation + `)*` + argumentCount + argumentLength
)

var (
	sureCommands   = regexp.MustCompile(`^` + commandStart)
	likelyCommands = regexp.MustCompile(`^(` + commandStart + `|` + argumentCount + `|` + timestampStart + `)`)
)

// isCommands reports whether head is surely such an AOF, and no other text.
func isCommands(head []byte) bool { return sureCommands.Match(head) }

// MayBeCommands reports whether head starts as an AOF with no snapshot part does,
// even one that is cut or damaged after its first line.
func MayBeCommands(head []byte) bool { return likelyCommands.Match(head) }
