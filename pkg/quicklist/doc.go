// Package quicklist is the list of Redis from 3.2 and of Valkey. The same edits
// under the same [Options] give the nodes that the server has, byte for byte.
// To replay the commands of 7.2 and later, set [Options.Bare].
//
// # Layout
//
// A quicklist is a doubly linked list of nodes. Each is a ziplist (to 6.2), a
// listpack (from 7.0), or one large element as it is (a plain node, from 7.0).
// With a depth of 1:
//
//	[a b c]  <->  [LZF of d e f]  <->  [LZF of g h i]  <->  [j k]
//
// # Fill
//
// A fill of -1 to -5 limits a node to 4, 8, 16, 32 or 64 KiB. Zero and up limit
// its entries, and its size to 8 KiB. A new node always takes one element. A
// node has room for another if its size, the element's length as text and an
// overhead are within the limit.
//
//	Rules    Overhead           A plain node takes   A merge is thought to save
//	Redis32  2 to 10 by length  nothing              11 bytes
//	Redis70  8                  1 GiB or more        11
//	Redis72  8                  1 GiB or more        7
//	Redis74  8                  more than the limit  7
//
// # Depth
//
// That many nodes at each end stay raw, and 0 turns compression off. Any other
// node is held as LZF if it has 48 bytes and LZF saves more than 8. An edit
// decompresses the nodes that it needs and compresses them again.
//
// # Insert
//
//	The node                                       Then
//	has room                                       the element goes in place
//	is full; at its end; the neighbour has room    it is pushed onto the neighbour
//	is full; at its end; the neighbour is full     it gets a node between them
//	is full, otherwise                             split, push, and four merges
//
// The element is pushed onto the part that is split off. The merges are tried
// around the old node: the two before it, the two after it, the one before with
// it, and it with the one after. At an end of the list, where there is no
// neighbour, Redis32 takes the last row and the others take the third.
//
// Servers up to 6.2 take the last row whenever they insert after a full node's
// last element, a slip that 7.0 mended. Redis32 follows the table.
package quicklist
