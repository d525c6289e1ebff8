package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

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
	)
	return &cli.Command{
		Name:      "repair",
		Usage:     "write a loadable copy of a damaged snapshot or blob",
		ArgsUsage: "INPUT",
		Description: `It tries an exact restoration first, and otherwise keeps all that can be trusted.
Without -o it reports what it would do. It exits 0 only if nothing is lost or in doubt.

Examples:
   zltool repair dump.rdb
   zltool repair dump.rdb -o repaired.rdb -f json > report.json`,
		Flags: slices.Concat(
			[]cli.Flag{
				formatFlag(&e.format, formatTable, formatJSON),
				toggle("drop-partial", "leave out lists that lost elements", &opts.DropPartial),
				kindFlag(&kind),
			},
			e.outputFlags("write the repaired copy to `FILE`"), e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			path, err := oneArgument(c)
			if err != nil {
				return err
			}
			opts.Walk = e.walk
			err = e.repair(c.Context, path, kind, opts)
			if refused, ok := errors.AsType[*verdictError](err); ok && exitFor(err) == finding.ExitDamage {
				return e.showRepair(repair.Hopeless(refused.Finding))
			}
			return err
		},
	}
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
	b, isBlob, err := e.asBlob(path, in, kind)
	if _ = in.Close(); err != nil {
		return err
	}
	d, err := e.createData()
	if err != nil {
		return err
	}
	defer d.abort()
	var report *repair.Report
	if isBlob && (kind != "" || !identify.EndsAsSnapshot(b.Data, walk.Try)) {
		report, err = repair.Blob(d, b, opts)
	} else if report, err = repair.Snapshot(d, source, opts); err == nil && report.Recovered {
		err = d.readBack(e.verify)
	}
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
	if err = e.render(w, report); report.Recovered && e.output == "" {
		e.say("nothing was written; -o FILE writes the repaired copy")
	}
	return err
}

// verify holds a repair to its promise before the output takes its name.
func (e *env) verify(output io.Reader) error {
	result, _ := walk.Reader(output, -1, e.walk, nil)
	for _, f := range result.Findings {
		if f.Severity == finding.Error {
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
