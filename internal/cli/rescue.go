package cli

import (
	"context"
	"io"

	"github.com/zltool/zltool/internal/command/repair"
	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/input"
)

// repairToRead repairs a snapshot, or that part of an AOF, for a command that then reads its keys.
func (e *env) repairToRead(w io.Writer, damaged repair.Source, kept func(repair.Kept)) (*repair.Report, error) {
	return repair.Snapshot(w, damaged, repair.Options{DoubtBurst: true, Walk: e.walk, Commands: io.Discard, Kept: kept})
}

// openCopy opens bytes that a command has held or made.
func openCopy(ctx context.Context, from io.Reader) (*input.Stream, error) {
	return input.Open(ctx, "-", input.Options{Stdin: from})
}

// rescuing lends repair to a command that reads its input once. reopen is nil for a pipe.
func (e *env) rescuing(ctx context.Context, reopen rescue.Source) rescue.Options {
	return rescue.Options{
		Reopen: reopen,
		Open:   func(from io.Reader) (*input.Stream, error) { return openCopy(ctx, from) },
		Repair: func(w io.Writer, damaged rescue.Source, kept func(rescue.Kept)) (rescue.Verdict, error) {
			report, err := e.repairToRead(w, damaged, kept)
			if err != nil {
				return rescue.Verdict{}, err
			}
			return report.Verdict(), nil
		},
	}
}

// rewinder returns a way to start a destination again, or nil if it is a stream.
func (e *env) rewinder(d *destination) func() error {
	if d.file == nil || d.file.TempPath() == "" {
		return nil
	}
	return func() error {
		fresh, err := e.create()
		if err == nil {
			d.abort()
			*d = *fresh
		}
		return err
	}
}
