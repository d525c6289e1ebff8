package cli

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/extract"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/output"
)

func extractCommand(e *env) *cli.Command {
	var (
		opts      = extract.Options{As: extract.Blobs, Node: -1}
		keys      keyFlags
		replaying = newReplayFlags()
	)
	return &cli.Command{
		Name:      "extract",
		Usage:     "write a value's blobs, or its DUMP payload, to files",
		ArgsUsage: "FILE",
		Description: `Files are named by database, offset and node, never by key. Damaged nodes are written too,
and beside them what repair would keep. A payload is always of what repair would keep.
With --type, a small hash, set or sorted set is one node, and a stream has many.
A string, a hash table or a skip list has no blob, but --as dump writes any key.

Examples:
   zltool extract dump.rdb --key jobs -o nodes
   zltool extract dump.rdb --type hash --match 'user:*' -o hashes
   zltool extract dump.rdb --key jobs --as dump -o - | redis-cli -x RESTORE jobs 0`,
		Flags: slices.Concat([]cli.Flag{
			formatFlag(&e.format, formatTable, formatJSON),
			withDefault(choice("as", "write `FORM`: blobs (decompressed), stored (as in the file), dump (a DUMP payload for each key)",
				&opts.As, extract.Blobs, extract.Stored, extract.Dump), "blobs"),
			option("node", "write only node `N`, from 0", &opts.Node, anyCount),
		}, e.outputFlags("write into the folder `DIR`, or with - a single file to standard output"), keys.typedFlags(), replaying.flags(), e.limitFlags()),
		Before: e.guardInputs,
		Action: func(c *cli.Context) error {
			if opts.As == extract.Dump && opts.Node >= 0 {
				return usageError(c, "a DUMP payload is the whole key, so it takes no --node")
			}
			opts.Selector, opts.Walk = e.selecting(&keys)
			opts.ListAll = e.format == formatJSON
			return e.withLists(c, replaying, opts.Selector, func(src *listSource) error { return e.extract(src, opts) })
		},
	}
}

func (e *env) extract(src *listSource, opts extract.Options) error {
	d := &destination{w: io.Discard}
	opts.Save, opts.Rescue, opts.Single = e.saveInFolder, src.rescue, e.output == "-"
	if e.toStdout() {
		var err error
		if d, err = e.createData(); err != nil {
			return err
		}
		files := 0
		opts.Save = func(_ string, write func(io.Writer) error) error {
			switch files++; {
			case files == 1 || e.output != "-":
				return write(d)
			case opts.As == extract.Dump:
				return errors.New("standard output takes one file; choose its key with --key and --db")
			}
			return errors.New("standard output takes one file; choose it with --key, --db and --node, or take a whole key with --as dump")
		}
	}
	defer d.abort()
	report, err := extract.Run(src.in, opts)
	if err == nil {
		report.Replay, err = src.settle(&report.Status, &report.Findings)
	}
	if err == nil {
		err = d.commit()
	}
	if err != nil {
		return err
	}
	if w, _ := e.dataReport(true); len(report.Files) > 0 || e.format == formatJSON {
		err = e.render(w, report)
	}
	missing := e.concludeLists(src, report.Findings)
	for _, remark := range report.Remarks {
		e.say(remark)
	}
	switch nothing, blobless := len(report.Files) == 0 && missing == nil && report.Status == finding.OK, report.Blobless(); {
	case nothing && blobless != "":
		return errors.New(blobless)
	case nothing:
		return errors.New("no " + opts.Selector.Noun() + " or node is selected, so there is nothing to extract")
	case blobless != "":
		e.say(blobless)
	}
	if len(report.Files) > 0 && e.output == "" {
		e.say("nothing was written; -o DIR writes these files")
	}
	return errors.Join(missing, err)
}

func (e *env) saveInFolder(name string, write func(io.Writer) error) error {
	if err := os.MkdirAll(e.output, 0o777); err != nil {
		return err
	}
	return writeFile(filepath.Join(e.output, name), e.outputOptions(), write)
}

func writeFile(path string, opts output.Options, write func(io.Writer) error) error {
	file, err := output.Create(path, opts)
	if err != nil {
		return err
	}
	defer file.Abort()
	if err := write(file); err != nil {
		return err
	}
	return file.Commit()
}
