package cli

import "github.com/urfave/cli/v2"

func filterCommand(*env) *cli.Command { return &cli.Command{Name: "filter", Hidden: true} }
