package aof

import (
	"bytes"
	"fmt"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
)

// A tornCommand is what can be read of the one that a hole starts in.
type tornCommand struct {
	db    int
	words [][]byte
	start []byte // the hole's first bytes
}

// command returns the words as a command, which has no Spec if its name is lost.
func (t tornCommand) command(n, offset int64) *Command {
	c := &Command{N: n, Offset: offset, DB: t.db, Args: t.words, Count: len(t.words)}
	if len(t.words) > 0 {
		c.Spec = server.LookupCommand(t.words[0])
	}
	return c
}

// isCut reports whether the file merely ends within a command.
func (h hole) isCut() bool { return h.atEnd && h.fault.flaw == cutShort }

// hole reports on a hole after the last command, and says whether it is among
// commands at all. readFailed says that the input has ended in an error.
func (j *judge) hole(last *Command, h hole, torn tornCommand, readFailed bool) bool {
	c := torn.command(last.N+1, h.from)
	switch {
	case h.atEnd && h.fault.flaw == badStart && j.snapshot != nil && h.from == j.commandsAt:
		j.bareTail = j.onlySnapshot
		j.findings.Add(walk.NoCommands(h.to - h.from).At(h.from))
		return !j.bareTail
	case h.isCut() && readFailed:
	case h.isCut() && h.mayHideCommands:
		j.findings.Add(j.place(finding.New(finding.Error, finding.CodeWrongLength, fmt.Sprintf(
			"a length of %d runs past the end of the file, over %s; if they are real, a server truncates them all away", h.fault.torn.length, lookAlikes(h))), c))
	case h.isCut():
		what := "the file ends within a command, " + text.Count(h.to-h.from, "byte") + " after its start"
		if h.passedOver > 0 {
			what += " (its arguments hold " + lookAlikes(h) + ")"
		}
		j.cut = new(j.place(finding.New(finding.Warning, finding.CodeCut, what), c))
	default:
		code, message := finding.CodeFormat, describeFlaw(h, torn)
		if h.wrongLength || h.fault.flaw == impossible {
			code = finding.CodeWrongLength
		} else if otherLineEnds().Match(torn.start) {
			code, message = finding.CodeLineEnds, "line ends were converted, as a transfer in text mode does, so copy the file again as binary"
		}
		if h.atEnd {
			message += "; no command follows in the last " + text.Count(h.to-h.from, "byte")
		} else {
			message += fmt.Sprintf("; commands go on at offset %d", h.to)
		}
		if h.passedOver > 0 {
			message += ", after " + lookAlikes(h)
		}
		at := h.fault.end
		if h.fault.flaw == badEnd && !h.wrongLength {
			at = h.fault.torn.end() - 2
		}
		j.findings.Add(j.place(finding.New(finding.Error, code, message).At(at), c))
	}
	return true
}

func lookAlikes(h hole) string {
	return "what reads as " + text.Count(h.passedOver, "command") + ", taken for the bytes of a value"
}

func describeFlaw(h hole, torn tornCommand) string {
	const refused = ", so a server refuses the file"
	switch f := h.fault; {
	case h.blank:
		return "an empty line stands between commands" + refused
	case f.flaw == impossible && f.torn.from == 0:
		return "a command claims more words than a server can hold"
	case f.flaw == impossible:
		return "an argument claims more bytes than a server can hold"
	case f.flaw == cutShort:
		return fmt.Sprintf("a length of %d runs past the end of the file, over real commands; a server takes that for a cut, and truncates them all away", f.torn.length)
	case h.wrongLength:
		return fmt.Sprintf("a length of %d runs over real commands", f.torn.length)
	case f.flaw == badStart && bytes.HasPrefix(torn.start, []byte{0}):
		return "zeros stand where a command is due" + refused
	case f.flaw == badStart:
		const shown = 20
		return "a command is due, but the file has " + text.Short(torn.start, shown) + refused
	case f.flaw == badAnnotation:
		return "an annotation is damaged, and may hide commands"
	case f.flaw == badCount:
		return "a command's count of words is damaged"
	case f.flaw == badLength:
		return "an argument's length is damaged or missing"
	case f.flaw == badEnd:
		return fmt.Sprintf("an argument does not end after the %s of its length", text.Count(f.torn.length, "byte"))
	}
	return "a command's count or one of its lengths is wrong, as more arguments follow it" + refused
}

func (j *judge) disbelieved(c *Command) {
	f := finding.New(finding.Error, finding.CodeFormat, "a "+c.Spec.Name+" after the damage may be the bytes of a value, so it is not taken for a command").At(c.Offset)
	f.Command = new(c.N + 1)
	j.findings.Add(f)
}
