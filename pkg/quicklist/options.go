package quicklist

import (
	"fmt"
	"math"

	"github.com/zltool/zltool/pkg/internal/frame"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/ziplist"
)

// Rules are the node format and the fill rules of a range of server versions.
type Rules uint8

// The rules, named for the first version that has them.
const (
	Redis32 Rules = iota // 3.2 to 6.2: ziplists
	Redis70              // 7.0: listpacks
	Redis72              // 7.2: stricter merges
	Redis74              // 7.4 on, and Valkey 8 on: plain nodes for all that is over the limit
)

// String returns a name such as "Redis 7.4".
func (r Rules) String() string {
	if r > Redis74 {
		return fmt.Sprintf("Rules(%d)", uint8(r))
	}
	return "Redis " + [...]string{"3.2", "7.0", "7.2", "7.4"}[r]
}

// Options are a server's version and settings. Values out of range are brought
// into it, as a server does. A Fill of 0 gives each element a node of its own.
type Options struct {
	Rules    Rules
	Fill     int               // list-max-listpack-size; a server's default is -2
	Depth    int               // list-compress-depth
	Spelling listpack.Spelling // of the listpack entries that are written
	// Bare makes edits follow the commands of Redis72 and later, each edit one
	// command. Those keep a small list as a bare listpack, which takes a few more
	// bytes than a node and then becomes the first node. Loading does not.
	Bare bool
}

// NodeLimit returns the most bytes and entries that a fill lets a node grow to.
// For a negative fill the count is [math.MaxInt].
func NodeLimit(fill int) (size, count int) {
	if fill < 0 {
		return 2048 << -max(fill, -5), math.MaxInt
	}
	return 8192, min(max(fill, 1), math.MaxInt16)
}

func (o *Options) depth() int { return min(max(o.Depth, 0), math.MaxUint16) }

func (o *Options) container() Container {
	if o.Rules == Redis32 {
		return Ziplist
	}
	return Listpack
}

// plain reports whether an element of that length gets a plain node.
func (o *Options) plain(length int) bool {
	switch o.Rules {
	case Redis32:
		// These servers have no plain nodes, but neither have they a place for
		// what no ziplist can hold.
		return !frame.Room(ziplist.HeaderSize+1, length)
	case Redis70, Redis72:
		return length >= 1<<30
	default:
		size, _ := NodeLimit(o.Fill)
		return length > size
	}
}

// hasRoom reports whether n takes one more element of that length.
func (o *Options) hasRoom(n *node, length int) bool {
	size, count := NodeLimit(o.Fill)
	return n.container != Plain && n.count < count && length <= size-n.size-o.overhead(length)
}

// overhead is the server's guess at what an entry adds to its element.
func (o *Options) overhead(length int) int {
	switch {
	case o.Rules != Redis32:
		return 8
	case length < 64:
		return 1 + 1
	case length < 254:
		return 1 + 2
	case length < 16384:
		return 5 + 2
	default:
		return 5 + 5
	}
}

func (o *Options) canMerge(a, b *node) bool {
	// A merge drops one header and end byte. Redis 7.0 still counts a ziplist's.
	saved := listpack.HeaderSize + 1
	if o.Rules <= Redis70 {
		saved = ziplist.HeaderSize + 1
	}
	size, count := NodeLimit(o.Fill)
	return a.container != Plain && b.container != Plain && a.count+b.count <= count && a.size-saved <= size-b.size
}
