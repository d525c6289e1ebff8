package dump

import (
	"github.com/zltool/zltool/internal/command/shared/payload"
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A kind is a type as TYPE names it, in a form that is quick to compare.
type kind uint8

const (
	opaque kind = iota // has no entries that can be read
	list
	str
	hash
	set
	zset
	stream
	array
)

var kinds = func() (all [value.TypeCount]kind) {
	named := map[string]kind{"list": list, "string": str, "hash": hash, "set": set, "zset": zset, "stream": stream, "array": array}
	for t := range all {
		all[t] = named[rdb.Type(t).Kind()]
	}
	return all
}()

// A key is what a style needs to know of the key that it prints.
type key struct {
	restore.Key
	typ  rdb.Type
	kind kind
	// membersExpire says that each of a set's members has an expiry of its own.
	membersExpire bool

	length, size int64 // so far
	entries      int64 // that were printed, of every sort
	offset       int64 // in the input
	nodes        int64 // of a list, so far, with those that are lost
	// damaged says that it is partial or in doubt, and broken that no server would take its bytes.
	damaged, broken bool
	// gaps are the indexes of a list before which elements are lost, and partial says that
	// something is lost whose place is yet to be shown.
	gaps    []int64
	partial bool
	whole   bool // by the word of a repair, though it may be in doubt
	// doubtful says that the entries now being given may have wrong bytes.
	doubtful bool

	module     uint64 // the id of a module's type
	nextInsert uint64 // of an array
	// unlisted says that the key holds more than its entries, which only a payload carries.
	unlisted bool
	// payload is there for a key that may prove unlisted.
	payload *payload.Builder

	// What RESP has done with the key.
	started       bool // a command on it was printed
	setsGroups    bool // of a stream
	aside         bool // it goes under another name
	expiredFields int64
}

// open makes k the key whose first part is r. Without --type, a list is only its elements.
func (k *key) open(b *rdb.Batch, r *rdb.Record, typed bool) {
	*k = key{}
	k.DB, k.Name, k.ExpireMs, k.HasExpiry = int(r.DB), b.Key(r), r.ExpireMs, r.HasExpiry
	k.typ, k.kind = r.Type, kinds[r.Type%value.TypeCount]
	k.unlisted = typed && (k.kind == opaque || value.HasKeyMetadata(b, r))
	k.membersExpire = k.kind == set && k.typ.EntriesExpire()
	switch r.Type {
	case rdb.TypeModule2:
		k.module = r.Len
	case rdb.TypeArray:
		k.nextInsert = value.NextInsert(b, r)
	}
}

// isOnlyValues reports whether the values of a key's items are all that its entries hold.
func (k *key) isOnlyValues() bool {
	switch k.typ {
	case rdb.TypeSet, rdb.TypeSetIntset, rdb.TypeSetListpack, rdb.TypeHashListpack, rdb.TypeHashZiplist, rdb.TypeZSetListpack, rdb.TypeZSetZiplist:
		return true
	}
	return false
}

// mayBeMadeUp reports whether the search after damage found a key that is only
// plain strings, as the members of a large value can read. Restoring one harms no real key.
func (k *key) mayBeMadeUp(r *rdb.Record) bool {
	return r.AfterGap && (k.kind == str || k.kind == hash || k.kind == set || k.kind == zset) && k.typ.ValuesPerEntry() == 0
}

// count adds an entry to the key's length, as selector.Length counts it.
func (k *key) count(e rdb.Entry) {
	switch k.entries++; k.kind {
	case str:
		if whole, ok := e.(*rdb.Element); ok {
			k.length = int64(len(whole.Value.Bytes))
		}
	case stream:
		if _, ok := e.(*rdb.StreamEntry); ok {
			k.length++
		}
	default:
		k.length++
	}
}
