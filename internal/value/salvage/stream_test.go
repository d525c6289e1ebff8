package salvage

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

// A streamTrial is what came of one damaged stream.
type streamTrial struct {
	Result
	own Value
	streamFacts
	right, wrong int
	strays       []streamFacts
}

func (s streamSample) try(t *testing.T, r *testenv.Redis, data []byte) (trial streamTrial) {
	t.Helper()
	var values [][]byte
	trial.Result, values = s.salvaged(data, true)
	for i, v := range trial.Values {
		facts := s.restored(t, r, v.Type, values[i])
		if v.Kept != int64(len(facts.entries)) {
			t.Errorf("it says that it kept %d entries, and has %d", v.Kept, len(facts.entries))
		}
		if v.Stray {
			trial.strays = append(trial.strays, facts)
		} else {
			trial.own, trial.streamFacts = v, facts
		}
	}
	if trial.To > int64(len(data)) {
		t.Errorf("it ends at %d, past the next key at %d", trial.To, len(data))
	}
	trial.right, trial.wrong = compare(trial.entries, s.entries)
	return trial
}

// nodeOffsets returns where each node starts, and last where the state does.
func (s streamSample) nodeOffsets() (offsets []int) {
	nodes, at := rdb.ParseLength(s.value)
	for range nodes {
		offsets = append(offsets, at)
		at += 1 + 16
		compressed := s.value[at] == 0xC3
		if compressed {
			at++
		}
		stored, width := rdb.ParseLength(s.value[at:])
		if at += width; compressed {
			_, width = rdb.ParseLength(s.value[at:])
			at += width
		}
		at += int(stored)
	}
	return append(offsets, at)
}

func (shape streamShape) sample(t *testing.T, r *testenv.Redis, n int) streamSample {
	t.Helper()
	shape.fill(t, r, "s", n)
	return sampleOf(t, r, "s")
}

func TestStreamLosesLittleToOneBlock(t *testing.T) {
	t.Parallel()
	r, rng := testenv.StartRedis(t), rand.New(rand.NewPCG(1, 1))
	for _, shape := range testenv.Sample(streamShapes, 4) {
		s := shape.sample(t, r, 15_000)
		offsets := s.nodeOffsets()
		for range testenv.Rounds(1) + 1 {
			for _, damage := range lostBlocks {
				at := rng.IntN(offsets[len(offsets)-1] - page - 1)
				if shape.name == "large nodes" { // of which no entry can be read without the head
					at = offsets[rng.IntN(3)] + 100 + rng.IntN(90_000)
				}
				data := damage.apply(rng, s.value, at)
				got := s.try(t, r, data)
				if got.right*100 < len(s.entries)*97 || got.wrong > 2 || got.To != int64(len(data)) || len(got.Values) != 1 ||
					got.own.Kept+got.own.Lost != int64(len(s.entries)) || len(got.own.Losses) > 0 || !maps.Equal(got.owners, s.owners) {
					t.Errorf("%s, %s at %d: %d right and %d wrong, %+v", shape.name, damage.name, at, got.right, got.wrong, got.Result)
				}
			}
		}
	}
}

// Entries of one size go on as another node's, with every link right.
func TestStreamFindsTheSeamOfAMissingBlock(t *testing.T) {
	t.Parallel()
	r := testenv.StartRedis(t)
	s := streamShape{config: uncompressed, id: clockID, fields: evenFields}.sample(t, r, 800)
	offsets := s.nodeOffsets()
	// From the 30th entry of one node to the 60th of the next.
	entry := func(node, i int) int {
		at := offsets[node]
		for range i + 1 {
			at += 1 + bytes.Index(s.value[at+1:], []byte("t="))
		}
		return at
	}
	got := s.try(t, r, slices.Concat(s.value[:entry(2, 30)], s.value[entry(3, 60):]))
	if got.right < 628 || got.wrong > 0 {
		t.Errorf("%d right and %d wrong", got.right, got.wrong)
	}
}

func TestStreamThatIsWholeStaysAsItIs(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, server testenv.Server) {
		r := server.Start(t)
		streamShapes[0].fill(t, r, "full", 500)
		r.Send("XGROUP", "CREATE", "full", "\x00\xff", "0")
		r.Send("XGROUP", "CREATE", "full", "", "0")
		r.Send("XADD", "full", "IDMP", "shop", "order-1", "*", "a", "b") // where the server has that
		r.Send("XGROUP", "CREATE", "empty", "mail", "$", "MKSTREAM")
		r.Send("XADD", "trimmed", "MAXLEN", "0", "*", "a", "b")
		for _, key := range []string{"full", "empty", "trimmed"} {
			s := sampleOf(t, r, key)
			// The next key is sound, or is itself damaged.
			for _, after := range [][]byte{afterStream, bytes.Repeat([]byte{0xEE}, 99)} {
				site := Site{Type: s.typ, Fence: int64(len(s.value) + len(after))}
				result, values := salvageStream(slices.Concat(s.value, after), s.header, func(s *Salvager) Result { return s.Stream(site) })
				if len(values) != 1 || !bytes.Equal(values[0], s.value) || result.To != int64(len(s.value)) || len(result.Skipped) > 0 {
					t.Fatalf("%s: %+v", key, result)
				}
				if v := result.Values[0]; v.Lost != 0 || len(v.Losses)+len(v.Mends)+len(v.Doubts) > 0 {
					t.Errorf("%s: %+v", key, v)
				}
			}
		}
	})
}

func TestStreamWithOtherDamage(t *testing.T) {
	t.Parallel()
	r, rng := testenv.StartRedis(t), rand.New(rand.NewPCG(2, 2))
	for _, shape := range streamShapes[1:3] {
		s := shape.sample(t, r, 2000)
		nodes := s.nodeOffsets()
		const lastOfMs = 8
		for name, c := range map[string]struct {
			data       []byte
			lostAtMost int
		}{
			"a node's id is raised":     {testenv.Changed(s.value, nodes[5]+3, 1), 100},
			"a node's id is lowered":    {testenv.Changed(s.value, nodes[5]+lastOfMs-1, 0), 100},
			"a node's id is a bit high": {testenv.Changed(s.value, nodes[5]+lastOfMs, s.value[nodes[5]+lastOfMs]+2), 100},
			"the first id is lowered":   {testenv.Changed(s.value, nodes[0]+lastOfMs, 0), 100},
			"the last id is raised":     {testenv.Changed(s.value, nodes[19]+3, 1), 100},
			"the length of an id":       {testenv.Changed(s.value, nodes[5], 17), 0},
			"the width of that number":  {testenv.Changed(s.value, 0, 0x54), 0},
			"the number of nodes":       {testenv.Changed(s.value, 0, 4), 0},
			"a repeated block":          {repeatedBlock.apply(rng, s.value, nodes[4]+99), 0},
			"a block from further on":   {overlaid(s.value, nodes[2]+999, s.value[nodes[12]-50:][:page]), 400},
			"a block from before":       {overlaid(s.value, nodes[12]+999, s.value[nodes[2]-50:][:page]), 400},
			"a block with the state":    {overlaid(s.value, nodes[2]+999, append(bytes.Clone(s.value[len(s.value)-page+9:]), "some text"...)), 400},
			"two blocks":                {missingBlock.apply(rng, zeroedBlock.apply(rng, s.value, nodes[14]+7), nodes[3]+500), 800},
		} {
			got := s.try(t, r, c.data)
			if got.right < 2000-c.lostAtMost || got.wrong > 0 || got.own.Lost != int64(2000-got.right) || got.To != int64(len(c.data)) || len(got.strays) > 0 {
				t.Errorf("%s, %s: %d right and %d wrong, %+v", shape.name, name, got.right, got.wrong, got.Result)
			}
		}
		result, values := s.salvaged(s.value[:(nodes[7]+nodes[8])/2], false)
		right, wrong := compare(s.restored(t, r, s.typ, values[0]).entries, s.entries)
		if right < 740 || wrong > 0 || result.Values[0].Lost != UnknownLoss {
			t.Errorf("%s, cut: %d right and %d wrong, %+v", shape.name, right, wrong, result)
		}
	}
}

func TestStreamTakesTheStartOfATornEntry(t *testing.T) {
	t.Parallel()
	s := streamShapes[1].sample(t, testenv.StartRedis(t), 90)
	// Up to its values, the entry 71 has the bytes of a set named F.
	end := bytes.Index(s.value, []byte("\x02\x01F\x01\x00\x01")) + 6
	if result, _ := s.salvaged(append(s.value[:end:end], make([]byte, page)...), false); result.To != int64(end) || result.Values[0].Kept != 70 {
		t.Errorf("the entry is torn at %d: %+v", end, result)
	}
}

func TestStreamLeavesOutAValueWithDamageWithin(t *testing.T) {
	t.Parallel()
	r, rng := testenv.StartRedis(t), rand.New(rand.NewPCG(3, 3))
	s := streamShape{config: uncompressed, id: autoID, fields: func(*rand.Rand, int) []any {
		return []any{"page", strings.Repeat("some text\n", 900)}
	}}.sample(t, r, 40)
	for _, damage := range []streamDamage{zeroedBlock, noisyBlock} {
		if got := s.try(t, r, damage.apply(rng, s.value, s.nodeOffsets()[9]+2000)); got.right != 39 || got.wrong > 0 || got.own.Lost != 1 {
			t.Errorf("%s: %d right and %d wrong, %+v", damage.name, got.right, got.wrong, got.Result)
		}
	}
}

// The damage takes the end of one stream, and the key of another whose ids are higher.
func TestStreamDoesNotAdoptTheNext(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, server testenv.Server) {
		r := server.Start(t)
		a := streamShape{id: countedID, fields: shortFields}.sample(t, r, 1000)
		b := streamShapes[0].sample(t, r, 1500)
		data := slices.Concat(a.value, []byte{byte(b.typ)}, []byte(testenv.Str("second")), b.value)
		got := a.try(t, r, zeroedBlock.apply(nil, data, len(a.value)-page/2))
		if got.right < 800 || got.wrong > 0 || len(got.groups) > 0 || len(got.strays) != 1 || got.To != int64(len(data)) {
			t.Fatalf("%d right and %d wrong, %+v", got.right, got.wrong, got.Result)
		}
		if right, wrong := compare(got.strays[0].entries, b.entries); right < 1200 || wrong > 0 || !maps.Equal(got.strays[0].owners, b.owners) {
			t.Errorf("the stray has %d right and %d wrong, and the groups %v", right, wrong, got.strays[0].groups)
		}
		// Nor does a stream of which only the number of nodes is left.
		data = slices.Concat([]byte{1}, make([]byte, page), b.value[page:])
		if got = b.try(t, r, data); len(got.Values) != 1 || len(got.strays) != 1 {
			t.Errorf("after a small stream: %+v", got.Result)
		}
		data = slices.Concat(a.value, []byte{byte(b.typ)}, []byte(testenv.Str("second")), b.value)
		// If the key is there, the second is left alone, wherever the fence is.
		if got = a.try(t, r, overlaid(data, len(a.value)-page, make([]byte, page))); len(got.Values) != 1 || got.wrong > 0 || got.To > int64(len(a.value)) {
			t.Errorf("with its key: %+v", got.Result)
		}
	})
}

func TestStrayStreamTellsItsType(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, server testenv.Server) {
		r := server.Start(t)
		s := streamShapes[0].sample(t, r, 600)
		data, at := slices.Concat(s.value, afterStream), int64(s.nodeOffsets()[2])
		for _, header := range []rdb.Header{s.header, {}} {
			result, values := salvageStream(data, header, func(in *Salvager) (result Result) {
				for p := at - 500; p <= at; p++ {
					var ok bool
					if result, ok = in.strayStream(p, int64(len(data))); ok != (p == at) {
						t.Fatalf("at %d, where a node is at %d: %v", p, at, ok)
					}
				}
				return result
			})
			v := result.Values[0]
			got := s.restored(t, r, v.Type, values[0])
			if right, wrong := compare(got.entries, s.entries); right != 400 || wrong > 0 || v.Lost != 200 || !v.Stray || v.Type != s.typ ||
				result.Stretch != (rdb.Stretch{From: at, To: int64(len(s.value))}) || !maps.Equal(got.owners, s.owners) {
				t.Errorf("with the header %q: %d right and %d wrong, %+v", header, right, wrong, result)
			}
		}
	})
}
