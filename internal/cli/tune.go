package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/tune"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
)

func tuneCommand(e *env) *cli.Command {
	var (
		opts      = tune.Options{PresentFill: defaultFill}
		keys      keyFlags
		replaying = newReplayFlags()
	)
	return &cli.Command{
		Name:      "tune",
		Usage:     "what other fill and depth settings would cost",
		ArgsUsage: "FILE",
		Description: `It packs the real elements again under each setting. FILE may also be a blob or a DUMP payload.

Examples:
   zltool tune dump.rdb
   zltool tune dump.rdb --match 'logs:*' --fill -2,-4,128 --depth 0,1`,
		Flags: slices.Concat(e.reportFlags(), []cli.Flag{
			withDefault(quicklistServerFlag(&opts.Server, "measure memory on the server `VERSION`"), "6.2 for a blob, a snapshot's writer"),
			jemallocFlag(&opts.Jemalloc),
			withDefault(several(fillNames, "try these `FILLS`", &opts.Fills, parseFill), "-1,-2,-3,-4,-5"),
			withDefault(several(depthNames, "try these `DEPTHS`", &opts.Depths, parseDepth), "0,1,2,3"),
			withDefault(option("present-fill", "the fill `N` that the server has now", &opts.PresentFill, parseFill), "-2"),
			withDefault(option("present-depth", "the depth `N` that the server has now", &opts.PresentDepth, parseDepth), "0"),
			kindFlag(&replaying.kind),
		}, keys.flags(), replaying.flags(), e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			if opts.Fills == nil {
				opts.Fills = []int{-1, -2, -3, -4, -5}
			}
			if opts.Depths == nil {
				opts.Depths = []int{0, 1, 2, 3}
			}
			opts.Selector, opts.Jobs = keys.selector(), e.walk.Jobs
			replaying.Server, replaying.Fill, replaying.Compress = opts.Server, opts.PresentFill, false
			return e.withLists(c, replaying, opts.Selector, func(src *listSource) error {
				report, err := e.tune(src.path, src.in, replaying.kind, opts)
				if err == nil {
					report.Replay, err = src.settle(&report.Status, &report.Findings)
				}
				if err != nil {
					return err
				}
				return errors.Join(e.print(report), e.concludeLists(src, report.Findings))
			})
		},
	}
}

func (e *env) tune(path string, in *input.Stream, kind blob.Kind, opts tune.Options) (*tune.Report, error) {
	b, isBlob, err := e.asBlob(path, in, kind)
	if err != nil {
		return nil, err
	}
	if !isBlob {
		opts.Server = cmp.Or(opts.Server, walk.PeekWriter(in))
		tuner := tune.New(opts)
		result, err := walk.Snapshot(in, e.walk, walk.InOrder(tuner.Commit).New)
		if err != nil {
			return nil, err
		}
		return tuner.Report(result.Findings), nil
	}
	verdict := b.Judge(e.walk)
	if b.Kind == blob.Dump && verdict.Holds != "list" && verdict.Holds != "" {
		return nil, fmt.Errorf("the payload holds a %s, not a list", verdict.Holds)
	}
	opts.Server = cmp.Or(opts.Server, server.LastZiplist)
	tuner := tune.New(opts)
	if verdict.Length > 0 {
		_, err = walk.Payload(b.Payload(), e.walk, walk.InOrder(tuner.Commit).New)
	}
	return tuner.Report(verdict.Findings), err
}
