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

// completionCases returns the commands, and two shell cases: one sets flags by
// the command, and one sets choices by the command and the flag before the cursor.
func completionCases(app *cli.App) (commands, flagCases, choiceCases string) {
	var names []string
	for _, command := range app.Commands {
		flags := []string{"--help"}
		for _, flag := range command.Flags {
			spellings, _, _ := describe(flag)
			if spellings[0] != "--help" {
				flags = append(flags, spellings...)
			}
			if choices := valueOf(flag).choices; choices != nil {
				choiceCases += fmt.Sprintf("    %s:%s) choices='%s' ;;\n",
					command.Name, strings.Join(spellings, "|"+command.Name+":"), strings.Join(choices, " "))
			}
		}
		names = append(names, command.Name)
		flagCases += fmt.Sprintf("    %s) flags='%s' ;;\n", command.Name, strings.Join(flags, " "))
	}
	return strings.Join(names, " "), flagCases, choiceCases
}

func bashCompletion(app *cli.App) string {
	commands, flagCases, choiceCases := completionCases(app)
	return `_zltool() {
  local flags= choices= current=${COMP_WORDS[COMP_CWORD]}
  case ${COMP_WORDS[1]} in
` + flagCases + `  esac
  case ${COMP_WORDS[1]}:${COMP_WORDS[COMP_CWORD-1]} in
` + choiceCases + `  esac
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    COMPREPLY=($(compgen -W '` + commands + `' -- "$current"))
  elif [[ $choices ]]; then
    COMPREPLY=($(compgen -W "$choices" -- "$current"))
  elif [[ $current == -* ]]; then
    COMPREPLY=($(compgen -W "$flags" -- "$current"))
  fi
}
complete -o default -F _zltool zltool
`
}

func zshCompletion(app *cli.App) string {
	commands, flagCases, choiceCases := completionCases(app)
	return `#compdef zltool
_zltool() {
  local flags= choices=
  case $words[2] in
` + flagCases + `  esac
  case ${words[2]}:${words[CURRENT-1]} in
` + choiceCases + `  esac
  if ((CURRENT == 2)); then
    compadd ` + commands + `
  elif [[ -n $choices ]]; then
    compadd -- ${=choices}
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
			fmt.Fprintf(&script, "complete -c zltool -n '__fish_seen_subcommand_from %s' -d '%s'", command.Name, quote(usage))
			for _, name := range flag.Names() {
				if len(name) == 1 {
					script.WriteString(" -s " + name)
				} else {
					script.WriteString(" -l " + name)
				}
			}
			if choices := valueOf(flag).choices; choices != nil {
				script.WriteString(" -x -a '" + strings.Join(choices, " ") + "'")
			} else if value != "" {
				script.WriteString(" -r")
			}
			script.WriteString("\n")
		}
	}
	return script.String()
}
