package history

import (
	"encoding/base64"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
)

type jsonPrinter struct {
	*output
	array, begun bool
	file         string
	fileJSON     []byte
	name         []byte
}

func (p *jsonPrinter) command(c *aof.Command, picked bool) {
	if !picked {
		return
	}
	if p.array && p.begun {
		p.print(",\n")
	} else if p.array {
		p.print("[\n")
	}
	if !p.begun || c.File != p.file {
		p.begun, p.file, p.fileJSON = true, c.File, text.AppendJSON(p.fileJSON[:0], []byte(c.File))
	}
	b := packed.AppendInt(append(p.buf, `{"n":`...), c.N)
	b = append(append(b, `,"file":`...), p.fileJSON...)
	b = packed.AppendInt(append(b, `,"offset":`...), c.Offset)
	if b = append(b, `,"time":`...); c.Stamped {
		b = packed.AppendInt(b, c.Time)
	} else {
		b = append(b, "null"...)
	}
	p.buf = packed.AppendInt(append(b, `,"db":`...), int64(c.DB))
	if c.Long() {
		p.longWords(c)
	} else {
		for i, word := range c.Args {
			p.word(i, word)
		}
	}
	if p.print("]"); c.Faulty {
		p.print(`,"faulty":true`)
	}
	if p.print("}"); !p.array {
		p.print("\n")
	}
}

func (p *jsonPrinter) longWords(c *aof.Command) {
	i := 0
	for word := range c.All() {
		p.word(i, word)
		i++
	}
}

func (p *jsonPrinter) word(i int, word []byte) {
	if i == 0 {
		p.name = appendUpper(p.name[:0], word)
		p.print(`,"command":`)
		p.value(p.name)
		p.print(`,"args":[`)
		return
	}
	if i > 1 {
		p.print(",")
	}
	p.value(word)
}

// value escapes a huge word a piece at a time, as that can make it six times as large.
func (p *jsonPrinter) value(word []byte) {
	switch {
	case len(word) <= piece:
		p.buf = text.AppendJSON(p.buf, word)
	case utf8.Valid(word):
		for p.print(`"`); len(word) > 0; p.spill() {
			n := text.CutJSONText(word, min(piece, len(word)))
			p.buf, word = text.AppendJSONText(p.buf, word[:n]), word[n:]
		}
		p.print(`"`)
	default:
		p.print(`{"base64":"`)
		encoder := base64.NewEncoder(base64.StdEncoding, p.output)
		_, _ = encoder.Write(word) // the output keeps the error
		_ = encoder.Close()
		p.print(`"}`)
	}
	p.spill()
}

func (p *jsonPrinter) finish(_, _ int64) {
	if p.array && p.begun {
		p.print("\n]\n")
	} else if p.array {
		p.print("[]\n")
	}
}
