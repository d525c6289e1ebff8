package extract

import (
	"io"

	"github.com/zltool/zltool/internal/base/spool"
)

// A queue keeps the first few megabytes of payloads back, so that they are not
// yet files if the checksum shows that one has a changed byte.
type queue struct {
	files []File
	data  spool.Spool
	// drained says that files are saved as they come.
	drained bool
}

func (x *extractor) enqueue(f File, data io.WriterTo) error {
	const mostFiles = 10_000
	q := &x.queue
	if !q.drained && len(q.files) < mostFiles && q.data.Len()+f.Size <= spool.InMemory {
		q.files = append(q.files, f)
		_, err := data.WriteTo(&q.data)
		return err
	}
	if err := x.drain(); err != nil {
		return err
	}
	x.report.add(f)
	return x.opts.Save(f.Name, func(w io.Writer) error { _, err := data.WriteTo(w); return err })
}

func (x *extractor) drain() error {
	q := &x.queue
	files := q.files
	q.files, q.drained = nil, true
	return x.saveAll(files, &q.data)
}

// saveAll saves files whose bytes follow each other in held, and empties that.
func (x *extractor) saveAll(files []File, held *spool.Spool) error {
	defer held.Reset()
	all := held.Reader()
	for _, f := range files {
		x.report.add(f)
		data := io.LimitReader(all, f.Size)
		if err := x.opts.Save(f.Name, func(w io.Writer) error { _, err := io.Copy(w, data); return err }); err != nil {
			return err
		}
	}
	return nil
}
