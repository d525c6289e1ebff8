package lzf

// Slack is how many bytes after each block's output [DecompressBlocks] may
// overwrite.
const Slack = 64

// A Block locates one block and its output for [DecompressBlocks].
type Block struct {
	Src, SrcLen int  // the block is src[Src:Src+SrcLen]
	Dst, DstLen int  // its output is dst[Dst:Dst+DstLen]
	OK          bool // set if it decoded
}

// DecompressBlocks decodes independent blocks and sets OK on each to whether
// [Decompress] would succeed. Call that for the error and the partial output of
// a block that failed.
//
// Outputs must lie in rising order, each followed by [Slack] spare bytes. Any
// of src may be read. A block that lies outside src or dst is not OK.
func DecompressBlocks(dst, src []byte, blocks []Block) {
	for i := range blocks {
		b := &blocks[i]
		b.OK = within(b.Src, b.SrcLen, len(src)) && within(b.Dst, b.DstLen, len(dst)) &&
			Decompress(dst[b.Dst:b.Dst+b.DstLen], src[b.Src:b.Src+b.SrcLen]) == nil
	}
}

func within(start, n, size int) bool {
	return start >= 0 && n >= 0 && n <= size-start
}
