package cli

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/render/report"
)

func manCommand(e *env) *cli.Command {
	return &cli.Command{
		Name:        "man",
		Usage:       "print the man page",
		Description: "Example:\n   zltool man | man -l -",
		Action: func(c *cli.Context) error {
			_, err := io.WriteString(e.Out, manPage(c.App))
			return err
		},
	}
}

var placeholder = regexp.MustCompile("`([^`]+)`")

// describe returns a flag's spellings and what it does.
func describe(flag cli.Flag) (names []string, value, usage string) {
	for _, name := range flag.Names() {
		names = append(names, dashed(name))
	}
	doc, ok := flag.(cli.DocGenerationFlag)
	if !ok {
		return names, "", ""
	}
	if m := placeholder.FindStringSubmatch(doc.GetUsage()); m != nil {
		value = m[1]
	}
	usage = strings.ReplaceAll(doc.GetUsage(), "`", "")
	if f, ok := flag.(*cli.GenericFlag); ok && f.DefaultText != "" {
		usage += " (default: " + f.DefaultText + ")"
	}
	return names, value, usage
}

func init() { cli.FlagStringer = flagHelp }

// flagHelp keeps a flag's help within a terminal, where the library's puts all
// its names and its whole usage on one line.
func flagHelp(flag cli.Flag) string {
	const usageWidth = 68
	names, value, usage := describe(flag)
	if len(names) > 1 && strings.HasPrefix(names[1], "--") {
		names, usage = names[:1], usage+"; also "+strings.Join(names[1:], ", ")
	}
	return strings.TrimSpace(strings.Join(names, ", ")+" "+value) + "\t" + strings.Join(report.Wrap(usage, usageWidth), "\n\t")
}

// manPage writes roff itself, since the library's page garbles examples.
func manPage(app *cli.App) string {
	escape := strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`).Replace
	var page strings.Builder
	prose := func(text string) {
		for paragraph := range strings.SplitSeq(text, "\n\n") {
			if strings.Contains(paragraph, "\n   ") {
				fmt.Fprintf(&page, ".PP\n.nf\n%s\n.fi\n", escape(paragraph))
			} else {
				fmt.Fprintf(&page, ".PP\n%s\n", escape(paragraph))
			}
		}
	}
	fmt.Fprintf(&page, ".TH ZLTOOL 1\n.SH NAME\nzltool \\- %s\n.SH SYNOPSIS\n%s\n.SH DESCRIPTION\n", app.Usage, app.UsageText)
	prose(app.Description)
	page.WriteString(".SH COMMANDS\n")
	for _, command := range app.Commands {
		if command.Description == "" {
			continue
		}
		fmt.Fprintf(&page, ".SS %s %s\n%s%s.\n", command.Name, command.ArgsUsage, strings.ToUpper(command.Usage[:1]), escape(command.Usage[1:]))
		prose(command.Description)
		for _, flag := range command.Flags {
			names, value, usage := describe(flag)
			fmt.Fprintf(&page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", escape(strings.Join(names, ", ")), value, escape(usage))
		}
	}
	page.WriteString(".SH SEE ALSO\n.BR redis\\-check\\-rdb (1),\n.BR minisign (1)\n")
	return page.String()
}
