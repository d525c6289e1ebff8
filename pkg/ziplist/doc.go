// Package ziplist reads, checks and edits ziplists, the packed lists of Redis
// up to 6.2, and gives the bytes that Redis gives.
//
// # Format
//
//	zlbytes  zltail  zllen  entry ...  zlend
//	u32      u32     u16               FF
//
// The header is little-endian. zlbytes is the size of the blob, zltail the
// offset of the last entry, and zllen the number of entries, or 65535 for "walk
// to count".
//
// An entry is a prevlen, an encoding, and data. prevlen is the size of the entry
// before: one byte below 254, or FE and a little-endian u32.
//
//	00pppppp            Str6   a string of up to 63 bytes
//	01pppppp + 1 byte   Str14  a string; the length is big-endian
//	10______ + 4 bytes  Str32  a string; the length is big-endian
//	F1 to FD            Int4   0 to 12, with no data
//	FE F0               Int8 Int24         signed, little-endian
//	C0 D0 E0            Int16 Int32 Int64  signed, little-endian
//
// So the list 2, 5, "Hi" is
//
//	13 00 00 00  0e 00 00 00  03 00  00 f3  02 f6  02 02 48 69  ff
//	zlbytes      zltail       zllen  2      5      "Hi"         zlend
//
// When an entry grows to 254 bytes the next prevlen widens, which can bring that
// entry to 254 bytes in turn. This cascade never narrows a field, so a list that
// has been edited can hold forms that are legal but not minimal.
//
// # Use
//
// [Validate], [Values] and [ReadEntry] read a blob in place. A [List] edits one.
// [Encode] writes the canonical form, and [Layout.Encode] the very bytes that
// [Decode] read. No function panics on any bytes or any index.
package ziplist
