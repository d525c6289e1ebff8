package server

import "cmp"

// Sizes are the bytes of those structures of a 64-bit server that have changed
// between versions.
type Sizes struct {
	Table        int64 // a hash table, without its buckets
	SkipList     int64 // with its first node, which holds no member
	SkipNode     int64 // without its levels, or a member that lies in it
	ExpiringPack int64 // what stands before a listpack of fields that expire

	Stream, Group, Consumer, Pending int64
}

// firstSizes are those with which each structure came.
var firstSizes = Sizes{Table: 96, SkipList: 672, SkipNode: 24, ExpiringPack: 32, Stream: 40, Group: 32, Consumer: 24, Pending: 24}

// over fills in what s leaves zero.
func (s Sizes) over(older Sizes) Sizes {
	return Sizes{
		cmp.Or(s.Table, older.Table), cmp.Or(s.SkipList, older.SkipList), cmp.Or(s.SkipNode, older.SkipNode), cmp.Or(s.ExpiringPack, older.ExpiringPack),
		cmp.Or(s.Stream, older.Stream), cmp.Or(s.Group, older.Group), cmp.Or(s.Consumer, older.Consumer), cmp.Or(s.Pending, older.Pending),
	}
}

// Sizes returns the sizes of v's structures.
func (v Version) Sizes() Sizes { return v.profile().sizes }
