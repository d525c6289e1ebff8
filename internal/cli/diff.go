package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/diff"
)

func diffCommand(e *env) *cli.Command {
	var (
		opts = diff.Options{Top: 20}
		keys keyFlags
	)
	return &cli.Command{
		Name:      "diff",
		Usage:     "what changed between two snapshots",
		ArgsUsage: "OLD NEW",
		Description: `Compares values and expiry, not how they are stored. Exits 0 if the data is the same,
and 1 if it differs or an input is damaged. With --key it shows what changed within the key.

Examples:
   zltool diff monday.rdb tuesday.rdb
   zltool diff monday.rdb tuesday.rdb --key jobs
   zltool diff before-upgrade.rdb.gz after-upgrade.rdb --no-expired
   zltool diff backup.rdb repaired.rdb --top 0 -f json`,
		Flags: slices.Concat(e.reportFlags(), []cli.Flag{
			withDefault(option("top", "list the `N` keys and prefixes whose memory changed most, or with --key N edits of each kind; 0 lists all", &opts.Top, anyIndex), "20"),
		}, prefixFlags(&opts.Prefix), memoryFlags(&opts.Memory, "the writer of NEW"), keys.everyTypeFlags(), e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			paths := c.Args().Slice()
			if len(paths) != 2 {
				return usageError(c, fmt.Sprintf("diff takes two snapshots, OLD and NEW, but got %d", len(paths)))
			}
			if paths[0] == "-" && paths[1] == "-" {
				return usageError(c, "only one of the two can be standard input")
			}
			keys.selector() // which settles the defaults
			opts.Selection, opts.Walk = keys.Options, e.walk
			opts.Walk.NoReplay = true
			return e.diff(c.Context, paths, opts)
		},
	}
}

func (e *env) diff(ctx context.Context, paths []string, opts diff.Options) error {
	var inputs []diff.Input
	reading := e.inputOptions()
	reading.Tee = e.startProgress(totalSize(paths))
	for _, path := range paths {
		in, err := e.open(ctx, path, reading)
		if err != nil {
			return err
		}
		defer func() { _ = in.Close() }()
		inputs = append(inputs, diff.Input{Path: path, Stream: in})
	}
	report, err := diff.Run(inputs[0], inputs[1], opts)
	if err != nil {
		return err
	}
	defer report.Close()
	missing := report.Missing()
	if missing == nil || report.Exit() != 0 || report.Same > 0 { // else "the same" would be said of nothing
		err = e.printWith(func(w io.Writer) error {
			if e.format == formatJSON {
				return report.JSON(w)
			}
			return e.render(w, report)
		})
	}
	err = errors.Join(err, e.conclude(paths[0], report.Old.Findings, nil), e.conclude(paths[1], report.New.Findings, nil), missing)
	if others := report.OtherTypes(); others != "" && missing == nil {
		e.say(others)
	}
	e.settle(report.Exit())
	return err
}

// totalSize returns the size of files, or -1 if one is no file.
func totalSize(paths []string) (size int64) {
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() {
			return -1
		}
		size += info.Size()
	}
	return size
}
