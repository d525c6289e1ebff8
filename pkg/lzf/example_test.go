package lzf_test

import (
	"errors"
	"fmt"

	"github.com/zltool/zltool/pkg/lzf"
)

func Example() {
	text := []byte("to be, or not to be, to be, to be, to be")
	block := make([]byte, len(text))
	block = block[:lzf.Compress(block, text)]

	out := make([]byte, len(text))
	if err := lzf.Decompress(out, block); err != nil {
		fmt.Println(err)
		return
	}
	for t := range lzf.Tokens(block) {
		raw, made := block[t.Offset:][:t.Size], out[t.Out:][:t.Len]
		if t.Distance == 0 {
			fmt.Printf("%X: literal %q\n", raw[:1], made)
		} else {
			fmt.Printf("% X: %d bytes from %d back, %q\n", raw, t.Len, t.Distance, made)
		}
	}
	// Output:
	// 0E: literal "to be, or not t"
	// 80 0D: 6 bytes from 14 back, "o be, "
	// E0 0A 06: 19 bytes from 7 back, "to be, to be, to be"
}

func ExampleDecompress_salvage() {
	out := make([]byte, 40)
	err := lzf.Decompress(out, []byte("\x0Eto be, or not t\x81\x0D\xE0\x0A\x06"))
	if fault, ok := errors.AsType[*lzf.CorruptError](err); ok {
		fmt.Println(fault)
		fmt.Printf("%q\n", out[:fault.Decoded])
	}
	// Output:
	// lzf: at offset 16: reference reaches 270 bytes back, but only 15 are decoded
	// "to be, or not t"
}

func ExampleDecompressBlocks() {
	src := []byte("\x01ab\x40\x01" + "\x00z\x20\x05")
	blocks := []lzf.Block{
		{Src: 0, SrcLen: 5, Dst: 0, DstLen: 6},
		{Src: 5, SrcLen: 4, Dst: 6 + lzf.Slack, DstLen: 4},
	}
	dst := make([]byte, 6+lzf.Slack+4+lzf.Slack)
	lzf.DecompressBlocks(dst, src, blocks)
	fmt.Printf("%v %s\n%v\n", blocks[0].OK, dst[:6], blocks[1].OK)
	// Output:
	// true ababab
	// false
}
