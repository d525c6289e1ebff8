package cli

import (
	"errors"
	"io"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/shared/prefix"
	"github.com/zltool/zltool/internal/command/stats"
)

func statsCommand(e *env) *cli.Command {
	var (
		opts      = stats.Options{Top: 10, Now: time.Now()}
		keys      keyFlags
		replaying = newReplayFlags()
	)
	return &cli.Command{
		Name:      "stats",
		Usage:     "sizes, compression ratios, memory",
		ArgsUsage: "FILE",
		Description: `Measures lists, or with --type all every key: memory by type, prefix, expiry, idle time and
slot, and what higher encoding limits would save. Memory is what MEMORY USAGE would say
after a load under --redis and the server's settings.

Examples:
   zltool stats dump.rdb
   zltool stats dump.rdb --type all
   zltool stats dump.rdb --type all --persistent --prefix-depth 2
   zltool stats dump.rdb --type all --top 0 -f csv -o keys.csv
   zltool stats dump.rdb --type all -f html -o report.html`,
		Flags: slices.Concat(e.reportFlags(formatCSV, formatHTML), []cli.Flag{
			withDefault(option("top", "list the `N` largest keys, prefixes and slots; 0 lists every key, in file order", &opts.Top, anyIndex), "10"),
		}, prefixFlags(&opts.Prefix), memoryFlags(&opts.Memory, "the file's writer"), keys.typedFlags(), replaying.flags(), e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			opts.Selector, opts.Walk = e.selecting(&keys)
			opts.Map = e.format == formatHTML
			replaying.Server, replaying.Fill = opts.Memory.Server, opts.Memory.Fill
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
