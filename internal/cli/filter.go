package cli

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/filter"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/output"
)

func filterCommand(e *env) *cli.Command {
	var (
		opts filter.Options
		keys keyFlags
	)
	return &cli.Command{
		Name:      "filter",
		Usage:     "copy selected keys into a new snapshot: pick, split, merge",
		ArgsUsage: "FILE...",
		Description: `It copies keys as they are stored, with the functions, templates and module data that
they need, and writes only with -o. Of a damaged file it copies what is intact, and exits 1.

Examples:
   zltool filter dump.rdb --match 'user:*' -o users.rdb
   zltool filter dump.rdb --slot 0-5460 -o node1.rdb
   zltool filter dump.rdb --split 3 -o nodes/
   zltool filter node1.rdb node2.rdb node3.rdb -o all.rdb
   zltool filter old.rdb --db 2 --to-db 0 --ttl shift -o restore.rdb`,
		Flags: slices.Concat(
			[]cli.Flag{
				formatFlag(&e.format, formatTable, formatJSON),
				withDefault(choice("on-conflict", "of keys or libraries with one name, keep `WHICH`: first, last", &opts.OnConflict, filter.First, filter.Last), "refuse"),
				option("split", "write a folder with a file for each of `N` cluster nodes, or with db for each database", &opts.Split, filter.ParseSplit),
				toggle("drop-modules", "leave out modules' values and data", &opts.DropModules),
				toggle("snapshot-part", "take an AOF's snapshot part, though its commands are lost", &opts.SnapshotPart),
			},
			e.outputFlags("write the new snapshot to `FILE`, or a split to FOLDER/"),
			inGroup("Restoring", restoreFlags(&opts.Restore)...), keys.everyTypeFlags(), e.limitFlags()),
		Before: e.checkAOFOutput,
		Action: func(c *cli.Context) error {
			switch paths, splits := c.Args().Slice(), c.IsSet("split"); {
			case len(paths) == 0:
				return usageError(c, "filter takes at least one FILE")
			case slices.Contains(paths[slices.Index(paths, "-")+1:], "-"):
				return usageError(c, "standard input can be read only once")
			case e.output != "" && splits != e.toFolder():
				return usageError(c, "-o names a folder, with a slash at its end, for --split and only for that")
			case e.output == "-" && isTerminal(e.Out):
				return errors.New("the output is binary, and standard output is a terminal")
			}
			opts.Selector, opts.Walk = keys.selector(), e.walk
			opts.Walk.NoReplay = true
			return e.filter(c, opts)
		},
	}
}

func (e *env) filter(c *cli.Context, opts filter.Options) error {
	inputs := filterInputs{e: e, ctx: c.Context}
	defer inputs.close()
	all, err := inputs.open(c.Args().Slice())
	if err != nil {
		return err
	}
	opts.Salvage = inputs.salvage
	plan, err := filter.NewPlan(all, opts)
	if err != nil {
		return err
	}
	defer plan.Close()
	report := plan.Report()
	e.settle(report.Exit())
	// A named key that damage may have taken is no reason to withhold the others.
	if err = opts.Selector.Missing(report.Status != finding.OK); err != nil && report.Exit() == finding.ExitOK {
		return err
	} else if report.Refused != "" {
		err = nil
	}
	done := report.Refused == "" && e.output != ""
	if done {
		if err := e.writePlan(plan); err != nil {
			return err
		}
	}
	var w io.Writer
	w, report.Output = e.dataReport(done)
	err = errors.Join(e.render(w, report), err)
	if others := opts.Selector.OtherTypes(false); others != "" {
		e.say(others)
	}
	switch {
	case report.Refused != "":
		e.say("nothing was written: " + report.Refused)
	case report.Status != finding.OK && done:
		e.say("an input is damaged, so keys may be missing or wrong in the output, whose own checksum cannot show that")
	case !done:
		e.say("nothing was written; -o FILE writes the result")
	}
	return err
}

func (e *env) writePlan(plan *filter.Plan) (err error) {
	outputs := plan.Report().Outputs
	if e.toFolder() {
		if err = os.Mkdir(e.output, 0o777); err == nil {
			defer func() {
				if err != nil {
					_ = os.Remove(e.output) // which fails once it has files
				}
			}()
		} else if !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	destinations, writers := make([]*destination, len(outputs)), make([]io.Writer, len(outputs))
	for i, out := range outputs {
		if destinations[i], err = e.createIn(out.Name); err != nil {
			return err
		}
		defer destinations[i].abort()
		writers[i] = destinations[i]
	}
	if err := plan.Write(writers); err != nil {
		return err
	}
	for i, d := range destinations {
		if err := d.commit(); err != nil {
			return err
		}
		outputs[i].Bytes = d.written
	}
	return nil
}

// createIn starts the file of that name in the folder of -o, or with no name -o itself.
func (e *env) createIn(name string) (*destination, error) {
	if name == "" {
		return e.create()
	}
	file, err := output.Create(e.output+name, e.outputOptions())
	return &destination{w: file, file: file}, err
}
