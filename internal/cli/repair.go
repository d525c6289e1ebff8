package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/repair"
	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/walk"
)

func repairCommand(e *env) *cli.Command {
	var (
		opts repair.Options
		kind blob.Kind
		with []string
	)
	return &cli.Command{
		Name:      "repair",
		Usage:     "write a loadable copy of a damaged snapshot, AOF or blob",
		ArgsUsage: "INPUT",
		Description: `It tries an exact restoration first, and otherwise keeps all that can be trusted.
Without -o it reports what it would do. It exits 0 only if nothing is lost or in doubt.
An AOF becomes one file, or a multi-part folder if -o ends in a slash.
--with mends it from another copy of the same snapshot, or takes the keys that are lost from a backup.

Examples:
   zltool repair dump.rdb
   zltool repair dump.rdb -o repaired.rdb -f json > report.json
   zltool repair dump.rdb --with copy.rdb --with yesterday.rdb.gz -o repaired.rdb
   zltool repair appendonlydir -o repaired/
   zltool repair appendonlydir --without 4711 -o undone/`,
		Flags: slices.Concat(
			[]cli.Flag{
				formatFlag(&e.format, formatTable, formatJSON),
				repeated("with", "use `FILE`, another copy or an older backup; repeatable", &with, anyText),
				toggle("drop-partial", "leave out keys that lost part of their value", &opts.DropPartial),
				kindFlag(&kind),
			},
			e.outputFlags("write the repaired copy to `FILE`, or an AOF to FOLDER/"), cutFlags(&opts.Cut), withoutFlag(&opts.Cut), e.limitFlags()),
		Before: func(c *cli.Context) error {
			e.noteInputs(with)
			return e.checkAOFOutput(c)
		},
		Action: func(c *cli.Context) error {
			path, err := oneArgument(c)
			if err != nil {
				return err
			}
			opts.Walk, e.lenient = e.walk, true
			held := make([]spool.Spool, len(with))
			for i, other := range with {
				defer held[i].Close()
				if other == "-" && (path == "-" || slices.Index(with, "-") < i) {
					return errors.New("standard input can be only one of the files")
				}
				source, err := e.otherCopy(c.Context, other, &held[i])
				if err != nil {
					return err
				}
				opts.With = append(opts.With, repair.Other{Name: other, Source: source})
			}
			err = e.repair(c.Context, path, kind, opts)
			if refused, ok := errors.AsType[*verdictError](err); ok && exitFor(err) == finding.ExitDamage {
				return e.showRepair(repair.Hopeless(refused.Finding))
			}
			return err
		},
	}
}

// otherCopy opens a file of --with once, so that its files are guarded before there is an output.
func (e *env) otherCopy(ctx context.Context, path string, held *spool.Spool) (repair.Source, error) {
	source, err := e.rereadable(ctx, path, held)
	if err != nil {
		return nil, err
	}
	in, err := source()
	if err != nil {
		return nil, errors.New("--with: " + err.Error()) // it is no verdict on the input
	}
	return source, in.Close()
}

func (e *env) repair(ctx context.Context, path string, kind blob.Kind, opts repair.Options) error {
	var held spool.Spool
	defer held.Close()
	source, err := e.rereadable(ctx, path, &held)
	if err != nil {
		return err
	}
	in, err := source()
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	if kind != "" || !aof.StartsWithCommands(in) && in.Kind != input.AOFBase {
		b, isBlob, err := e.asBlob(path, in, kind)
		switch {
		case err != nil && (kind != "" || len(opts.With) == 0): // what is no blob either may still have a backup
			return err
		case err == nil && isBlob && (kind != "" || !identify.EndsAsSnapshot(b.Data, walk.Try)):
			return e.repairBlob(b, opts)
		}
	}
	out, err := e.createAOF(in)
	if _ = in.Close(); err != nil {
		return err
	}
	defer out.abort()
	opts.Commands = out.commands
	report, err := repair.Snapshot(out.snapshot, source, opts)
	if report != nil {
		defer report.Close()
	}
	if err == nil && report.Recovered {
		if err = out.readBack(func(output io.Reader) error { return e.verify(ctx, output) }); err == nil {
			err = out.commit()
		}
	}
	if err != nil {
		return err
	}
	return e.showRepair(report)
}

func (e *env) repairBlob(b blob.Blob, opts repair.Options) error {
	if len(opts.With) > 0 {
		return errors.New("--with mends a snapshot, and this is a single blob or DUMP payload")
	}
	if !opts.Cut.IsZero() || e.toFolder() {
		return errors.New("a blob has no commands to leave out, and is written as one file")
	}
	d, err := e.createData()
	if err != nil {
		return err
	}
	defer d.abort()
	report, err := repair.Blob(d, b, opts)
	if err == nil && report.Recovered {
		err = d.commit()
	}
	if err != nil {
		return err
	}
	return e.showRepair(report)
}

func (e *env) showRepair(report *repair.Report) (err error) {
	e.settle(report.Exit())
	var w io.Writer
	w, report.Output = e.dataReport(report.Recovered)
	if e.stopProgress(); e.format == formatJSON {
		err = report.JSON(w)
	} else {
		err = e.render(w, report)
	}
	if report.Recovered && e.output == "" {
		e.say("nothing was written; -o FILE writes the repaired copy")
	}
	return err
}

// verify holds a repair to its promise before the output takes its name.
func (e *env) verify(ctx context.Context, output io.Reader) error {
	in, err := input.Open(ctx, "-", input.Options{Stdin: output})
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	if len(in.Peek(1)) == 0 {
		return nil // a part of an AOF may be empty
	}
	result, _ := aof.Walk(in, aof.Options{Walk: e.walk}) // only a callback can fail
	for _, f := range result.Findings {
		// A newer server's commands are kept, and a folder's are read apart from the snapshot that names it.
		if f.IsError() && (f.Command == nil || f.Code != finding.CodeUnsupported && (f.Code != finding.CodeCommand || !e.toFolder())) {
			return fmt.Errorf("the repaired copy does not pass check, so it was not written: %s", f)
		}
	}
	return nil
}

// rereadable returns a way to open an input many times. A pipe is copied to held.
func (e *env) rereadable(ctx context.Context, path string, held *spool.Spool) (func() (*input.Stream, error), error) {
	once := e.In
	if path != "-" {
		info, err := os.Stat(path)
		if err != nil || info.Mode().IsRegular() || info.IsDir() {
			return func() (*input.Stream, error) { return e.open(ctx, path, e.inputOptions()) }, nil
		}
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = f.Close() }()
		once = f
	}
	_, err := io.Copy(held, once)
	return func() (*input.Stream, error) {
		return e.open(ctx, "-", input.Options{Stdin: held.Reader(), Limits: e.limits})
	}, err
}
