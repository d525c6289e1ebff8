package cli

import (
	"errors"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/output"
	"github.com/zltool/zltool/internal/render/text"
)

// A destination is where -o says that results go: a file that appears whole or
// not at all, or standard output.
type destination struct {
	w    io.Writer
	file *output.File
	// held keeps the bytes until commit where they could not be taken back.
	held    *spool.Spool
	written int64
}

func (e *env) toStdout() bool { return e.output == "" || e.output == "-" }

func (e *env) outputOptions() output.Options { return output.Options{Force: e.force, Inputs: e.inputs} }

// guardInputs notes the files that are never to be written to, and catches one
// that the shell has put in the place of standard output.
func (e *env) guardInputs(c *cli.Context) error {
	e.noteInputs(c.Args().Slice())
	return e.guardStdout()
}

func (e *env) noteInputs(paths []string) {
	for _, path := range paths {
		info, err := os.Stat(path)
		if stdin, ok := e.In.(*os.File); ok && path == "-" {
			info, err = stdin.Stat()
		}
		if err == nil {
			e.inputs = append(e.inputs, info)
		}
	}
}

func (e *env) guardStdout() error {
	f, ok := e.Out.(*os.File)
	if !ok {
		return nil
	}
	out, err := f.Stat()
	if err == nil && out.Mode().IsRegular() && slices.ContainsFunc(e.inputs, func(in os.FileInfo) bool { return os.SameFile(in, out) }) {
		return errors.New("standard output is an input, which is never written to")
	}
	return nil
}

// checkOutput refuses a bad -o before any long work.
func (e *env) checkOutput(c *cli.Context) error {
	if err := e.guardInputs(c); err != nil || e.toStdout() {
		return err
	}
	return output.Check(e.output, e.outputOptions())
}

func (e *env) create() (*destination, error) {
	if e.toStdout() {
		return &destination{w: e.Out}, e.guardStdout()
	}
	file, err := output.Create(e.output, e.outputOptions())
	return &destination{w: file, file: file}, err
}

// createData is create for a snapshot or a blob, of which a part is of no use.
// Without -o, the bytes go nowhere.
func (e *env) createData() (*destination, error) {
	if e.output == "" {
		return &destination{w: io.Discard}, nil
	}
	if e.output == "-" && isTerminal(e.Out) {
		return nil, errors.New("the output is binary, and standard output is a terminal")
	}
	d, err := e.create()
	if err == nil && (d.file == nil || d.file.TempPath() == "") {
		d.held = new(spool.Spool)
	}
	return d, err
}

// dataReport returns where the report of a command with -o goes, and that file's name.
func (e *env) dataReport(written bool) (io.Writer, *text.Bytes) {
	w := e.Out
	if e.output == "-" {
		w = e.Err
	}
	if !written || e.output == "" {
		return w, nil
	}
	return w, new(text.Bytes(e.output))
}

func (d *destination) Write(p []byte) (int, error) {
	if d.written += int64(len(p)); d.held != nil {
		return d.held.Write(p)
	}
	return d.w.Write(p)
}

// readBack passes what was written so far to use, if it went anywhere.
func (d *destination) readBack(use func(io.Reader) error) error {
	switch {
	case d.held != nil:
		return use(d.held.Reader())
	case d.file == nil:
		return nil
	}
	f, err := os.Open(d.file.TempPath())
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	return use(f)
}

// worthKeeping reports whether a listing becomes a file. Of all that can stop
// one, only damage leaves a part that is worth it.
func worthKeeping(input finding.Status, printed int64) bool {
	return input == finding.OK || input == finding.Corrupt && printed > 0
}

func (d *destination) commit() error {
	if d.held != nil {
		if _, err := d.held.WriteTo(d.w); err != nil {
			return err
		}
	}
	if d.file == nil {
		return nil
	}
	return d.file.Commit()
}

func (d *destination) abort() {
	if d.held != nil {
		d.held.Close()
	}
	if d.file != nil {
		d.file.Abort()
	}
}
