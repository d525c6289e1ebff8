package salvage

import (
	"bytes"
	"slices"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// Both streams count their ids from 1, so the second's state agrees with the first's first id.
func TestStreamsWithLikeIDsAreNotJoined(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, server testenv.Server) {
		r := server.Start(t)
		type place func(streamSample) int
		inNode := func(i int) place { return func(s streamSample) int { return s.nodeOffsets()[i] + 300 } }
		inState := func(s streamSample) int { return slices.Max(s.nodeOffsets()) + 2 }
		inGroup := func(name string) place {
			return func(s streamSample) int { return bytes.Index(s.value, []byte(testenv.Str(name))) + 100 }
		}
		for name, c := range map[string]struct {
			first, second int // entries
			from, to      place
			mayDoubt      bool
		}{
			"its last node is as the other's":   {999, 1000, inNode(9), inNode(1), false},
			"they have one node and one length": {90, 90, inNode(0), inNode(0), false},
			"the other is shorter than a node":  {150, 57, inNode(0), inNode(0), false},
			"the counts allow it":               {250, 180, inNode(0), inNode(1), true},
			"the other's state is left":         {90, 80, inGroup("mail"), inNode(0), false},
			"the other's groups are left":       {90, 80, inGroup("mail"), inState, false},
			"its pending entries are left":      {900, 800, inGroup("search"), inGroup("search"), true},
		} {
			a := streamShape{config: uncompressed, id: countedID, fields: evenFields, pending: 20}.sample(t, r, c.first)
			b := streamShape{config: uncompressed, id: countedID, fields: evenFields, pending: 40}.sample(t, r, c.second)
			data := slices.Concat(a.value, []byte{byte(b.typ)}, []byte(testenv.Str("second")), b.value)
			clear(data[c.from(a) : len(data)-len(b.value)+c.to(b)])
			got := a.try(t, r, data)
			_, wrongGroups := compare(got.groups, a.groups)
			_, wrongPending := compare(got.pending, a.pending)
			if wrong := got.wrong + wrongGroups + wrongPending; wrong > 0 && (!c.mayDoubt || len(got.own.Doubts) == 0) || got.right == 0 {
				t.Errorf("%s: %d entries are right, and %d entries or parts of groups wrong: %+v", name, got.right, wrong, got.Result)
			}
		}
	})
}
