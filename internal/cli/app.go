// Package cli is the command line: flags in, one call, a report out.
package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/base/heap"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/output"
	"github.com/zltool/zltool/internal/render/text"
)

// Streams are the program's standard streams.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// A shell reports death by a signal as this plus its number.
const signalBase = 128

// Main runs the program and returns its exit code.
func Main() int {
	heap.Tune()
	interrupts := make(chan os.Signal, 1)
	for _, sig := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(sig) { // as nohup leaves it
			signal.Notify(interrupts, sig)
		}
	}
	go func() {
		sig, _ := (<-interrupts).(syscall.Signal)
		output.AbortAll()
		restoreTerminal()
		fmt.Fprintln(os.Stderr, "\nzltool: interrupted")
		os.Exit(signalBase + int(sig))
	}()
	return Run(os.Args, Streams{os.Stdin, os.Stdout, os.Stderr})
}

// Run runs one command line. It is the one place where errors become exit codes.
func Run(args []string, streams Streams) int {
	e := &env{Streams: streams, unpacked: map[string]*input.Unpacked{}}
	app := newApp(e)
	err := app.Run(reorder(app, args))
	e.stopProgress()
	for _, archive := range e.unpacked {
		archive.Close()
	}
	if isClosedPipe(err) {
		return signalBase + int(syscall.SIGPIPE)
	}
	if err != nil {
		e.complain(err)
		e.exit = e.exit.Worse(exitFor(err))
	}
	return int(e.exit)
}

func isClosedPipe(err error) bool {
	const windowsNoData = syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) || errors.Is(err, windowsNoData)
}

// A verdictError is an input that could not be opened, with the status that gives it.
type verdictError struct {
	path string
	finding.Finding
}

func (v *verdictError) Error() string {
	if strings.Contains(v.Message, v.path) && v.path != "-" {
		return v.Message
	}
	return text.Quote(v.path) + ": " + v.Message
}

func exitFor(err error) finding.Exit {
	if v, ok := errors.AsType[*verdictError](err); ok {
		return finding.StatusOf([]finding.Finding{v.Finding}).Exit()
	}
	return finding.ExitCannotRun
}

func usageError(c *cli.Context, problem string) error {
	return fmt.Errorf("%s; see %s --help", problem, c.Command.HelpName)
}

func newApp(e *env) *cli.App {
	onUsageError := func(c *cli.Context, err error, _ bool) error { return usageError(c, flagProblem(err)) }
	app := &cli.App{
		Name:           "zltool",
		HelpName:       "zltool",
		Usage:          "forensics on Redis and Valkey lists in RDB files and AOFs",
		UsageText:      "zltool COMMAND [flags] [arguments]",
		Description:    appDescription,
		Version:        buildVersion(),
		Reader:         e.In,
		Writer:         e.Out,
		ErrWriter:      e.Err,
		OnUsageError:   onUsageError,
		ExitErrHandler: func(*cli.Context, error) {},
		Action:         noCommand,
		Commands: []*cli.Command{
			dumpCommand(e), validateCommand(e), convertCommand(e), checkCommand(e),
			inspectCommand(e), extractCommand(e), statsCommand(e), tuneCommand(e),
			repairCommand(e), historyCommand(e), diffCommand(e), filterCommand(e),
			keygenCommand(e), signCommand(e), completionCommand(e), manCommand(e),
		},
	}
	for _, command := range app.Commands {
		command.OnUsageError = onUsageError
		command.HideHelpCommand = true // it would hide a file named help
	}
	return app
}

const appDescription = `Flags work before and after the arguments, and - is standard input.

Exit codes:
   0  done, and nothing wrong
   1  damage found, a policy or signature failed, or repair could not keep everything
   2  could not run
   3  could not judge: a newer format, a vendor's extension, input past a limit
   128 + signal  interrupted, or the output pipe was closed

Environment:
   NO_COLOR         turns colour off
   ` + passwordVariable + `  is the secret key's password

Example:
   zltool check /var/backups/redis`

func noCommand(c *cli.Context) error {
	if !c.Args().Present() {
		c.App.Writer = c.App.ErrWriter
		_ = cli.ShowAppHelp(c) // the error below matters more
		return errors.New("name a command")
	}
	return usageError(c, "there is no command "+text.Quote(c.Args().First()))
}

// flagProblem rewrites the flag package's messages for flags with two dashes.
func flagProblem(err error) string {
	message := err.Error()
	if name, ok := strings.CutPrefix(message, "flag provided but not defined: -"); ok {
		return "there is no flag " + dashed(name)
	}
	if name, ok := strings.CutPrefix(message, "flag needs an argument: -"); ok {
		return dashed(name) + " needs a value"
	}
	if _, rest, ok := strings.Cut(message, `" for flag -`); ok {
		name, why, _ := strings.Cut(rest, ": ")
		return dashed(name) + ": " + why
	}
	return message
}

func dashed(name string) string {
	if len(name) == 1 {
		return "-" + name
	}
	return "--" + name
}
