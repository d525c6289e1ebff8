package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/output"
)

// An aofOutput is where a snapshot and then commands go: one file, or a multi-part
// folder if -o ends in a slash.
type aofOutput struct {
	snapshot, commands *destination // one and the same, unless folder is set

	e      *env
	folder string
	made   bool // the folder was not there
	names  aof.Names
}

func (e *env) toFolder() bool { return e.output != "" && os.IsPathSeparator(e.output[len(e.output)-1]) }

// checkAOFOutput is checkOutput for a command that may write a folder.
func (e *env) checkAOFOutput(c *cli.Context) error {
	if e.toFolder() {
		return e.guardInputs(c)
	}
	return e.checkOutput(c)
}

// createAOF is createData for an input that may be an AOF, and names a folder's files after in's.
func (e *env) createAOF(in *input.Stream) (*aofOutput, error) {
	o := &aofOutput{e: e}
	if !e.toFolder() {
		d, err := e.createData()
		o.snapshot, o.commands = d, d
		return o, err
	}
	o.folder, o.names = e.output, aof.NamesLike(in)
	err := os.Mkdir(o.folder, 0o777)
	if o.made = err == nil; errors.Is(err, fs.ErrExist) {
		err = o.checkFolder()
	}
	if err == nil {
		o.snapshot, err = o.create(o.names.Base)
	}
	if err == nil {
		o.commands, err = o.create(o.names.Commands)
	}
	if err != nil {
		o.abort()
		return nil, err
	}
	return o, nil
}

func (o *aofOutput) checkFolder() error {
	there, err := os.ReadDir(o.folder)
	if err == nil {
		err = output.Check(o.folder+o.names.Manifest, output.Options{Force: true, Inputs: o.e.inputs})
	}
	if err == nil && len(there) > 0 && !o.e.force {
		err = fmt.Errorf("%s is not empty; pass --force to write into it", o.folder)
	}
	return err
}

func (o *aofOutput) create(name string) (*destination, error) {
	file, err := output.Create(o.folder+name, o.e.outputOptions())
	if err != nil {
		return nil, err
	}
	return &destination{w: file, file: file}, nil
}

// readBack passes each file that was written to use.
func (o *aofOutput) readBack(use func(io.Reader) error) error {
	if o.folder == "" {
		return o.snapshot.readBack(use)
	}
	return errors.Join(o.snapshot.readBack(use), o.commands.readBack(use))
}

// commit writes the manifest last, since a server takes a folder without one for empty.
func (o *aofOutput) commit() error {
	if o.folder == "" {
		return o.snapshot.commit()
	}
	hasBase := o.snapshot.written > 0
	if hasBase {
		if err := o.snapshot.commit(); err != nil {
			return err
		}
	}
	if err := o.commands.commit(); err != nil {
		return err
	}
	return writeFile(o.folder+o.names.Manifest, o.e.outputOptions(), func(w io.Writer) error {
		_, err := io.WriteString(w, o.names.ManifestText(hasBase))
		return err
	})
}

func (o *aofOutput) abort() {
	for _, d := range []*destination{o.snapshot, o.commands} {
		if d != nil {
			d.abort()
		}
	}
	if o.made {
		_ = os.Remove(o.folder) // which fails once it has files
	}
}
