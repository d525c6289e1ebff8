package cli

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/validate"
	"github.com/zltool/zltool/internal/input/paste"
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
			opts := validate.Options{Kind: kind, MaxSize: e.maxString(), Input: e.inputOptions(), Walk: e.walk}
			report := validate.Run(c.Context, hexes, c.Args().Slice(), opts)
			e.inputs = append(e.inputs, report.Inputs...)
			e.settle(report.Exit())
			return e.print(report)
		},
	}
}
