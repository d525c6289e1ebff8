package repair

import (
	"bytes"
	"io"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A reading is the input with some damage undone, and what a walk finds in it.
type reading struct {
	source Source
	undo   *undoing
	flip   *rdb.Flip
	// limit is where an AOF's commands start, or 0.
	limit       int64
	hasCommands bool
	*walk.Result
	taken map[string]bool // names that lost nodes must not take
	inner innerSnapshots

	// Only a salvage needs these.
	watchesKeys bool
	runs        *runs
	overruns    overruns
	sites       sites
	tried       map[site]bool
	patches     patches
}

// read passes the bytes of this reading to use.
func (r *reading) read(use func(in io.Reader, size int64) error) error {
	in, err := r.source()
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	stream, size := r.mend(in), in.Size
	if r.undo != nil {
		size = -1
	}
	if r.limit > 0 {
		stream, size = io.LimitReader(stream, r.limit), r.limit
	}
	if len(r.patches) > 0 {
		stream = r.patches.apply(stream)
	}
	return use(stream, size)
}

func (r *reading) mend(in io.Reader) io.Reader {
	if r.undo != nil {
		in = r.undo.wrap(in)
	}
	if r.flip != nil {
		in = &flipper{r: in, flip: *r.flip}
	}
	return in
}

func (r *reading) firstPass(opts walk.Options) error {
	r.taken, r.inner = map[string]bool{}, innerSnapshots{}
	var fields census
	if len(r.patches) > 0 {
		fields = r.runs.fields
	}
	r.runs, r.overruns, r.sites = newRuns(r.patches, fields), overruns{}, sites{}
	visitor := walk.InOrder(func(b *walk.Batch) error {
		for i := range b.Records {
			r.inner.observe(&b.Batch, &b.Records[i])
			if r.watchesKeys {
				faults := b.FaultsOf(i)
				r.runs.observe(b, &b.Records[i], faults)
				r.overruns.observe(b, &b.Records[i], faults)
				r.sites.observe(b, &b.Records[i], faults)
			}
			if key := b.Key(&b.Records[i]); bytes.HasPrefix(key, []byte(lostAndFound)) && len(r.taken) < maxListed {
				r.taken[string(key)] = true
			}
		}
		return nil
	})
	return r.read(func(in io.Reader, size int64) (err error) {
		if stream, ok := in.(*input.Stream); ok {
			r.Result, err = walk.Snapshot(stream, opts, visitor.New)
			return err
		}
		before := r.Result
		if r.Result, err = walk.Reader(in, size, opts, visitor.New); err == nil && len(r.patches) > 0 {
			r.keepVerdict(before)
		}
		return err
	})
}

// sound reports whether nothing is wrong within the snapshot itself.
func (r *reading) sound() bool {
	for _, f := range r.Findings {
		harmless := f.Code == rdb.CodeLeadingBytes || f.Code == finding.CodeTrailingBytes || f.Code == finding.CodeWrapper && r.Checksum == rdb.ChecksumOK
		if f.Severity == finding.Error && !harmless || f.Code == finding.CodeSizeHint || f.Code == finding.CodeKeyCount || f.Code == finding.CodeEmptyStreamNode {
			return false
		}
	}
	return r.End > 0 && r.Checksum != rdb.ChecksumMismatch
}

func (r *reading) copySpan(w io.Writer, from, to int64) error {
	return r.read(func(in io.Reader, _ int64) error {
		_, err := io.CopyN(io.Discard, in, from)
		if err == nil {
			_, err = io.CopyN(w, in, to-from)
		}
		if err == io.EOF { //nolint:errorlint // CopyN does not wrap it
			return errChanged
		}
		return err
	})
}
