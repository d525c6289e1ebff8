package aof

import (
	"bufio"
	"io"

	"github.com/zltool/zltool/internal/render/resp"
)

// A Writer writes commands as one file, however many they came from. It adds a
// SELECT wherever the one that a command needs is not among them.
type Writer struct {
	out *bufio.Writer
	db  int
	// waiting has annotations until a command follows, so that none outlasts a cut.
	waiting []byte
}

// NewWriter returns a Writer. Flush it when done.
func NewWriter(w io.Writer) *Writer { return &Writer{out: bufio.NewWriterSize(w, chunkSize)} }

// Annotation writes a line before the next command.
func (w *Writer) Annotation(line []byte) error {
	if len(w.waiting) > chunkSize {
		_, _ = w.out.Write(w.waiting) // out keeps its error
		w.waiting = w.waiting[:0]
	}
	w.waiting = append(w.waiting, line...)
	return nil
}

// Command writes c as its file has it.
func (w *Writer) Command(c *Command) error {
	w.prepare(c)
	_, err := c.WriteTo(w.out)
	return err
}

// Replace writes other words in the place of c.
func (w *Writer) Replace(c *Command, words [][]byte) error {
	w.prepare(c)
	_, err := w.out.Write(resp.AppendCommand(w.out.AvailableBuffer(), string(words[0]), len(words)-1))
	for _, word := range words[1:] {
		_, _ = w.out.Write(resp.AppendLength(w.out.AvailableBuffer(), len(word)))
		_, _ = w.out.Write(word)
		_, err = w.out.Write(lineEnd)
	}
	return err
}

func (w *Writer) prepare(c *Command) {
	if c.DB != w.db && c.role() != selects {
		w.waiting = resp.AppendSelect(w.waiting, c.DB)
	}
	if w.db = c.DB; len(w.waiting) > 0 {
		_, _ = w.out.Write(w.waiting)
		w.waiting = w.waiting[:0]
	}
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }
