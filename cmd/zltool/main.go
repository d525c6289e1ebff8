// Command zltool does forensics on Redis lists in RDB files.
package main

import (
	"os"

	"github.com/zltool/zltool/internal/cli"
)

func main() { os.Exit(cli.Main()) }
