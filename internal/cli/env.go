package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// An env is what all commands share: the streams, the common flags, and the
// exit code so far.
type env struct {
	Streams
	format  format
	output  string
	force   bool
	walk    walk.Options
	limits  input.Limits
	lenient bool // as in input.Options

	inputs   []os.FileInfo              // never to be written to
	unpacked map[string]*input.Unpacked // archives, by path
	progress *progress
	exit     finding.Exit
}

func (e *env) settle(exit finding.Exit) { e.exit = e.exit.Worse(exit) }

// say writes a complaint or a remark to standard error.
func (e *env) say(message string) {
	e.stopProgress()
	_, _ = fmt.Fprintln(e.Err, "zltool:", text.Clean(message))
}

func (e *env) complain(err error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, one := range joined.Unwrap() {
			e.complain(one)
		}
		return
	}
	e.say(err.Error())
}

func oneArgument(c *cli.Context) (string, error) {
	if c.NArg() != 1 {
		return "", usageError(c, fmt.Sprintf("%s takes one %s, but got %d", c.Command.Name, strings.Fields(c.Command.ArgsUsage)[0], c.NArg()))
	}
	return c.Args().First(), nil
}

func (e *env) inputOptions() input.Options {
	return input.Options{Stdin: e.In, Limits: e.limits, Lenient: e.lenient}
}

// open opens one input, with a progress bar.
func (e *env) open(ctx context.Context, path string, opts input.Options) (*input.Stream, error) {
	if archive := e.unpacked[path]; archive != nil {
		return archive.Open(), nil
	}
	size := int64(-1)
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	if opts.Tee == nil { // diff has one bar for two inputs
		opts.Tee = e.startProgress(size)
	}
	in, err := input.Open(ctx, path, opts)
	if err != nil {
		f := walk.InputFinding(err)
		if f.Code == finding.CodeManifest || f.Code == finding.CodeMissingFile {
			f.Message += "; to read the files that there are, name the base file itself, or pipe in all of them with cat"
		}
		return nil, &verdictError{path, f}
	}
	e.inputs = append(e.inputs, in.Files...)
	if in.Kind == input.Archive {
		return e.unpack(path, in)
	}
	return in, nil
}

func (e *env) unpack(path string, archive *input.Stream) (*input.Stream, error) {
	defer func() { _ = archive.Close() }()
	unpacked, err := input.Unpack(archive)
	switch {
	case errors.Is(err, input.ErrNoAOF):
		return nil, fmt.Errorf("%s is a tar archive, whose snapshots only check reads; unpack one file with tar -xO and pipe it in", text.Quote(path))
	case err != nil:
		return nil, &verdictError{path, walk.InputFinding(err)}
	}
	e.unpacked[path] = unpacked
	return unpacked.Open(), nil
}

// withInput opens the one argument for use.
func (e *env) withInput(c *cli.Context, use func(path string, in *input.Stream) error) error {
	path, err := oneArgument(c)
	if err != nil {
		return err
	}
	in, err := e.open(c.Context, path, e.inputOptions())
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	return use(path, in)
}

func (e *env) maxString() int64 { return cmp.Or(e.walk.MaxString, rdb.DefaultMaxString) }

// asBlob reads an input as a blob if it is one, or if a kind is given.
func (e *env) asBlob(path string, in *input.Stream, kind blob.Kind) (b blob.Blob, ok bool, err error) {
	if kind == "" && !blob.Is(in) {
		return blob.Blob{}, false, nil
	}
	if b, err = blob.Read(in, kind, e.maxString()); err != nil {
		return b, true, &verdictError{path, blob.Explain(err)}
	}
	return b, true, nil
}

// conclude tells what a walk found wrong, for a command whose report is about
// something else.
func (e *env) conclude(path string, findings []finding.Finding, picked *selector.Selector) error {
	const shown = 10
	for _, f := range findings[:min(len(findings), shown)] {
		e.say(text.Quote(path) + ": " + f.String())
	}
	if more := len(findings) - shown; more > 0 {
		e.say(fmt.Sprintf("%d more findings, which zltool check lists", more))
	}
	status := finding.StatusOf(findings)
	e.settle(status.Exit())
	if picked == nil || status != finding.OK && status != finding.Corrupt {
		return nil
	}
	missing := picked.Missing(status == finding.Corrupt)
	if others := picked.OtherTypes(isTerminal(e.Err)); others != "" && missing == nil {
		e.say(others)
	}
	return missing
}

func (e *env) page(w io.Writer) *report.Page {
	if d, ok := w.(*destination); ok && d.file == nil {
		w = e.Out
	}
	return &report.Page{W: w, Colour: isTerminal(w) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"}
}

// A tabler is a report that can be read by people, and marshals as JSON.
type tabler interface{ Table(p *report.Page) }

func (e *env) render(w io.Writer, r tabler) error {
	e.stopProgress()
	if e.format == formatJSON {
		return report.JSON(w, r)
	}
	p := e.page(w)
	r.Table(p)
	return p.Err()
}

// print sends a report to standard output, or to the file of -o.
func (e *env) print(r tabler) error {
	return e.printWith(func(w io.Writer) error { return e.render(w, r) })
}

func (e *env) printWith(write func(w io.Writer) error) error {
	e.stopProgress()
	d, err := e.create()
	if err != nil {
		return err
	}
	defer d.abort()
	if err := write(d); err != nil {
		return err
	}
	return d.commit()
}
