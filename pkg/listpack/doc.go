// Package listpack reads, checks and edits listpacks, the packed lists of Redis
// from 7.0 and of Valkey, and gives the bytes that they give.
//
// # Format
//
//	total-bytes  count  entry ...  end
//	u32          u16               FF
//
// The header is little-endian. A count of 65535 means "walk to count".
//
// An entry is an encoding, data, and a back-length.
//
//	0xxxxxxx           Uint7  0 to 127, with no data
//	110xxxxx + 1 byte  Int13  signed, high bits first, with no data
//	10xxxxxx           Str6   a string of up to 63 bytes
//	1110xxxx + 1 byte  Str12  a string; the length has its high bits first
//	F0 + 4 bytes       Str32  a string; the length is little-endian
//	F1 F2 F3 F4        Int16 Int24 Int32 Int64  signed, little-endian
//
// The back-length is the size of the encoding and the data, 7 bits a byte and
// highest first. All bytes but the first have the top bit set, so it can be read
// backwards. Its width follows from the size, except at three sizes that have
// two spellings: see [Spelling].
//
// So the list 2, -5, "Hi" is
//
//	10 00 00 00  03 00  02 01  df fb 02  82 48 69 03  ff
//	total-bytes  count  2      -5        "Hi"         end
//
// # Use
//
// [Validate], [Values] and [ReadEntry] read a blob in place. A [List] edits one.
// [Encode] writes the canonical form, and [Layout.Encode] the very bytes that
// [Decode] read. [FromZiplist] and [ToZiplist] convert. No function panics on
// any bytes or any index.
package listpack
