package workload

import (
	"bytes"
	"maps"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// A pop or an LREM that missed would leave the server with other lengths.
func TestAServerEndsWithTheQueuesThatTheTrafficMeant(t *testing.T) {
	s := testenv.DefaultServer(t)
	if s.Before7() {
		t.Skip("the traffic has timestamps, which need Redis 7.0")
	}
	var file bytes.Buffer
	want := testenv.Must(QueueTraffic(&file, 2<<20))
	r, err := s.LoadAOF(t, testenv.AOF{"appendonly.aof": file.Bytes()})
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]int{}
	for name, l := range r.Lists(t) {
		got[strings.TrimPrefix(name, "0/")] = len(l.Elements)
	}
	if len(want) < 100 || !maps.Equal(got, want) {
		t.Errorf("the server has %v, want %v", got, want)
	}
}
