package walk_test

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/cli"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/dev/workload"
)

func TestNothingIsAllocatedForEachKey(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector allocates")
	}
	for _, path := range Sample(Glob(t, "bench/*.rdb"), 2) {
		sample, err := workload.Read(ReadFile(t, path))
		var small, large bytes.Buffer
		if err != nil || sample.Repeat(&small, 8<<20) != nil || sample.Repeat(&large, 24<<20) != nil {
			t.Fatal(err)
		}
		for _, line := range []string{"check", "dump -f jsonl", "dump -f resp"} {
			count := func(file []byte) float64 {
				return testing.AllocsPerRun(1, func() {
					if cli.Run(strings.Fields("zltool "+line+" --jobs 1 -"), cli.Streams{In: bytes.NewReader(file), Out: io.Discard, Err: io.Discard}) != 0 {
						t.Fatal(line, " fails")
					}
				})
			}
			// 16 MiB have thousands of nodes, and 64 batches.
			if more := count(large.Bytes()) - count(small.Bytes()); more > 500 {
				t.Errorf("%s on %s allocates %.0f times for 16 MiB more", line, path, more)
			}
		}
	}
}
