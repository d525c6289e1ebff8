package cli

import (
	"errors"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/command/stats"
)

func statsCommand(e *env) *cli.Command {
	var (
		opts      = stats.Options{Top: 10}
		keys      keyFlags
		replaying = newReplayFlags()
	)
	return &cli.Command{
		Name:      "stats",
		Usage:     "sizes, compression ratios, memory",
		ArgsUsage: "FILE",
		Description: `Memory is what MEMORY USAGE would say after a load under --redis, --fill and --depth.

Examples:
   zltool stats dump.rdb
   zltool stats dump.rdb --top 0 -f csv -o lists.csv
   zltool stats dump.rdb -f html -o report.html`,
		Flags: slices.Concat(e.reportFlags(formatCSV, formatHTML), []cli.Flag{
			withDefault(option("top", "list the `N` largest lists and prefixes; 0 lists every key, in file order", &opts.Top, anyIndex), "10"),
		}, prefixFlags(&opts.Prefix), []cli.Flag{
			withDefault(quicklistServerFlag(&opts.Server, "measure memory on the server `VERSION`"), "the file's writer"),
			jemallocFlag(&opts.Jemalloc),
		}, layoutFlags(&opts.Fill, &opts.Depth), keys.flags(), replaying.flags(), e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			opts.Selector, opts.Walk, opts.Map = keys.selector(), e.walk, e.format == formatHTML
			replaying.Server, replaying.Fill = opts.Server, opts.Fill
			return e.withLists(c, replaying, opts.Selector, func(src *listSource) error {
				report, err := stats.Run(src.in, opts)
				if err != nil {
					return err
				}
				defer report.Close()
				if report.Replay, err = src.settle(&report.Status, &report.Findings); err != nil {
					return err
				}
				err = e.printWith(func(w io.Writer) error { return e.renderStats(w, src.path, report) })
				return errors.Join(err, e.concludeLists(src, report.Findings))
			})
		},
	}
}

func prefixFlags(rule *prefix.Rule) []cli.Flag {
	*rule = prefix.Rule{Separator: ":", Depth: 1}
	return []cli.Flag{
		withDefault(option("separator", "end a key's prefix at `TEXT`", &rule.Separator, anyText), ":"),
		withDefault(option("prefix-depth", "take `N` parts of a key as its prefix", &rule.Depth, positive), "1"),
	}
}

func (e *env) renderStats(w io.Writer, path string, report *stats.Report) error {
	switch e.format {
	case formatJSON:
		return report.JSON(w)
	case formatCSV:
		return report.CSV(w)
	case formatHTML:
		return report.HTML(w, path)
	}
	return e.render(w, report)
}
