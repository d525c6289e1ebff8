package listpack_test

import (
	"fmt"

	"github.com/zltool/zltool/pkg/listpack"
)

func Example() {
	var l listpack.List
	_ = l.PushTail([]byte("Hi"))
	_ = l.PushHead([]byte("2"))
	_ = l.Insert(1, []byte("-5"))
	fmt.Printf("% x\n", l.Bytes())
	for v := range listpack.Values(l.Bytes()) {
		fmt.Println(v, v.IsInt)
	}
	// Output:
	// 10 00 00 00 03 00 02 01 df fb 02 82 48 69 03 ff
	// 2 true
	// -5 true
	// Hi false
}

func ExampleSpelling() {
	for _, spelling := range []listpack.Spelling{listpack.Wide, listpack.Compact} {
		l := listpack.List{Spelling: spelling}
		_ = l.PushTail(make([]byte, 16378))
		e, _ := l.Index(0)
		fmt.Printf("%v: % x\n", spelling, l.Bytes()[e.Offset+e.HeaderSize+e.DataSize:][:e.BackLenSize])
	}
	// Output:
	// wide: 00 ff ff
	// compact: 7f ff
}

func ExampleToZiplist() {
	ziplist, _ := listpack.ToZiplist(nil, []byte("\x09\x00\x00\x00\x01\x00"+"\x07\x01"+"\xff"))
	back, _ := listpack.FromZiplist(nil, ziplist, listpack.Wide)
	fmt.Printf("% x\n% x\n", ziplist, back)
	// Output:
	// 0d 00 00 00 0a 00 00 00 01 00 00 f8 ff
	// 09 00 00 00 01 00 07 01 ff
}
