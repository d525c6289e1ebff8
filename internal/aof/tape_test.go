package aof

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/zltool/zltool/internal/dev/testenv"
)

func TestATapeGivesTheBytesAtAnyOffset(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 0))
	data := testenv.Noise(rng, 4*memoryReach)
	size := int64(len(data))
	const origin = 77
	for round := range testenv.Rounds(40) {
		var stored io.ReaderAt
		known := int64(-1)
		if round%2 == 0 {
			stored, known = bytes.NewReader(data), size
		}
		var seen bytes.Buffer
		tape := newTape(io.TeeReader(iotest.HalfReader(bytes.NewReader(data[origin:])), &seen), stored, origin, known)
		for tape.mark < size {
			at, n := tape.mark+rng.Int64N(1<<rng.IntN(25)), 1+rng.Int64N(1<<rng.IntN(21))
			var got []byte
			if rng.IntN(2) == 0 {
				got = tape.view(at, n)
			} else {
				got, n = tape.peek(at), lineRoom
			}
			want := data[min(at, size):min(at+n, size)]
			if !bytes.HasPrefix(got, want) || len(want) == 0 && len(got) > 0 {
				t.Fatalf("round %d: %d bytes at %d, from the mark %d, differ", round, n, at, tape.mark)
			}
			tape.mark += rng.Int64N(at-tape.mark+1) / int64(1+rng.IntN(8))
			tape.mark += rng.Int64N(1 << 16)
		}
		if end := tape.finish(); end != size || tape.err != nil || !bytes.Equal(seen.Bytes(), data[origin:]) {
			t.Errorf("round %d ends at %d after %d bytes were seen: %v", round, end, seen.Len(), tape.err)
		}
		tape.close()
	}
}

func TestATapeKeepsItsReadersError(t *testing.T) {
	t.Parallel()
	tape := newTape(io.MultiReader(bytes.NewReader([]byte("abc")), iotest.ErrReader(io.ErrUnexpectedEOF)), nil, 0, -1)
	if got := tape.view(0, 10); string(got) != "abc" || !errors.Is(tape.err, io.ErrUnexpectedEOF) {
		t.Errorf("got %q and %v", got, tape.err)
	}
}

// FuzzSplit holds the quick parser to the careful one.
func FuzzSplit(f *testing.F) {
	push := testenv.Command("RPUSH", "jobs", "", "0123456789", string(make([]byte, 1000)))
	for _, seed := range []string{push + push, push + "#", "*01\r\n$1\r\na\r\n*1\r\n", "*1\r\n$01\r\na\r\n*1\r\n", "*1\r\n$9223372036854775807\r\n", "*1\r\n$1\r\naxx*1\r\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		frame := newFramer(newTape(bytes.NewReader(data), nil, 0, -1), 0).frame(0)
		words, size := split(nil, data)
		if size > 0 && (frame.flaw != sound || frame.end != int64(size) || !slices.EqualFunc(words, appendWords(nil, data), bytes.Equal)) {
			t.Fatalf("split takes %d bytes, but the frame is %+v", size, frame)
		}
		if frame.flaw == sound && frame.count > 0 {
			var text []string
			for _, word := range appendWords(nil, data) {
				text = append(text, string(word))
			}
			if testenv.Command(text...) != string(data[:frame.end]) {
				t.Fatalf("%q is not how a server spells %q", data[:frame.end], text)
			}
		}
	})
}
