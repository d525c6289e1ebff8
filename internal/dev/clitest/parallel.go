package clitest

import (
	"flag"

	"github.com/urfave/cli/v2"
)

// The library keeps --help and --version in globals, and writes to them on each
// run. The program runs once, but parallel tests would race.
func init() {
	cli.HelpFlag = unsharedFlag{cli.HelpFlag.(*cli.BoolFlag)}
	cli.VersionFlag = unsharedFlag{cli.VersionFlag.(*cli.BoolFlag)}
}

type unsharedFlag struct{ *cli.BoolFlag }

func (f unsharedFlag) Apply(set *flag.FlagSet) error {
	own := *f.BoolFlag
	return own.Apply(set)
}
