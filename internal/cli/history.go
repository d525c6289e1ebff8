package cli

import (
	"context"
	"errors"
	"os"
	"regexp"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/history"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
)

func historyCommand(e *env) *cli.Command {
	var opts history.Options
	return &cli.Command{
		Name:      "history",
		Usage:     "print an AOF's commands",
		ArgsUsage: "AOF",
		Description: `Commands are numbered from 1, in the order in which a server loads them.
A key's history includes each FLUSHALL, FLUSHDB and SWAPDB that could have touched it, except in -f resp.
On a damaged file it prints all that is intact, and exits 1.

Examples:
   zltool history appendonlydir --key jobs --last 20
   zltool history appendonlydir --command FLUSHALL --command FLUSHDB
   zltool history appendonly.aof --since 2026-03-01T09:00:00Z -f jsonl
   zltool history appendonlydir --key jobs --before 1042 -f resp | redis-cli --pipe`,
		Flags: slices.Concat(
			[]cli.Flag{formatFlag(&opts.Format, history.Table, history.JSON, history.JSONL, history.RESP)},
			e.outputFlags("write to `FILE`"),
			inGroup(groupAOF, append([]cli.Flag{
				repeated("command", "commands called `NAME`, such as lpop, XGROUP or 'XGROUP DESTROY'; repeatable", &opts.Names, history.ParseName),
				option("from", "start at command `N`", &opts.From, commandNumber),
				option("since", "commands stamped `TIME` or later, in Unix seconds or RFC 3339", &opts.Since, parseTime),
				option("last", "only the last `N` of those selected", &opts.Last, commandNumber),
			}, cutFlags(&opts.Cut)...)...),
			inGroup(groupKeys,
				repeated("key", "commands on `KEY`, as zltool prints it; repeatable", &opts.Keys.Keys, text.Unquote),
				repeated("match", "commands on keys that match Redis's `GLOB`", &opts.Keys.Globs, anyText),
				repeated("regex", "commands on keys that match `REGEX`", &opts.Keys.Regexps, regexp.Compile),
				several("db", "commands on database `N`", &opts.Keys.DBs, anyIndex),
			),
			e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			path, err := oneArgument(c)
			if err != nil {
				return err
			}
			if opts.Format == history.RESP && e.toStdout() && isTerminal(e.Out) {
				return usageError(c, "-f resp prints raw bytes, so send it to a pipe or a file")
			}
			opts.Walk = e.walk
			return e.history(c.Context, path, opts)
		},
	}
}

func (e *env) history(ctx context.Context, path string, opts history.Options) (err error) {
	open := func() (*input.Stream, error) { return e.open(ctx, path, e.inputOptions()) }
	var reopen aof.Source
	// A pipe is copied only if it must be, so that it can be printed as it comes.
	if info, statErr := os.Stat(path); opts.Rereads() || path != "-" && statErr == nil && (info.IsDir() || info.Mode().IsRegular()) {
		var held spool.Spool
		defer held.Close()
		if open, err = e.rereadable(ctx, path, &held); err != nil {
			return err
		}
		reopen = e.quietOnATerminal(open)
	}
	in, err := e.quietOnATerminal(open)()
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	d, err := e.create()
	if err != nil {
		return err
	}
	defer d.abort()
	outcome, err := history.Run(d, in, reopen, opts)
	err = errors.Join(e.conclude(path, outcome.Findings, nil), err)
	for _, remark := range outcome.Remarks {
		e.say(remark)
	}
	if err != nil || !worthKeeping(finding.StatusOf(outcome.Findings), outcome.Printed) {
		return err
	}
	return d.commit()
}

// quietOnATerminal keeps the progress bar out of the rows.
func (e *env) quietOnATerminal(open aof.Source) aof.Source {
	return func() (*input.Stream, error) {
		in, err := open()
		if e.toStdout() && isTerminal(e.Out) {
			e.stopProgress()
		}
		return in, err
	}
}
