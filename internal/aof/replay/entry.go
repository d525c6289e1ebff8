package replay

import (
	"math/bits"
	"strings"

	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// kinds is a set of the things that a key may be.
type kinds uint16

const (
	absent kinds = 1 << iota
	aList
	aString
	aSet
	aZSet
	aHash
	aStream
	anArray
	aModule

	anything  = aModule<<1 - 1
	present   = anything &^ absent
	otherType = present &^ aList
)

var kindNames = [...]string{"none", "list", "string", "set", "zset", "hash", "stream", "array", "module"}

func kindOf(t rdb.Type) kinds {
	name := t.Kind()
	for i := range kindNames {
		if kindNames[i] == name {
			return 1 << i
		}
	}
	return aModule
}

// String reads like "set or hash".
func (k kinds) String() string {
	var names []string
	for ; k != 0; k &= k - 1 {
		names = append(names, kindNames[bits.TrailingZeros16(uint16(k))])
	}
	return strings.Join(names, " or ")
}

// A content is what is known of a key's value. Values of other types are not
// replayed, so after an SREM, say, the key may be a set or absent.
type content struct {
	may kinds
	// list is set if the key is surely a list, and all its elements are known.
	list   *quicklist.List
	expiry expiry
	// doubt is set if the key may be a list but list is not set, and also if
	// only following more keys would tell what else it is.
	doubt *doubt
}

// An entry is a key that is being followed.
type entry struct {
	content
	// held says that a list's elements matter, and not only its being a list.
	held bool
	// inStep equals the engine's epoch while the key is as it was on the server
	// that wrote the file. A command that is left out or lost ends that.
	inStep int64
	// seen is the last command whose doubt on the whole database is taken in.
	seen int64
}

const outOfStep = -1

func (k *entry) become(may kinds) { k.content = content{may: may} }

// blur adds to what the key may be, and gives up its elements.
func (k *entry) blur(more kinds, why *doubt) {
	k.may, k.list = k.may|more, nil
	if why == unfollowed || k.doubt == nil && k.may&aList != 0 {
		k.doubt = why
	}
}

// narrow rules out all but what is allowed.
func (k *entry) narrow(allowed kinds) {
	if k.may &= allowed; k.may&aList == 0 && k.doubt != unfollowed {
		k.become(k.may)
	}
}

// An answer says whether a key is fit for a command. The lesser of two holds for both.
type answer uint8

const (
	no answer = iota
	perhaps
	yes
)

// fits tells whether a key is one of the kinds that a command needs.
//
// A server writes only commands that succeeded, which settles an open question
// as long as the key is what that server had.
func (e *engine) fits(k *entry, allowed kinds) answer {
	switch {
	case k.may&^allowed == 0:
		return yes
	case k.may&allowed == 0:
		return no
	case !e.trusts(k):
		return perhaps
	}
	k.narrow(allowed)
	return yes
}

func (e *engine) trusts(k *entry) bool { return k.inStep == e.epoch && k.doubt != unfollowed }

// join is for the keys of one command: if one is out of step, the command may
// have done something else to all of them.
func (e *engine) join(keys ...*entry) {
	for _, k := range keys {
		if k.inStep != e.epoch {
			for _, k := range keys {
				k.inStep = outOfStep
			}
			return
		}
	}
}

// reset gives a key a value that owes nothing to its past.
func (e *engine) reset(k *entry, may kinds) {
	k.become(may)
	k.inStep = e.epoch
}
