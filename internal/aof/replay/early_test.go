package replay_test

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/aof/replay"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/dev/workload"
	"github.com/zltool/zltool/internal/input"
)

func readings(t *testing.T, data []byte, cut aof.Cut) (n int) {
	r, err := replay.Run(func() (*input.Stream, error) {
		n++
		return input.Open(t.Context(), "-", input.Options{Stdin: bytes.NewReader(data)})
	}, replay.Options{Selection: new(selector.Selector), Fill: -2, Cut: cut})
	if err == nil {
		err = r.Write(io.Discard)
	}
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestPlainTrafficIsReadOnce(t *testing.T) {
	t.Parallel()
	var traffic bytes.Buffer
	lengths := testenv.Must(workload.QueueTraffic(&traffic, 2<<20))
	data := slices.Concat(commands("SET unrelated v"), traffic.Bytes())
	if whole, cut := readings(t, data, aof.Cut{}), readings(t, data, aof.Cut{Before: 3}); whole != 1 || cut != 1 {
		t.Errorf("the input was read %d times, and %d with a cut", whole, cut)
	}
	path := file(t, data)
	want := loaded(t, testenv.DefaultServer(t), testenv.AOF{"a": data})
	if len(want) != len(lengths) {
		t.Fatalf("the server has %d lists of %d", len(want), len(lengths))
	}
	for _, flags := range [][]string{{"--jobs", "1"}, {"--jobs", "2"}, {"--jobs", "2", "--match", "*"}} {
		dump(t, path, flags...).equals(t, want)
	}
}

func TestOneReadingGivesWhatTwoDo(t *testing.T) {
	t.Parallel()
	all, once := strings.Split(strings.Join(forms, "|"), "|"), 0
	snapshot := testenv.Snapshot("REDIS0010", stored("a", "0"), "\x00"+testenv.Str("b", "text"))
	for seed := range testenv.Rounds(1000) {
		rng := rand.New(rand.NewPCG(uint64(seed), 9))
		data := slices.Concat(commands("RPUSH c 1 2"), randomCommands(rng, all, 1+rng.IntN(6)))
		if seed%4 == 0 {
			data = slices.Concat(snapshot, data)
		}
		data = data[:len(data)-rng.IntN(8)/7] // which may cut a transaction short
		if readings(t, data, aof.Cut{}) == 1 {
			once++
		}
		path, flags := file(t, data), []string{"--before", []string{"3", "99"}[min(rng.IntN(4), 1)]}
		if one, two := dump(t, path, flags...), dump(t, path, append(flags, "--match", "*")...); one.Out != two.Out || one.Err != two.Err {
			t.Fatalf("seed %d: %s\nbut %s", seed, one, two)
		}
	}
	if once == 0 {
		t.Error("no input was read only once")
	}
}
