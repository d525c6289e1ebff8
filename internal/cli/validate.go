package cli

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/paste"
	"github.com/zltool/zltool/internal/render/text"
)

func hexFlag(to *[][]byte) cli.Flag {
	return repeated("hex", "take a blob from the command line, as hex `TEXT`", to, paste.Hex)
}

func validateCommand(e *env) *cli.Command {
	var (
		kind  blob.Kind
		hexes [][]byte
	)
	return &cli.Command{
		Name:      "validate",
		Usage:     "judge single ziplists, listpacks, LZF blocks or DUMP payloads",
		ArgsUsage: "BLOB...",
		Description: `A blob may be binary, or pasted as hex, a hex dump, a C array, a quoted string or base64.

Examples:
   zltool validate node-000000.ziplist
   zltool validate --hex '0f000000 0c000000 0200 00f3 02f6 ff'
   redis-cli DUMP jobs | zltool validate -`,
		Flags:  slices.Concat([]cli.Flag{kindFlag(&kind), hexFlag(&hexes)}, e.reportFlags(), e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			if c.NArg()+len(hexes) == 0 {
				return usageError(c, "name a blob, or give one with --hex")
			}
			var report blob.Report
			add := func(path string, v blob.Verdict) {
				v.Path = text.Bytes(path)
				report.Files = append(report.Files, v)
			}
			for _, data := range hexes {
				add("--hex", blob.New(data, kind).Judge(e.walk))
			}
			for _, path := range c.Args().Slice() {
				add(path, e.validate(path, kind))
			}
			e.settle(report.Exit())
			return e.print(report)
		},
	}
}

func (e *env) validate(path string, kind blob.Kind) blob.Verdict {
	in, err := input.Open(path, e.inputOptions())
	if err != nil {
		return blob.Failed(err)
	}
	defer func() { _ = in.Close() }()
	e.inputs = append(e.inputs, in.Files...)
	b, err := blob.Read(in, kind, e.maxString())
	if err != nil {
		return blob.Failed(err)
	}
	return b.Judge(e.walk)
}
