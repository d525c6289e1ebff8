//go:build !amd64 || purego

package lzf

func sprint(dst, src []byte, in, out int) (int, int) {
	return sprintGo(dst, src, in, out)
}

func sprintBlocks(dst, src []byte, blocks []Block) {
	sprintBlocksGo(dst, src, blocks)
}
