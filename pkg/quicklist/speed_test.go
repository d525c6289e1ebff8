package quicklist_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zltool/zltool/pkg/quicklist"
)

var (
	usual    = quicklist.Options{Rules: quicklist.Redis74, Fill: -2, Depth: 1}
	elements = [][]byte{[]byte("1234567"), []byte(`{"job":"resize","id":17}`), []byte("ok")}
)

func pushAll(n int, push func([]byte)) {
	for i := range n {
		push(elements[i%len(elements)])
	}
}

func filled(opts quicklist.Options, n int) *quicklist.List {
	l := quicklist.New(opts)
	pushAll(n, l.PushTail)
	return l
}

func visitAll(l *quicklist.List) {
	for c := range l.Forward(0) {
		_ = c.Value()
	}
}

func TestWarmPackerAllocatesNothing(t *testing.T) {
	for _, opts := range []quicklist.Options{usual, {Fill: 50, Depth: 3}} {
		count := 0
		p := quicklist.NewPacker(opts, func(n quicklist.Node) { count += n.Count })
		allocs := testing.AllocsPerRun(4, func() {
			p.Push(large)
			pushAll(9999, p.Push)
			p.Flush()
		})
		if allocs != 0 || count != 5*10000 {
			t.Errorf("%+v: %v allocations, %d elements", opts, allocs, count)
		}
	}
}

func TestIteratingAllocatesNothingPerElement(t *testing.T) {
	l := filled(usual, 100000)
	if allocs := testing.AllocsPerRun(2, func() { visitAll(l) }); allocs > 10 {
		t.Errorf("%v allocations", allocs)
	}
}

// byLength times a job on lists of growing length. If the job is linear, the
// time for each element stays the same.
func byLength(b *testing.B, prepare func(n int) (job func())) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			job := prepare(n)
			b.ReportAllocs()
			for b.Loop() {
				job()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(n), "ns/element")
		})
	}
}

func BenchmarkBuild(b *testing.B) {
	byLength(b, func(n int) func() { return func() { filled(usual, n) } })
}

func BenchmarkPacker(b *testing.B) {
	p := quicklist.NewPacker(usual, func(quicklist.Node) {})
	byLength(b, func(n int) func() { return func() { pushAll(n, p.Push); p.Flush() } })
}

func BenchmarkIterate(b *testing.B) {
	byLength(b, func(n int) func() {
		l := filled(usual, n)
		return func() { visitAll(l) }
	})
}

func BenchmarkQueue(b *testing.B) {
	job := []byte(strings.Repeat("j", 150))
	for _, rules := range []quicklist.Rules{quicklist.Redis32, quicklist.Redis74} {
		l := quicklist.New(quicklist.Options{Rules: rules, Fill: -2, Bare: true})
		for range 1000 {
			l.PushTail(job)
		}
		b.Run(rules.String()+"/to the tail", func(b *testing.B) {
			for b.Loop() {
				l.PushTail(job)
				l.DeleteRange(0, 1)
			}
		})
		b.Run(rules.String()+"/to the head", func(b *testing.B) {
			for b.Loop() {
				l.PushHead(job)
				l.DeleteRange(-1, 1)
			}
		})
	}
}
