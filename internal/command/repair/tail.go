package repair

import (
	"bytes"
	"errors"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// dropTail reports on a tail that is no commands. Only text and padding are surely
// no data, so any other tail rules out Exact.
func (r *reading) dropTail(report *Report) error {
	if r.End == 0 || r.TailSize == 0 || r.End == r.limit {
		return nil
	}
	size := text.Count(r.TailSize, "byte")
	report.skip(r.End, r.End+r.TailSize)
	lost, err := r.dataInTail(size)
	if lost == "" {
		report.add(Change{Action: Rebuilt, Message: "removed " + size + " after the checksum"})
		return err
	}
	report.Exact = false
	report.add(Change{Action: Dropped, Message: lost})
	return nil
}

// dataInTail says what is lost with a tail, if anything may be. The walk has
// seen all of a padding, and only the start of any other tail.
func (r *reading) dataInTail(size string) (lost string, err error) {
	switch {
	case r.Tail == rdb.TailSnapshot:
		return "left out a second snapshot of " + size + ", which a server ignores", nil
	case r.GoesOnAfterMark():
		return "left out " + size + " after the checksum, with the commands that followed the transfer", nil
	case r.Tail != rdb.TailZeros:
		if err = r.copySpan(textOnly{}, r.End, r.End+r.TailSize); errors.Is(err, errNotText) {
			return "left out " + size + " after the checksum that are not text, and may be data", nil
		}
	}
	return "", err
}

var errNotText = errors.New("not text")

// textOnly takes zeros and what a terminal prints, and fails at anything else.
type textOnly struct{}

func (textOnly) Write(p []byte) (int, error) {
	const endOfFile, escape = 0x1A, 0x1B
	if bytes.ContainsFunc(p, func(c rune) bool { return c > 0 && c < '\a' || c > '\r' && c < ' ' && c != endOfFile && c != escape }) {
		return 0, errNotText
	}
	return len(p), nil
}
