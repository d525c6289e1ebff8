package history

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

// The columns have fixed widths and no borders, so that a row can be printed at
// once, and most of the line is left for the command.
const (
	numberWidth = 8
	timeWidth   = len(time.DateTime)
	dbWidth     = 2
	offsetWidth = 10
	gap         = "  "
)

// A tablePrinter starts a table for each file, and where timestamps begin.
type tablePrinter struct {
	*output
	multiPart      bool
	begun, stamped bool
	file           string
	time           int64
	timeText, name []byte
}

func (p *tablePrinter) command(c *aof.Command, picked bool) {
	if !picked {
		return
	}
	if !p.begun || c.File != p.file || c.Stamped != p.stamped {
		p.heading(c)
	}
	start := len(p.buf)
	p.figure(c.N, numberWidth)
	if c.Stamped {
		if p.timeText == nil || c.Time != p.time {
			p.time, p.timeText = c.Time, time.Unix(c.Time, 0).UTC().AppendFormat(p.timeText[:0], time.DateTime)
		}
		p.buf = append(append(p.buf, p.timeText...), gap...)
	}
	p.figure(int64(c.DB), dbWidth)
	p.figure(c.Offset, offsetWidth)
	if c.Faulty {
		p.print("(faulty) ")
	}
	p.words(c, report.Width-1-(len(p.buf)-start))
	p.print("\n")
	p.spill()
}

func (p *tablePrinter) heading(c *aof.Command) {
	if p.begun {
		p.print("\n")
	}
	if p.multiPart && c.File != p.file {
		p.print("In " + text.Quote(c.File) + ":\n")
	}
	p.begun, p.file, p.stamped = true, c.File, c.Stamped
	p.buf = fmt.Appendf(p.buf, "%*s"+gap, numberWidth, "N")
	if c.Stamped {
		p.buf = fmt.Appendf(p.buf, "%-*s"+gap, timeWidth, "TIME (UTC)")
	}
	p.buf = fmt.Appendf(p.buf, "%*s"+gap+"%*s"+gap+"COMMAND\n", dbWidth, "DB", offsetWidth, "OFFSET")
}

func (p *tablePrinter) figure(n int64, width int) {
	const spaces = "          "
	var room [20]byte
	digits := strconv.AppendInt(room[:0], n, 10)
	p.buf = append(append(append(p.buf, spaces[:max(width-len(digits), 0)]...), digits...), gap...)
}

// words prints as much of a command as fits, and then how many words are left.
func (p *tablePrinter) words(c *aof.Command, room int) {
	const leastRoom, leastWord = 40, 8
	room = max(room, leastRoom)
	shown := 0
	for i, word := range c.Args {
		// The count of the words after this one must fit too.
		limit := room - restWidth(c.Count-i-1)
		if i == 0 {
			p.name = appendUpper(p.name[:0], word[:min(len(word), utf8.UTFMax*report.Width)])
			word = p.name
		} else if limit--; limit < min(leastWord, len(word)+2) {
			break
		} else {
			p.print(" ")
			room--
		}
		width := p.word(word, limit)
		if room, shown = room-width, shown+1; width >= limit-1 && i > 0 {
			break
		}
	}
	if rest := c.Count - shown; rest > 0 {
		p.buf = append(strconv.AppendInt(append(p.buf, " (+"...), int64(rest), 10), ')')
	}
}

func restWidth(words int) (width int) {
	if words > 0 {
		width = len(" (+)")
	}
	for ; words > 0; words /= 10 {
		width++
	}
	return width
}

// word prints a word within limit columns, and returns how many it took.
func (p *tablePrinter) word(word []byte, limit int) int {
	head := word
	if len(word) > limit {
		n := 0
		for runes := 0; runes < limit && n < len(word); runes++ {
			_, size := utf8.DecodeRune(word[n:])
			n += size
		}
		head = word[:n]
	}
	start, cut := len(p.buf), len(head) < len(word)
	if bytes.IndexByte(head, ' ') >= 0 { // spaces part the words
		p.buf = append(text.AppendEscaped(append(p.buf, '"'), head), '"')
	} else {
		p.buf = text.Append(p.buf, head)
	}
	quoted := p.buf[start:]
	if slices.ContainsFunc(quoted, func(c byte) bool { return c >= utf8.RuneSelf }) {
		fitted := text.Fit(string(quoted), limit, cut)
		p.buf = append(p.buf[:start], fitted...)
		return runewidth.StringWidth(fitted)
	}
	if cut || len(quoted) > limit {
		p.buf = append(p.buf[:start+limit-1], "…"...)
		return limit
	}
	return len(quoted)
}

func (p *tablePrinter) finish(picked, all int64) {
	if picked < all {
		p.print(text.Int(picked) + " of ")
	}
	p.print(text.Count(all, "command") + "\n")
}
