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
// Redis stores the 40 bytes "to be, or not to be, to be, to be, to be" in 21:
//
//	0E "to be, or not t"   literal of 14+1 bytes
//	80 0D                  4+2 bytes from 13+1 back: "o be, "
//	E0 0A 06               10+9 bytes from 6+1 back: "to be, to be, to be"
package lzf
