package convert

import "github.com/zltool/zltool/pkg/rdb"

// firstWide is the first version with 64-bit lengths. A newer file may spell
// any length so, and an older server misreads that.
const firstWide = 8

// narrow copies a record of a type that servers before 4.0 know.
func (n *recoder) narrow(op rdb.Opcode, t rdb.Type) error {
	switch {
	case op == rdb.OpSelectDB:
		n.length()
	case op == rdb.OpResizeDB:
		n.length()
		n.length()
	case op == 0 && (t == rdb.TypeList || t == rdb.TypeListQuicklist || t == rdb.TypeSet || t == rdb.TypeHash || t == rdb.TypeZSet):
		for left := n.length(); left > 0 && n.err == nil; left-- {
			n.member(t)
		}
	default:
		n.str()
	}
	return n.err
}

func (n *recoder) member(t rdb.Type) {
	const firstSpecial = 253 // NaN and the infinities have no text
	switch n.str(); t {
	case rdb.TypeHash:
		n.str()
	case rdb.TypeZSet:
		size := uint64(n.next())
		if size >= firstSpecial {
			size = 0
		}
		n.copy(1 + size)
	}
}
