package cli

import "github.com/urfave/cli/v2"

func diffCommand(*env) *cli.Command { return &cli.Command{Name: "diff", Hidden: true} }
