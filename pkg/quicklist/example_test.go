package quicklist_test

import (
	"fmt"
	"strings"

	"github.com/zltool/zltool/pkg/quicklist"
)

func Example() {
	l := quicklist.New(quicklist.Options{Rules: quicklist.Redis74, Fill: 3, Depth: 1})
	for _, letter := range "abcdefgh" {
		l.PushTail([]byte(strings.Repeat(string(letter), 30)))
	}
	_ = l.InsertAfter(3, make([]byte, 9000))
	for n := range l.Nodes() {
		fmt.Printf("%v of %d, %d bytes, compressed: %t\n", n.Container, n.Count, len(n.Data), n.LZF != nil)
	}
	// Output:
	// listpack of 3, 103 bytes, compressed: false
	// listpack of 1, 39 bytes, compressed: false
	// plain of 1, 9000 bytes, compressed: true
	// listpack of 2, 71 bytes, compressed: true
	// listpack of 2, 71 bytes, compressed: false
}

func ExampleCursor_Delete() {
	l := quicklist.New(quicklist.Options{Fill: -2})
	for word := range strings.FieldsSeq("a 1 b 2 c") {
		l.PushTail([]byte(word))
	}
	for c := range l.Forward(0) {
		if c.Value().IsInt {
			c.Delete()
		}
	}
	for c := range l.Backward(-1) {
		fmt.Println(c.Index(), c.Value())
	}
	// Output:
	// 2 c
	// 1 b
	// 0 a
}

func ExamplePacker() {
	p := quicklist.NewPacker(quicklist.Options{Rules: quicklist.Redis70, Fill: 2}, func(n quicklist.Node) {
		fmt.Printf("% x\n", n.Data)
	})
	for _, element := range []string{"1", "2", "3"} {
		p.Push([]byte(element))
	}
	p.Flush()
	// Output:
	// 0b 00 00 00 02 00 01 01 02 01 ff
	// 09 00 00 00 01 00 03 01 ff
}
