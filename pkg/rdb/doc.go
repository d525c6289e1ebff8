// Package rdb reads and writes Redis and Valkey snapshots and DUMP payloads.
//
// # Format
//
// A snapshot is a nine-byte header ("REDIS" and four digits, or "VALKEY" and
// three), records, the byte FF and, from version 5, a little-endian CRC-64 of
// all that came before. A record is an [Opcode] with its operands, or a key:
//
//	[expiry, idle time and other attributes]  type  key  value
//
// Lengths and strings are the same everywhere:
//
//	00xxxxxx               a length of 6 bits
//	01xxxxxx + 1 byte      14 bits, big-endian
//	80 + 4, 81 + 8 bytes   32 or 64 bits, big-endian
//	length, bytes          a string
//	C0, C1, C2             a string that is an integer of 8, 16 or 32 bits, little-endian
//	C3, length, length     an LZF string: its stored and its full size, then the data
//
// A list has one of four types:
//
//	 1  linked list   a count, then a string for each element
//	10  ziplist       one string that holds a ziplist
//	14  quicklist     a count, then a ziplist for each node
//	18  quicklist     a count, then for each node a container (1 plain, 2 listpack) and a string
//
// So this record is the list l with the elements a and 7:
//
//	12  01 6C  01  02  0C  0C 00 00 00 02 00  81 61 02  07 01  FF
//
// A DUMP payload is a type, a value, the version in two bytes and the CRC-64.
//
// # Reading
//
// A [Reader] gives keys, and each value an [Entry] at a time, and stops at the
// first fault. Beneath it a [Scanner] cuts the file into a [Batch] at a time.
// Batches can be decoded on separate goroutines, and a Scanner goes on past
// damage. An [EntryReader] gives the entries of a batch's records. None of
// them holds a whole value, unless that is a single string.
package rdb
