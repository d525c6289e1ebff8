// Package lzf reads and writes LZF, the compression that Redis applies to
// strings in RDB files and to the inner nodes of a quicklist.
//
// # Format
//
// A block is a run of tokens with no header and no end mark. Its size and the
// size of its output are stored elsewhere. The top three bits of a token's
// first byte tell its kind:
//
//	000LLLLL, L+1 bytes          literal:   these 1 to 32 bytes
//	LLLDDDDD DDDDDDDD            reference: L+2 bytes (3 to 8), from D+1 back
//	111DDDDD LLLLLLLL DDDDDDDD   reference: L+9 bytes (9 to 264), from D+1 back
//
// A reference copies earlier output, at most 8192 bytes back, one byte at a
// time. One that is longer than its distance therefore repeats itself.
//
// # Example
//
// Redis stores "to be, or not to be, to be, to be, to be" in 25 bytes. See the
// package example for its tokens.
package lzf
