// Commandtable writes internal/server's table of commands, from what real
// servers say of themselves. Its arguments are the servers' programs.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
)

func main() {
	output := flag.String("o", "", "the Go `file` to write")
	flag.Parse()
	if err := run(*output, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "commandtable:", err)
		os.Exit(1)
	}
}

func run(output string, programs []string) error {
	if output == "" || len(programs) == 0 {
		return errors.New("usage: commandtable -o FILE SERVER [SERVER]")
	}
	var surveys []survey
	for _, program := range programs {
		s, err := surveyServer(program)
		if err != nil {
			return fmt.Errorf("%s: %w", program, err)
		}
		surveys = append(surveys, s)
	}
	slices.SortFunc(surveys, func(a, b survey) int { return a.version.compare(b.version) })
	surveys = slices.CompactFunc(surveys, func(a, b survey) bool { return a.version == b.version })
	rows, err := merge(surveys)
	if err != nil {
		return err
	}
	source, err := render(surveys, rows)
	if err != nil {
		return err
	}
	return os.WriteFile(output, source, 0o666)
}
