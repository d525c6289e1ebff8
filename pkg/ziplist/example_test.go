package ziplist_test

import (
	"fmt"

	"github.com/zltool/zltool/pkg/ziplist"
)

func Example() {
	var l ziplist.List
	for _, element := range []string{"2", "5", "Hi"} {
		_ = l.PushTail([]byte(element))
	}
	fmt.Printf("% x\n", l.Bytes())
	for e, ok := l.Index(-1); ok; e, ok = l.Prev(e) {
		fmt.Printf("offset %d: prevlen %d, %v, %v\n", e.Offset, e.PrevLen, e.Encoding, e.Value)
	}
	// Output:
	// 13 00 00 00 0e 00 00 00 03 00 00 f3 02 f6 02 02 48 69 ff
	// offset 14: prevlen 2, str6, Hi
	// offset 12: prevlen 2, int4, 5
	// offset 10: prevlen 0, int4, 2
}

func ExampleValidate() {
	_, err := ziplist.Validate([]byte("\x11\x00\x00\x00\x0d\x00\x00\x00\x02\x00" + "\x00\x01a" + "\x07\x01b" + "\xff"))
	fmt.Println(err)
	// Output: ziplist: offset 13: entry 1: prevlen is 7, but entry 0 is 3 bytes
}

func ExampleDecode() {
	// The number 5, stored in 16 bits where 4 would do.
	blob := []byte("\x0f\x00\x00\x00\x0a\x00\x00\x00\x01\x00" + "\x00\xc0\x05\x00" + "\xff")
	layout, _ := ziplist.Decode(blob)
	fmt.Printf("faithful  % x\n", layout.Encode(nil))
	fmt.Printf("canonical % x\n", ziplist.Encode(nil, ziplist.Values(blob)))
	// Output:
	// faithful  0f 00 00 00 0a 00 00 00 01 00 00 c0 05 00 ff
	// canonical 0d 00 00 00 0a 00 00 00 01 00 00 f6 ff
}
