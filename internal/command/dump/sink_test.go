package dump

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/render/text"
)

func TestAStringIsEscapedAlikeWhereverAPieceEnds(t *testing.T) {
	t.Parallel()
	for _, awkward := range []string{"é", "😀", "\u202e", "\xf0\x9f", `""`, "##[", "##vso["} {
		for before := piece - len(awkward); before <= piece; before++ {
			p := []byte(strings.Repeat("x", before) + awkward + ",\x00")
			var quoted, cell sink
			if quoted.quote(p); !bytes.Equal(quoted.buf, text.Append(nil, p)) {
				t.Errorf("%q at %d is quoted as %q", awkward, before, quoted.buf[before:])
			}
			if cell.cell(p); !bytes.Equal(cell.buf, text.AppendCSV(nil, p)) {
				t.Errorf("%q at %d is in a cell as %q", awkward, before, cell.buf[before:])
			}
		}
	}
}

func TestAHugeStringPassesInOrderAndIsNotHeld(t *testing.T) {
	t.Parallel()
	var out bytes.Buffer
	s, huge := sink{w: &out}, strings.Repeat("\x00", 20*piece)
	s.print("raw ")
	s.write([]byte(huge))
	s.print(" quoted ")
	s.quote([]byte(huge))
	if err := s.flush(); err != nil || out.String() != "raw "+huge+` quoted "`+strings.Repeat(`\x00`, len(huge))+`"` {
		t.Errorf("wrote %d bytes; error %v", out.Len(), err)
	}
	if cap(s.buf) > len(huge)/2 {
		t.Errorf("the buffer grew to %d bytes", cap(s.buf))
	}
}

var errFull = errors.New("the disk is full")

// A brieflyFull fails only its first write.
type brieflyFull struct{ writes int }

func (w *brieflyFull) Write(p []byte) (int, error) {
	if w.writes++; w.writes == 1 {
		return 0, errFull
	}
	return len(p), nil
}

func TestNothingIsWrittenAfterAFailure(t *testing.T) {
	t.Parallel()
	w := new(brieflyFull)
	s := sink{w: w}
	s.print("lost")
	s.write(make([]byte, piece))
	s.print("more")
	if err := s.flush(); !errors.Is(err, errFull) || w.writes != 1 {
		t.Errorf("%d writes; error %v", w.writes, err)
	}
}
