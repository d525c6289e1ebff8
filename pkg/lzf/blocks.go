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

// DecompressBlocks decodes independent blocks, faster than [Decompress] would
// one by one, and sets OK on each to whether Decompress would succeed. Call
// that for the error and the partial output of a block that failed.
//
// Outputs must lie in rising order, each followed by [Slack] spare bytes, and
// dst must not overlap src; otherwise the output is undefined. A block that
// lies outside src or dst is not OK. Any of src may be read, and it is fastest
// to leave Slack bytes after the last block there too.
func DecompressBlocks(dst, src []byte, blocks []Block) {
	for len(blocks) > 0 {
		n := paddedRun(len(dst), len(src), blocks)
		if n > 0 {
			sprintBlocks(dst, src, blocks[:n])
			blocks = blocks[n:]
			continue
		}
		b := &blocks[0]
		b.OK = within(b.Src, b.SrcLen, len(src)) && within(b.Dst, b.DstLen, len(dst)) &&
			Decompress(dst[b.Dst:][:b.DstLen], src[b.Src:][:b.SrcLen]) == nil
		blocks = blocks[1:]
	}
}

// paddedRun counts the leading blocks that are padded, up to maxPiece bytes.
func paddedRun(dstSize, srcSize int, blocks []Block) int {
	room := maxPiece
	for i := range blocks {
		b := &blocks[i]
		if !b.padded(dstSize, srcSize) || b.SrcLen > room {
			return i
		}
		room -= b.SrcLen
	}
	return len(blocks)
}

// padded reports whether the block and its output are not empty, and each has a
// stride of its buffer after it.
func (b *Block) padded(dstSize, srcSize int) bool {
	return b.SrcLen > 0 && within(b.Src, b.SrcLen, srcSize-stride) &&
		b.DstLen > 0 && within(b.Dst, b.DstLen, dstSize-stride)
}

func within(start, n, size int) bool {
	return start >= 0 && start <= size && n >= 0 && n <= size-start
}
