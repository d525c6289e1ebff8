package rdb_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"

	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// This writes the record of the package's description, and reads it back.
func Example() {
	list := quicklist.New(quicklist.Options{Rules: quicklist.Redis70, Fill: -2})
	list.PushTail([]byte("a"))
	list.PushTail([]byte("7"))

	var file bytes.Buffer
	w := rdb.NewWriter(&file, rdb.Header{Version: 10})
	if err := w.WriteList(rdb.Key{Name: []byte("l")}, list, true); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% X\n", file.Bytes()[11:file.Len()-9])

	r := rdb.NewReader(&file, rdb.Options{})
	defer r.Close()
	for {
		key, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			fmt.Println(err)
			return
		}
		for element, err := range r.Elements() {
			fmt.Println(string(key.Name), element, err)
		}
	}
	// Output:
	// 12 01 6C 01 02 0C 0C 00 00 00 02 00 81 61 02 07 01 FF
	// l a <nil>
	// l 7 <nil>
}

// A Scanner goes on past damage.
func ExampleScanner() {
	file := "REDIS0011" + "\x00\x05first\x01a" + string(make([]byte, 100)) + "\x00\x06second\x01b" + "\xFF\x00\x00\x00\x00\x00\x00\x00\x00"
	s := rdb.NewScanner(bytes.NewReader([]byte(file)), rdb.Options{})
	defer s.Close()
	var b rdb.Batch
	for s.Scan(&b) {
		b.Decode()
		for i := range b.Records {
			if r := &b.Records[i]; r.Kind == rdb.KindKey {
				fmt.Printf("%s at %d\n", b.Key(r), r.Offset)
			} else if cause := b.Cause(r); cause != nil {
				fmt.Println(cause)
			}
		}
	}
	// Output:
	// first at 9
	// offset 18: 100 bytes are zeroed; reading goes on at offset 118
	// second at 118
}

// A hash's fields come the same way whatever its encoding.
func ExampleReader_Entries() {
	file := "REDIS0004" + "\x04\x04user\x02" + "\x04name\x03ann" + "\x03age\xC0\x2A" + "\xFF"
	r := rdb.NewReader(bytes.NewReader([]byte(file)), rdb.Options{})
	defer r.Close()
	key, err := r.Next()
	fmt.Println(string(key.Name), key.Type.Kind(), err)
	for entry, err := range r.Entries() {
		if field, ok := entry.(*rdb.Field); ok {
			fmt.Println(field.Name, field.Value)
		} else if err != nil {
			fmt.Println(err)
		}
	}
	// Output:
	// user hash <nil>
	// name ann
	// age 42
}
