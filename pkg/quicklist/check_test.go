package quicklist

import (
	"strings"
	"testing"
)

func TestCheckFindsBrokenInvariants(t *testing.T) {
	for want, damage := range map[string]func(l *List){
		"node 0: ziplist: offset 0":  func(l *List) { l.nodes.Head().Value.pack.Bytes()[0]++ },
		"node 0: it is empty":        func(l *List) { l.nodes.Head().Value.deleteRange(0, 1) },
		"node 2: it claims 2":        func(l *List) { l.nodes.Tail().Value.count++ },
		"node 2: it is compressed":   func(l *List) { l.compress(&l.nodes.Tail().Value) },
		"node 1: it is not compress": func(l *List) { l.decompress(&l.nodes.Index(1).Value) },
		"length is 4":                func(l *List) { l.count++ },
		`bookmark "lost"`:            func(l *List) { l.bookmarks = map[string]*link{"lost": {}} },
	} {
		l := New(Options{Fill: 1, Depth: 1})
		for range 3 {
			l.PushTail(make([]byte, 100))
		}
		damage(l)
		if err := l.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
