package cli

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// reorder puts the command first, then its flags, then its arguments, since
// the library takes all after the first argument for arguments.
func reorder(app *cli.App, args []string) []string {
	takesValue := map[string]bool{}
	for _, command := range app.Commands {
		for _, flag := range command.Flags {
			_, isSwitch := flag.(*cli.BoolFlag)
			for _, name := range flag.Names() {
				takesValue[name] = !isSwitch
			}
		}
	}
	var flags, words []string
	for i := 1; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			words, i = append(words, args[i+1:]...), len(args)
		case len(arg) < 2 || arg[0] != '-':
			words = append(words, arg)
		case !takesValue[strings.TrimLeft(arg, "-")]:
			flags = append(flags, arg)
		case i+1 < len(args):
			flags = append(flags, arg, args[i+1])
			i++
		default: // with nothing after it, the library reports the missing value
			return slices.Concat(args[:1], words[:min(len(words), 1)], flags, []string{arg})
		}
	}
	if len(words) == 0 {
		return slices.Concat(args[:1], flags)
	}
	if app.Command(words[0]) == nil {
		return slices.Concat(args[:1], []string{"--"}, words)
	}
	if slices.Contains(flags, "--help") || slices.Contains(flags, "-h") {
		words = words[:1] // an argument would be taken for a help topic
	}
	return slices.Concat(args[:1], words[:1], flags, []string{"--"}, words[1:])
}
