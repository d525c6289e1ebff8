package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/command/convert"
	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

type convertOptions struct {
	convert.Options
	kind       blob.Kind
	keys       keyFlags
	noCompress bool
}

func convertCommand(e *env) *cli.Command {
	var o convertOptions
	return &cli.Command{
		Name:      "convert",
		Usage:     "rebuild a ziplist, or every list of a snapshot, as a quicklist",
		ArgsUsage: "INPUT",
		Description: `It reports the layout before and after, and writes only with -o.
With an older --redis, a snapshot or a DUMP payload of any type becomes one that it loads.
An AOF keeps its commands. It becomes one file, or a multi-part folder if -o ends in a slash.

Examples:
   zltool convert big.ziplist --fill -2 --depth 1 --name jobs -o jobs.rdb
   zltool convert dump.rdb --redis 6.2 -o rollback.rdb
   redis-cli DUMP user:1 | zltool convert - --redis 6.2 -o user.dump
   zltool convert appendonlydir --redis 7.0 -o rollback/`,
		Flags: slices.Concat(
			[]cli.Flag{
				formatFlag(&e.format, formatTable, formatJSON),
				withDefault(quicklistServerFlag(&o.Server, "build for the server `VERSION`, such as 6.2 or valkey-9.0"), "6.2 for a blob, a snapshot's writer"),
			},
			layoutFlags(&o.Fill, &o.Depth),
			[]cli.Flag{
				toggle("no-rdbcompression", "store strings as a server with rdbcompression off does", &o.noCompress),
				toggle("drop-unsupported", "leave out what the server cannot hold or run", &o.DropUnsupported),
				toggle("drop-modules", "leave out modules' values, data and commands", &o.DropModules),
				toggle("drop-metadata", "keep a hash or stream without the field expiry or producers that the server cannot hold", &o.DropMetadata),
				withDefault(choice("as", "write a blob or payload as `FORM`: rdb, dump, resp", &o.As, convert.RDB, convert.Dump, convert.RESP), "by the output's extension"),
				withDefault(option("name", "name the value in a blob or payload `KEY`", &o.Name, text.Unquote), "its type, such as list"),
				kindFlag(&o.kind),
			},
			e.outputFlags("write the result to `FILE`"), o.keys.flags(), e.limitFlags()),
		Before: e.checkAOFOutput,
		Action: func(c *cli.Context) error {
			if o.As == "" {
				o.As = formFor(e.output)
			}
			o.Compress, o.Selector, o.Walk = !o.noCompress, o.keys.selector(), e.walk
			return e.withInput(c, func(path string, in *input.Stream) error { return e.convert(path, in, o) })
		},
	}
}

func formFor(path string) convert.Form {
	if form := convert.Form(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); form == convert.Dump || form == convert.RESP {
		return form
	}
	return convert.RDB
}

func (e *env) convert(path string, in *input.Stream, o convertOptions) error {
	if v := o.Server; e.toFolder() && !v.IsZero() && !v.Has(server.MultiPartAOF) {
		return fmt.Errorf("%s does not read a multi-part AOF; without the slash, -o writes one file", v)
	}
	d, err := e.createAOF(in)
	if err != nil {
		return err
	}
	defer d.abort()
	report, err := e.convertTo(d, path, in, o)
	if err != nil {
		return err
	}
	e.settle(report.Exit())
	done := report.Exit() == finding.ExitOK
	if done {
		if err := o.Selector.Missing(false); err != nil && report.As == convert.AOF {
			return errors.Join(err, errors.New("in an AOF, --key picks among the lists of the snapshot part alone"))
		} else if err != nil {
			return err
		}
		if err := d.commit(); err != nil {
			return err
		}
	}
	if e.toFolder() {
		report.As = convert.AOF
	}
	var w io.Writer
	w, report.Output = e.dataReport(done)
	err = e.render(w, report)
	switch {
	case !done:
		e.say("nothing was written: " + report.Refusal())
		if e.format == formatJSON { // the table has them
			for _, hint := range report.Hints() {
				e.say(hint)
			}
		}
	case e.output == "":
		e.say("nothing was written; -o FILE writes the result")
	case report.As == convert.AOF && strings.EqualFold(filepath.Ext(e.output), ".rdb"):
		e.say(text.Quote(e.output) + " is an AOF; a server that loads it as a snapshot ignores its commands")
	}
	return err
}

func (e *env) convertTo(d *aofOutput, path string, in *input.Stream, o convertOptions) (*convert.Report, error) {
	var b blob.Blob
	var isBlob bool
	var err error
	onlyCommands := o.kind == "" && aof.StartsWithCommands(in)
	if !onlyCommands {
		b, isBlob, err = e.asBlob(path, in, o.kind)
	}
	switch {
	case err != nil:
		return nil, err
	case isBlob && e.toFolder():
		return nil, errors.New("a blob converts to one file, and -o names a folder")
	case isBlob && len(o.keys.Keys) > 0:
		return nil, errors.New("a blob has no key to select; --name names its list")
	case isBlob:
		return convert.Blob(d.snapshot, b, o.Options)
	case o.Name != nil:
		return nil, errors.New("--name names a blob's list; a snapshot's keys keep their names")
	case onlyCommands && o.As != convert.RDB:
		return nil, errors.New("an AOF converts only to an AOF; zltool history -f resp prints its commands")
	}
	if _, ok := rdb.ParseHeader(in.Peek(rdb.HeaderSize)); ok && o.As != convert.RDB {
		return nil, errors.New("a snapshot converts only to a snapshot; zltool dump -f resp and zltool extract --as dump give the other forms")
	}
	return convert.File(d.snapshot, d.commands, in, o.Options)
}
