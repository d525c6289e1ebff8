package filter

import (
	"github.com/zeebo/xxh3"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/base/spool"
)

// A Winner says which of several keys, libraries or modules' data with one name
// is kept. With none, they are refused.
type Winner string

// The winners, by the order of the inputs and then by that within one.
const (
	First Winner = "first"
	Last  Winner = "last"
)

const hashSize = 16

// names numbers keys as they come. It keeps a hash of each in a file, so that
// its table is never in memory together with the one that a walk has.
type names struct {
	recording bool
	count     int64
	hashes    spool.Spool
}

func (n *names) add(db int, name []byte) (number int64) {
	if n.recording {
		hash := xxh3.Hash128Seed(name, uint64(db)).Bytes()
		_, _ = n.hashes.Write(hash[:]) // losers reports an error
	}
	n.count++
	return n.count - 1
}

// losers returns the keys whose name the winner has, or nil if there are none.
func (n *names) losers(winner Winner) (losers keySet, err error) {
	const atOnce = 4096
	var (
		seen     fingerprint.Set
		prints   []fingerprint.Print
		repeats  []int
		recorded = n.hashes.Len() / hashSize
		hashes   = make([]byte, atOnce*hashSize)
	)
	seen.Expect(uint64(recorded))
	for done := int64(0); done < recorded; done += atOnce {
		count := min(atOnce, recorded-done)
		// The first to be seen wins, so for Last the hashes are read from their end.
		from, place := done, func(i int64) int64 { return i }
		if winner == Last {
			from, place = recorded-done-count, func(i int64) int64 { return count - 1 - i }
		}
		if _, err := n.hashes.ReadAt(hashes[:count*hashSize], from*hashSize); err != nil {
			return nil, err
		}
		prints = prints[:0]
		for i := range count {
			prints = append(prints, fingerprint.Of(hashes[place(i)*hashSize:][:hashSize], 0))
		}
		repeats = seen.AddAll(repeats[:0], prints)
		for _, i := range repeats {
			if losers == nil {
				losers = make(keySet, recorded/8+1)
			}
			losers.add(from + place(int64(i)))
		}
	}
	// A spool that failed has stopped growing, and says so only when it is read.
	_, err = n.hashes.ReadAt(nil, 0)
	return losers, err
}

// A keySet has a bit for each key, by its number.
type keySet []byte

func (s keySet) add(key int64)      { s[key/8] |= 1 << (key % 8) }
func (s keySet) has(key int64) bool { return key/8 < int64(len(s)) && s[key/8]&(1<<(key%8)) != 0 }
