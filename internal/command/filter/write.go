package filter

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/pkg/rdb"
)

const readBytes = 256 << 10

// An output is a share that is being written.
type output struct {
	*rdb.Writer
	// unsized are the databases that are yet to be given their size.
	unsized map[int]*dbSize
}

// Write makes the outputs of a plan that has no refusal, one for each of the report's
// Outputs. After an error they lack their checksum, so that no server takes one.
func (p *Plan) Write(to []io.Writer) error {
	outputs := make([]output, len(to))
	for i, sh := range p.shares.all {
		outputs[i].Writer = rdb.NewWriter(to[i], p.header())
		// Dragonfly gives no sizes, and by that its files are told from Redis's.
		if p.header().Holds(rdb.OpResizeDB.Since()) && !p.lead.result.Dragonfly {
			outputs[i].unsized = maps.Clone(sh.sizes)
		}
		if err := p.writeOpening(outputs[i].Writer, sh); err != nil {
			return err
		}
	}
	c := copier{steps: bufio.NewReaderSize(p.script.steps.Reader(), readBytes), outputs: outputs, in: bufio.NewReaderSize(nil, readBytes)}
	for _, s := range p.surveys {
		if err := c.copyInput(s); err != nil {
			return err
		}
	}
	for _, out := range outputs {
		if err := p.extras.writeTo(out, dataAfterKeys); err != nil {
			return err
		}
		if err := out.Close(); err != nil {
			return err
		}
	}
	return nil
}

// writeOpening writes all that comes before the keys, in a server's order.
func (p *Plan) writeOpening(w *rdb.Writer, sh *share) error {
	for _, field := range p.lead.writer {
		w.Aux(field.name, field.value)
	}
	if made := p.made(); !made.IsZero() {
		w.Aux("ctime", strconv.FormatInt(made.Unix(), 10))
	}
	_, err := io.Copy(w, p.extras.aux.Reader())
	err = cmp.Or(err, p.extras.writeTo(w, dataBeforeKeys), p.extras.writeTo(w, functions))
	for _, t := range slices.SortedFunc(maps.Keys(sh.templates), func(a, b *template) int { return cmp.Compare(a.id, b.id) }) {
		_, _ = w.Write(t.record()) // Close reports an error
	}
	return err
}

// made returns the time from which the outputs' expiries count. Of several it is the
// oldest, or none if one is unknown, so that a merge never passes for fresher than a part of it.
func (p *Plan) made() time.Time {
	if p.opts.Restore.TTL == restore.Shift {
		return p.now
	}
	return slices.MinFunc(p.surveys, func(a, b *survey) int { return a.result.Created.Compare(b.result.Created) }).result.Created
}

// A copier runs a script.
type copier struct {
	steps, in *bufio.Reader
	outputs   []output
	out       *output
}

func (c *copier) copyInput(s *survey) error {
	stream, err := s.Open()
	if err != nil {
		return err
	}
	defer func() { _ = stream.Close() }()
	// The bytes are not judged again, so they must be those that were.
	var read reading
	c.in.Reset(io.TeeReader(io.LimitReader(stream, s.read.size), &read))
	if err = c.run(); errors.Is(err, io.EOF) || err == nil && !read.equals(s.read) {
		return s.blame(errChanged)
	}
	return err
}

func (c *copier) run() error {
	for {
		st, err := readStep(c.steps)
		switch {
		case err != nil:
		case st.verb == placeKeys:
			c.out = &c.outputs[st.a]
			c.out.enter(int(st.b))
		case st.verb == copyBytes:
			if err = move(io.Discard, c.in, st.a); err == nil {
				err = move(c.out, c.in, st.b)
			}
		case st.verb == insertBytes:
			err = move(c.out, c.steps, st.a)
		default:
			_, err = c.in.WriteTo(io.Discard)
			return err
		}
		if err != nil {
			return err
		}
	}
}

// enter gives a database its whole size where it first comes. It may come again, from another input.
func (o *output) enter(db int) {
	o.Select(db)
	if size := o.unsized[db]; size != nil {
		_, _ = o.Write(rdb.AppendLength(rdb.AppendLength([]byte{byte(rdb.OpResizeDB)}, size.keys), size.expiring)) // Close reports an error
		delete(o.unsized, db)
	}
}

// move is io.CopyN straight from the reader's buffer.
func move(to io.Writer, from *bufio.Reader, n uint64) error {
	for n > 0 {
		if _, err := from.Peek(1); err != nil {
			return err
		}
		p, _ := from.Peek(int(min(n, uint64(from.Buffered()))))
		if _, err := to.Write(p); err != nil {
			return err
		}
		_, _ = from.Discard(len(p))
		n -= uint64(len(p))
	}
	return nil
}
