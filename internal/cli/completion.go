package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"
)

func completionCommand(e *env) *cli.Command {
	return &cli.Command{
		Name:        "completion",
		Usage:       "print a completion script for bash, zsh or fish",
		ArgsUsage:   "SHELL",
		Description: "Example:\n   source <(zltool completion bash)",
		Action: func(c *cli.Context) error {
			shell, err := oneArgument(c)
			if err != nil {
				return err
			}
			write, ok := map[string]func(*cli.App) string{"bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion}[shell]
			if !ok {
				return usageError(c, "the shell is one of bash, zsh, fish")
			}
			_, err = io.WriteString(e.Out, write(c.App))
			return err
		},
	}
}

// The scripts are static. The library's run the half-typed command to complete it.

// completionCases returns the commands, and a shell case that sets words to each one's flags.
func completionCases(app *cli.App) (commands, cases string) {
	var names []string
	for _, command := range app.Commands {
		flags := []string{"--help"}
		for _, flag := range command.Flags {
			if spellings, _, _ := describe(flag); spellings[0] != "--help" {
				flags = append(flags, spellings...)
			}
		}
		names = append(names, command.Name)
		cases += fmt.Sprintf("    %s) flags='%s' ;;\n", command.Name, strings.Join(flags, " "))
	}
	return strings.Join(names, " "), cases
}

func bashCompletion(app *cli.App) string {
	commands, cases := completionCases(app)
	return `_zltool() {
  local flags= current=${COMP_WORDS[COMP_CWORD]}
  case ${COMP_WORDS[1]} in
` + cases + `  esac
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    COMPREPLY=($(compgen -W '` + commands + `' -- "$current"))
  elif [[ $current == -* ]]; then
    COMPREPLY=($(compgen -W "$flags" -- "$current"))
  fi
}
complete -o default -F _zltool zltool
`
}

func zshCompletion(app *cli.App) string {
	commands, cases := completionCases(app)
	return `#compdef zltool
_zltool() {
  local flags=
  case $words[2] in
` + cases + `  esac
  if ((CURRENT == 2)); then
    compadd ` + commands + `
  elif [[ $PREFIX == -* ]]; then
    compadd -- ${=flags}
  else
    _files
  fi
}
if [[ $funcstack[1] == _zltool ]]; then _zltool "$@"; else compdef _zltool zltool; fi
`
}

func fishCompletion(app *cli.App) string {
	quote := strings.NewReplacer(`\`, `\\`, "'", `\'`).Replace
	var script strings.Builder
	for _, command := range app.Commands {
		fmt.Fprintf(&script, "complete -c zltool -f -n __fish_use_subcommand -a %s -d '%s'\n", command.Name, quote(command.Usage))
		for _, flag := range command.Flags {
			_, value, usage := describe(flag)
			fmt.Fprintf(&script, "complete -c zltool -n '__fish_seen_subcommand_from %s' -l %s -d '%s'", command.Name, flag.Names()[0], quote(usage))
			if value != "" {
				script.WriteString(" -r")
			}
			script.WriteString("\n")
		}
	}
	return script.String()
}
