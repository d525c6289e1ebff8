package check

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// reopener returns a way to read a file again, or nil if it can be read only once.
func reopener(ctx context.Context, path string, in *input.Stream, opts input.Options) aof.Source {
	if !in.Rereadable {
		return nil
	}
	opts.Tee, opts.TeeFor = nil, nil
	return func() (*input.Stream, error) { return input.Open(ctx, path, opts) }
}

// placeFlip adds the key and the bytes to a changed byte that only the checksum
// showed. Its place is known only at the end, so that takes a second reading.
func placeFlip(findings []finding.Finding, flip *rdb.Flip, reopen aof.Source, opts walk.Options) {
	i := slices.IndexFunc(findings, func(f finding.Finding) bool { return f.Code == rdb.CodeChecksum })
	if i < 0 {
		return
	}
	in, err := reopen()
	if err != nil {
		return
	}
	defer func() { _ = in.Close() }()
	f := &findings[i]
	_, _ = walk.Snapshot(in, opts, walk.InOrder(func(b *walk.Batch) error {
		for j := range b.Records {
			if r := &b.Records[j]; r.Offset <= flip.Offset && flip.Offset < r.End {
				if r.Kind == rdb.KindKey {
					*f = f.In(int(r.DB), b.Key(r))
				}
				f.Message += describeFlip(b.Span(r.Offset, r.End), int(flip.Offset-r.Offset), flip.XOR)
				return errors.New("found")
			}
		}
		return nil
	}).New)
}

// describeFlip shows a changed byte within the text around it.
func describeFlip(record []byte, at int, xor byte) string {
	const reach = 16
	from, to := at, at+1
	isText := func(c byte) bool { return c >= ' ' && c <= '~' }
	for from > max(at-reach, 0) && isText(record[from-1]) {
		from--
	}
	for to < min(at+reach, len(record)) && isText(record[to]) {
		to++
	}
	was := bytes.Clone(record[from:to])
	was[at-from] ^= xor
	return fmt.Sprintf(` ("%s" was "%s")`, text.AppendEscaped(nil, record[from:to]), text.AppendEscaped(nil, was))
}
