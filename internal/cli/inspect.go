package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/inspect"
	"github.com/zltool/zltool/internal/command/shared/blob"
)

func inspectCommand(e *env) *cli.Command {
	var (
		opts      = inspect.Options{Node: -1, Offset: -1, Fill: defaultFill, Window: inspect.Window{Limit: 60}}
		keys      keyFlags
		replaying = newReplayFlags()
		hexes     [][]byte
	)
	return &cli.Command{
		Name:      "inspect",
		Usage:     "show the layout, down to annotated bytes",
		ArgsUsage: "INPUT",
		Description: `A snapshot shows its header, databases and a map. With a key it shows that list's nodes,
and with --node or on a blob, every byte under the name of its field.

Examples:
   zltool inspect dump.rdb
   zltool inspect dump.rdb --key jobs
   zltool inspect dump.rdb --key jobs --node 3 --lzf
   zltool inspect dump.rdb --offset 4711`,
		Flags: slices.Concat([]cli.Flag{
			option("node", "annotate node `N` of the list, from 0", &opts.Node, anyCount),
			option("offset", "say what is at byte `N` (or 0xN)", &opts.Offset, parseOffset),
			toggle("lzf", "show LZF as literals and references", &opts.LZF),
			toggle("full", "show every byte of a long field", &opts.Full),
			option("skip", "leave out the first `N` rows", &opts.Window.Skip, anyCount),
			withDefault(option("limit", "show at most `N` rows; 0 is all", &opts.Window.Limit, anyCount), "60"),
			withDefault(option(fillNames, "say how full nodes are under fill `N`", &opts.Fill, parseFill), "-2"),
			kindFlag(&replaying.kind), hexFlag(&hexes),
		}, e.reportFlags(), keys.flags(), replaying.flags(), e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			opts.Selector, opts.Walk, opts.Window.Aimed = keys.selector(), e.walk, c.IsSet("skip")
			switch {
			case opts.Offset >= 0 && (opts.Node >= 0 || !opts.Selector.All()):
				return usageError(c, "--offset names a byte of the whole input, so it takes no key or node")
			case len(hexes) > 1 || len(hexes) == 1 && c.NArg() > 0:
				return usageError(c, "inspect takes one input")
			case len(hexes) == 1 && !replaying.Cut.IsZero():
				return replaying.refuseCut(c)
			case len(hexes) == 1:
				return e.inspectBlob(&listSource{path: "--hex", picked: opts.Selector}, blob.New(hexes[0], replaying.kind), opts)
			}
			replaying.Fill = opts.Fill
			return e.withLists(c, replaying, opts.Selector, func(src *listSource) error {
				if src.replay != nil && opts.Offset >= 0 {
					return usageError(c, "--offset names a byte of a snapshot, and replayed lists are in no file; zltool history gives the offsets of commands")
				}
				return e.inspect(src, replaying.kind, opts)
			})
		},
	}
}

func (e *env) inspect(src *listSource, kind blob.Kind, opts inspect.Options) error {
	b, isBlob, err := e.asBlob(src.path, src.in, kind)
	if err != nil {
		return err
	} else if isBlob {
		return e.inspectBlob(src, b, opts)
	}
	opts.Replayed = src.replay != nil
	report, notThere := inspect.Snapshot(src.in, opts)
	if report.Replay, err = src.settle(&report.Status, &report.Findings); err != nil {
		return err
	}
	if report.Replay != nil && report.Replay.UnknownLists > 0 && errors.Is(notThere, inspect.ErrNoList) {
		return e.concludeLists(src, report.Findings)
	}
	return e.showInspection(src, report, notThere, opts)
}

func (e *env) inspectBlob(src *listSource, b blob.Blob, opts inspect.Options) error {
	if !opts.Selector.All() {
		return errors.New("a blob has no key to select")
	}
	report, err := inspect.Blob(b, opts)
	return e.showInspection(src, report, err, opts)
}

func (e *env) showInspection(src *listSource, report *inspect.Report, notThere error, opts inspect.Options) error {
	var err error
	if notThere == nil && (len(report.Lists) > 0 || opts.Selector.Missing(false) == nil || len(report.Views) > 0) {
		err = e.print(report)
	}
	return cmp.Or(e.concludeLists(src, report.Findings), err, notThere)
}

func parseOffset(s string) (int64, error) {
	digits, isHex := strings.CutPrefix(strings.ToLower(s), "0x")
	if !isHex {
		return anyCount(s)
	}
	n, err := strconv.ParseUint(digits, 16, 63)
	if err != nil {
		return 0, fmt.Errorf("%q is not an offset such as 4711 or 0x1267", s)
	}
	return int64(n), nil
}
