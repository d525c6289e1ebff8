// Package aof reads the commands of an append-only file, judges them, goes on past
// damage, and writes them again.
//
// # Format
//
// A file is a snapshot, commands, or a snapshot and then commands. A command is a
// count of words, and each word with its length. A line that starts with # is an
// annotation. There is no checksum.
//
//	#TS:1797846871\r\n
//	*3\r\n $5\r\n RPUSH\r\n $4\r\n jobs\r\n $1\r\n a\r\n
//
// A multi-part AOF is a base and incremental files, each of which starts in
// database 0. Commands are numbered from 1 through all of them.
//
// # Reading
//
// Bytes go from a tape to frames, and from frames to commands, which a judge looks
// at one by one and a ledger in order. After a frame that is not sound, a search
// finds where real commands go on; search.go has its rules.
//
// Whether a command stays can depend on later ones, as when its EXEC is lost. So a
// first [Walk] gives a [Plan], and a second visits only what the plan keeps.
package aof
