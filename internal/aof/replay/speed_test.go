package replay_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/zltool/zltool/internal/cli"
	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/dev/workload"
)

func BenchmarkQueueTraffic(b *testing.B) {
	var traffic bytes.Buffer
	testenv.Must(workload.QueueTraffic(&traffic, 64<<20))
	path := testenv.WriteFile(b, "appendonly.aof", traffic.Bytes())
	b.SetBytes(int64(traffic.Len()))
	b.ReportAllocs()
	for b.Loop() {
		if exit := cli.Run([]string{"zltool", "dump", path, "-f", "jsonl"}, cli.Streams{Out: io.Discard, Err: io.Discard}); exit != 0 {
			b.Fatal("dump exits", exit)
		}
	}
}
