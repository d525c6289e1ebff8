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
	"github.com/zltool/zltool/internal/command/shared/selector"
)

func inspectCommand(e *env) *cli.Command {
	var (
		opts      = inspect.Options{Node: -1, Offset: -1, Fill: defaultFill, Window: inspect.Window{Limit: 60}}
		keys      keyFlags
		replaying = newReplayFlags()
		hexes     [][]byte
		kinds     = []blob.Kind{blob.Ziplist, blob.Listpack, blob.Intset, blob.Zipmap, blob.LZF, blob.Dump}
	)
	return &cli.Command{
		Name:      "inspect",
		Usage:     "show the layout, down to annotated bytes",
		ArgsUsage: "INPUT",
		Description: `A snapshot shows its header, databases and a map. With a key it shows that list's nodes,
and with --node or on a blob, every byte under the name of its field.
With --type it shows other types, and what each entry is: a field, a score, a stream's id.
For a blob that stands alone, --type says what it holds.

Examples:
   zltool inspect dump.rdb
   zltool inspect dump.rdb --key jobs
   zltool inspect dump.rdb --key jobs --node 3 --lzf
   zltool inspect dump.rdb --key user:1 --type hash
   zltool inspect dump.rdb --offset 4711`,
		Flags: slices.Concat([]cli.Flag{
			option("node", "annotate node `N` of the key, from 0", &opts.Node, anyCount),
			toggle("record", "annotate the key's bytes as the file has them, such as a stream's groups", &opts.Record),
			option("offset", "say what is at byte `N` (or 0xN)", &opts.Offset, parseOffset),
			toggle("lzf", "show LZF as literals and references", &opts.LZF),
			toggle("full", "show every byte of a long field", &opts.Full),
			option("skip", "leave out the first `N` rows", &opts.Window.Skip, anyCount),
			withDefault(option("limit", "show at most `N` rows; 0 is all", &opts.Window.Limit, anyCount), "60"),
			withDefault(option(fillNames, "say how full nodes are under fill `N`", &opts.Fill, parseFill), "-2"),
			choice("kind", "read the input as a blob of `KIND`: "+listOf(kinds), &replaying.kind, kinds...),
			hexFlag(&hexes),
		}, e.reportFlags(), keys.typedFlags(), replaying.flags(), e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			opts.Selector, opts.Walk = e.selecting(&keys)
			opts.Window.Aimed = c.IsSet("skip")
			switch {
			case opts.Offset >= 0 && (opts.Node >= 0 || opts.Record || !opts.Selector.OnlyByType()):
				return usageError(c, "--offset names a byte of the whole input, so it takes no key or node")
			case opts.Node >= 0 && opts.Record:
				return usageError(c, "--record shows the whole key, so it takes no --node")
			case len(hexes) > 1 || len(hexes) == 1 && c.NArg() > 0:
				return usageError(c, "inspect takes one input")
			case len(hexes) == 1 && !replaying.Cut.IsZero():
				return replaying.refuseCut(c)
			case len(hexes) == 1:
				return e.inspectBlob(&listSource{path: "--hex", picked: opts.Selector}, blob.New(hexes[0], replaying.kind), keys.Types, opts)
			}
			replaying.Fill = opts.Fill
			return e.withLists(c, replaying, opts.Selector, func(src *listSource) error {
				if src.replay != nil && opts.Offset >= 0 {
					return usageError(c, "--offset names a byte of a snapshot, and replayed lists are in no file; zltool history gives the offsets of commands")
				}
				return e.inspect(src, replaying.kind, keys.Types, opts)
			})
		},
	}
}

func (e *env) inspect(src *listSource, kind blob.Kind, types []string, opts inspect.Options) error {
	if kind == "" && blob.IsIntset(src.in) {
		kind = blob.Intset
	}
	b, isBlob, err := e.asBlob(src.path, src.in, kind)
	if err != nil {
		return err
	} else if isBlob {
		return e.inspectBlob(src, b, types, opts)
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

func (e *env) inspectBlob(src *listSource, b blob.Blob, types []string, opts inspect.Options) error {
	switch {
	case !opts.Selector.OnlyByType():
		return errors.New("a blob has no key to select")
	case len(types) > 1:
		return errors.New("a blob holds one type, so it takes one --type")
	case len(types) == 1 && types[0] != selector.AllTypes:
		b.Holds = types[0]
	}
	report, err := inspect.Blob(b, opts)
	return e.showInspection(src, report, err, opts)
}

func (e *env) showInspection(src *listSource, report *inspect.Report, notThere error, opts inspect.Options) error {
	var err error
	if notThere == nil && (len(report.Lists)+len(report.Keys) > 0 || opts.Selector.Missing(false) == nil || len(report.Views) > 0) {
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
