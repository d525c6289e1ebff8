package diff_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func quicklist(elements []string) string {
	var nodes []string
	for node := range slices.Chunk(elements, 500) {
		nodes = append(nodes, Listpack(node...))
	}
	return List("k", nodes...)
}

func TestALongQueueThatMovedOn(t *testing.T) {
	t.Parallel()
	n, rng := Rounds(1_000_000), Seeded(1)
	distinct, repeated := Numbered("job-", n+n/4), make([]string, n+n/4)
	for i := range repeated {
		repeated[i] = []string{"ping", "pong"}[rng.IntN(2)]
	}
	for _, all := range [][]string{distinct, repeated} {
		popped := n / 3
		d := compare(t, file(quicklist(all[:n])), file(quicklist(all[popped:])), "--key", "k", "--top", "2")
		if want := fmt.Sprintf("%d element popped head, %d element pushed tail", popped, n/4); d.Keys[0].summary() != want {
			t.Fatalf("got %.200s, want %s", d.Keys[0].summary(), want)
		}
		if e := d.Edits; len(e) != 4 || e[1].Old.Index != 1 || string(e[1].Old.Value) != all[1] || e[2].New.Index != n-popped || string(e[2].New.Value) != all[n] {
			t.Errorf("%+v", e)
		}
	}
}

func TestEditsTurnTheOldListIntoTheNew(t *testing.T) {
	t.Parallel()
	rng := Seeded(2)
	for range Rounds(200) {
		kinds := 1 + rng.IntN(1<<rng.IntN(12))
		draw := func(n int) (some []string) {
			for range n {
				some = append(some, fmt.Sprint(rng.IntN(kinds)))
			}
			return some
		}
		old := draw(1 + rng.IntN(1<<rng.IntN(10)))
		now := slices.Clone(old)
		for range rng.IntN(6) {
			at := []int{0, len(now), rng.IntN(len(now) + 1)}[rng.IntN(3)]
			now = slices.Replace(now, max(at-rng.IntN(9), 0), at, draw(rng.IntN(5))...)
		}
		edits, got := compare(t, file(linked("k", old...)), file(quicklist(now)), "--key", "k").Edits, slices.Clone(old)
		for _, e := range slices.Backward(edits) {
			if e.Old != nil && string(e.Old.Value) == got[e.Old.Index] {
				got = slices.Delete(got, e.Old.Index, e.Old.Index+1)
			}
		}
		for _, e := range edits {
			if e.New != nil {
				got = slices.Insert(got, e.New.Index, string(e.New.Value))
			}
		}
		if !slices.Equal(got, now) {
			t.Fatalf("the edits turn %q into %q, not %q", old, got, now)
		}
	}
}

func TestEditsTurnTheOldRepliesIntoTheNew(t *testing.T) {
	t.Parallel()
	r, rng, ctx := StartRedis(t), Seeded(3), t.Context()
	r.FillEveryType(t, 3)
	replies := func() map[string]string {
		all := map[string]string{}
		for name, value := range r.HGetAll(ctx, "large hash").Val() {
			all["field  "+name] = value
		}
		for _, z := range r.ZRangeWithScores(ctx, "large zset", 0, -1).Val() {
			all[fmt.Sprint("member  ", z.Member)] = strings.ToLower(strings.TrimPrefix(fmt.Sprint(z.Score), "+"))
		}
		for _, entry := range r.XRange(ctx, "large stream", "-", "+").Val() {
			for name, value := range entry.Values {
				all["entry  "+entry.ID] = fmt.Sprint(name, "=", value)
			}
		}
		for _, p := range Must(r.Send("XPENDING", "large stream", "busy", "-", "+", "999").Slice()) {
			p := p.([]any) // the client's own type
			all[fmt.Sprint("pending entry busy ", p[0])] = fmt.Sprint(p[1], p[3])
		}
		return all
	}
	old, state := r.Saved(t), replies()
	for i := range 40 {
		r.HDel(ctx, "large hash", r.HRandField(ctx, "large hash", 1).Val()...)
		r.HSet(ctx, "large hash", r.HRandField(ctx, "large hash", 1).Val()[0], i, fmt.Sprint("\xfenew", i), "")
		r.ZIncrBy(ctx, "large zset", 0.25, r.ZRandMember(ctx, "large zset", 1).Val()[0])
		send(t, r, fmt.Sprintf("XDEL large_stream %d-%d", 1+rng.IntN(99), rng.IntN(10)), fmt.Sprint("XADD large_stream * n ", i), "ZPOPMIN large_zset")
	}
	send(t, r, "XREADGROUP GROUP busy ann COUNT 9 STREAMS large_stream >", "XREADGROUP GROUP busy bob STREAMS large_stream 0", "XACK large_stream busy 1-10")
	for _, e := range compare(t, old, r.Saved(t), "--key", "large hash", "--key", "large zset", "--key", "large stream").Edits {
		if e.Part == "last id" || e.Part == "group" {
			continue
		}
		name := fmt.Sprintf("%s %s %s", e.Part, []byte(e.Owner), []byte(e.Name))
		if was, there := state[name]; there != (e.Old != nil) || there && was != e.Old.reply() {
			t.Fatalf("%q was %q, not %+v", name, was, e.Old)
		}
		if delete(state, name); e.New != nil {
			state[name] = e.New.reply()
		}
	}
	if !maps.Equal(state, replies()) {
		t.Error("the edits do not give what the server has")
	}
}

func (it *item) reply() string {
	switch {
	case len(it.Fields) > 0:
		return string(it.Fields[0].Field) + "=" + string(it.Fields[0].Value)
	case it.DeliveredMs > 0:
		return fmt.Sprint(string(it.Consumer), it.Deliveries)
	}
	return string(it.Value) + it.Score
}

func TestAHugeStringIsShownFromWhereItDiffers(t *testing.T) {
	t.Parallel()
	start := strings.Repeat("é", 1<<20)
	e := compare(t, file(str("k", start+"é!")), file(str("k", start+"è"+start)), "--key", "k").Edits[0]
	if e.Offset != 2<<20 || string(e.Old.Value) != "é!" || e.Old.Size != 2<<20+3 || string(e.New.Value) != ("è" + start)[:1<<20] {
		t.Errorf("from %d: %.20q of %d bytes, and %d bytes from %.20q", e.Offset, e.Old.Value, e.Old.Size, len(e.New.Value), e.New.Value)
	}
}
