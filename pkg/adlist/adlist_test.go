package adlist_test

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zltool/zltool/pkg/adlist"
	"github.com/zltool/zltool/pkg/internal/packtest"
)

func values[T any](nodes iter.Seq[*adlist.Node[T]]) (all []T) {
	for n := range nodes {
		all = append(all, n.Value)
	}
	return all
}

func upTo(n int) *adlist.List[int] {
	l := new(adlist.List[int])
	for i := range n {
		l.PushTail(i)
	}
	return l
}

func TestEditsAgreeWithASlice(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	l, want := upTo(0), []int(nil)
	for v := range 3000 {
		op, i, last := 0, 0, len(want)-1
		if last >= 0 {
			op, i = rng.IntN(11), rng.IntN(len(want))
		}
		at := l.Index(i - rng.IntN(2)*len(want))
		switch op {
		case 0:
			want = slices.Insert(want, 0, l.PushHead(v).Value)
		case 1:
			want = append(want, l.PushTail(v).Value)
		case 2:
			want = slices.Insert(want, i, l.InsertBefore(at, v).Value)
		case 3:
			want = slices.Insert(want, i+1, l.InsertAfter(at, v).Value)
		case 4:
			l.RotateHeadToTail()
			want = append(want[1:], want[0])
		case 5:
			l.RotateTailToHead()
			want = slices.Concat(want[last:], want[:last])
		case 6:
			old := l
			l = old.Clone()
			old.Delete(at)
		default:
			l.Delete(l.Search(func(v int) bool { return v == want[i] }))
			want = slices.Delete(want, i, i+1)
		}
		backward := values(l.Backward())
		slices.Reverse(backward)
		if got := values(l.All()); !slices.Equal(got, want) || !slices.Equal(backward, want) || l.Len() != len(want) {
			t.Fatalf("step %d: got %v and backward %v, want %v", v, got, backward, want)
		}
	}
}

func TestStrangersAreRefused(t *testing.T) {
	l := upTo(3)
	deleted := l.Index(1)
	l.Delete(deleted)
	for _, n := range []*adlist.Node[int]{nil, deleted, upTo(1).Head()} {
		if l.Delete(n) || l.InsertBefore(n, 9) != nil || l.InsertAfter(n, 9) != nil || n.Next() != nil || n.Prev() != nil {
			t.Errorf("%+v was accepted", n)
		}
	}
	for _, index := range append([]int{2, -3}, packtest.WildIndexes...) {
		if l.Index(index) != nil {
			t.Errorf("there is a node at %d", index)
		}
	}
	if got := values(l.All()); !slices.Equal(got, []int{0, 2}) || l.Tail().Value != 2 {
		t.Errorf("the list became %v", got)
	}
}

func TestDeletingDuringALoop(t *testing.T) {
	l := upTo(6)
	var seen []int
	for n := range l.All() {
		if seen = append(seen, n.Value); n.Value == 4 {
			break
		}
		if n.Value == 1 {
			n = n.Next()
		}
		l.Delete(n)
	}
	if left := values(l.All()); !slices.Equal(seen, []int{0, 1, 3, 4}) || !slices.Equal(left, []int{1, 4, 5}) {
		t.Errorf("saw %v and left %v", seen, left)
	}
}

func Example() {
	var l adlist.List[string]
	c := l.PushTail("c")
	l.PushHead("a")
	l.InsertBefore(c, "b")
	l.RotateTailToHead()
	for n := range l.All() {
		fmt.Print(n.Value)
	}
	// Output: cab
}
