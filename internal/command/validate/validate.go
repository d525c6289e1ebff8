// Package validate judges single blobs, from files or from the command line.
package validate

import (
	"context"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
)

// Options say how to read the blobs.
type Options struct {
	Kind blob.Kind // guessed for each if empty
	// MaxSize is the longest input that is read, since a blob is held whole.
	MaxSize int64
	Input   input.Options
	Walk    walk.Options
}

// givenPath stands for the path of a blob from the command line.
const givenPath = "--hex"

// Run judges the blobs that are given, and then those at the paths. An input that
// cannot be read gets a verdict too.
func Run(ctx context.Context, given [][]byte, paths []string, opts Options) Report {
	var r Report
	for _, data := range given {
		r.Files = append(r.Files, File{text.Bytes(givenPath), blob.New(data, opts.Kind).Judge(opts.Walk)})
	}
	for _, path := range paths {
		verdict := r.judge(ctx, path, opts)
		r.Files = append(r.Files, File{text.Bytes(path), verdict})
	}
	return r
}

func (r *Report) judge(ctx context.Context, path string, opts Options) blob.Verdict {
	in, err := input.Open(ctx, path, opts.Input)
	if err != nil {
		return noBlob(err)
	}
	defer func() { _ = in.Close() }()
	r.Inputs = append(r.Inputs, in.Files...)
	b, err := blob.Read(in, opts.Kind, opts.MaxSize)
	if err != nil {
		return noBlob(err)
	}
	return b.Judge(opts.Walk)
}

func noBlob(err error) blob.Verdict {
	findings := []finding.Finding{blob.Explain(err)}
	return blob.Verdict{Status: finding.StatusOf(findings), Kind: blob.Unknown, Findings: findings}
}
