package cli

import (
	"errors"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/dump"
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/finding"
)

func dumpCommand(e *env) *cli.Command {
	var (
		opts      dump.Options
		keys      keyFlags
		replaying = newReplayFlags()
	)
	restoring := inGroup("Restoring, with -f resp", append(restoreFlags(&opts.Restore),
		toggle("replace", "delete each key before filling it, but leave out those that have expired", &opts.Restore.Replace))...)
	return &cli.Command{
		Name:      "dump",
		Usage:     "print the lists in a snapshot, or keys of any type",
		ArgsUsage: "FILE",
		Description: `On a damaged file it prints what repair would keep, and exits 1.

Examples:
   zltool dump dump.rdb
   zltool dump dump.rdb --match 'queue:*' -f jsonl
   zltool dump dump.rdb --type all -f jsonl
   zltool dump dump.rdb --type hash --key user:1 -f resp --replace | redis-cli --pipe
   zltool dump dump.rdb --key jobs -f resp --replace | redis-cli --pipe
   zltool dump old.rdb --key jobs -f resp --prefix restored: --ttl drop | redis-cli --pipe
   zltool dump appendonlydir --key jobs --before 4711`,
		Flags: slices.Concat(
			[]cli.Flag{formatFlag(&opts.Format, dump.Table, dump.Text, dump.JSON, dump.JSONL, dump.CSV, dump.RESP)},
			e.outputFlags("write to `FILE`"), restoring, keys.typedFlags(), replaying.flags(), e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			for _, flag := range restoring {
				if name := flag.Names()[0]; opts.Format != dump.RESP && c.IsSet(name) && (name != "replace" || opts.Restore.Replace) {
					return usageError(c, "--"+name+" goes with -f resp")
				}
			}
			if opts.Format == dump.RESP && e.toStdout() && isTerminal(e.Out) {
				return usageError(c, "-f resp prints raw bytes, so send it to a pipe or a file")
			}
			opts.Selector, opts.Walk = e.selecting(&keys)
			replaying.Compress = false
			return e.withLists(c, replaying, opts.Selector, func(src *listSource) error { return e.dump(src, opts) })
		},
	}
}

func (e *env) dump(src *listSource, opts dump.Options) error {
	if src.replay != nil && opts.Restore.TTL == restore.Shift && !src.replay.HasMoment() {
		return errors.New("--ttl shift needs the time of the last command, which a server writes only under aof-timestamp-enabled; " +
			"--ttl drop restores keys without their expiry")
	}
	d, err := e.create()
	if err != nil {
		return err
	}
	defer d.abort()
	if isTerminal(d.w) {
		e.stopProgress()
	}
	opts.Rescue, opts.Rewind = src.rescue, e.rewinder(d)
	outcome, err := dump.Run(d, src.in, opts)
	if err != nil {
		return err
	}
	if _, err := src.settle(new(finding.Status), &outcome.Findings); err != nil {
		return err
	}
	err = errors.Join(e.concludeLists(src, outcome.Findings), outcome.Clash)
	for _, warning := range outcome.Warnings {
		e.say("warning: " + warning)
	}
	for _, remark := range outcome.Remarks {
		e.say(remark)
	}
	if err != nil || !worthKeeping(src.inputStatus(outcome.Findings), outcome.Printed) {
		return err
	}
	return d.commit()
}
