package rdb

import "github.com/zltool/zltool/pkg/lzf"

// A Batch is a stretch of a file and the records in it. A [Scanner] fills it
// and [Batch.Decode] readies its strings. All that it lends lives until it is
// filled again. The zero Batch is ready to fill.
type Batch struct {
	Header  Header
	Offset  int64 // of Data in the file
	Data    []byte
	Records []Record
	// Huge says that the batch has a string of several megabytes, so that a
	// caller who bounds memory should not hold other batches with it.
	Huge bool
	// Dragonfly says that the file so far reads as one of that server's.
	Dragonfly bool

	buf     []byte   // Data, and the start of the next batch
	records []Record // the same of Records
	items   []Item
	key     []byte // of a record that began in an earlier batch
	decoded []byte
	blocks  []lzf.Block
	gaps    []*CorruptError
}

// A Kind tells keys from the other things in a file.
type Kind uint8

// The kinds of record.
const (
	// KindKey is a key with its attributes and its value.
	KindKey Kind = iota
	// KindOpcode is any other record that a server writes.
	KindOpcode
	// KindGap is a stretch in which no record could be found. It may be empty.
	// Where it has the fields of a hash with field expiry, it has that Type, and
	// their names as items.
	KindGap
	// KindOrphan is a run of intact list nodes whose key was lost in a gap.
	KindOrphan
)

// A Record is a record of the file or, where one spans batches or a gap, a
// part of it. Parts come in order, with nothing but a gap between them.
type Record struct {
	Offset, End int64 // of this part
	// TypeOffset and ValueOffset are where a key's type byte and value start.
	TypeOffset, ValueOffset int64
	ExpireMs                int64 // Unix time, if HasExpiry
	// Len is the record's leading number: how many nodes, elements or fields
	// it claims, a database's number or size, or a module's or template's id.
	// For a stream it is the length, which only the last part knows.
	Len uint64
	// Index counts the value's items in earlier parts. After a gap it includes
	// the nodes that are known to be lost.
	Index int64
	DB    int32

	// items[lo:key] are attributes, and items[value:hi] the value. key is -1
	// if there is none, and keyInBatch if it is Batch.key. A gap's lo indexes
	// Batch.gaps instead.
	lo, key, value, hi int32

	Type        Type
	Opcode      Opcode
	Kind        Kind
	HasExpiry   bool
	First, Last bool // part
	// Broken says that the value's framing was lost, so some of it is missing.
	Broken bool
	// BeforeGap says that the damage of the next gap may start within this
	// record. On a gap, it says so of the last record of an earlier batch.
	BeforeGap bool
	// AfterGap says that the record was found by searching, so its start may
	// be wrong and its expiry lost. Only the last part says so.
	AfterGap bool
}

const (
	noKey      = -1
	keyInBatch = -2
)

// A Role says what an [Item] is to its record.
type Role uint8

// The roles of items.
const (
	// RoleValue is a plain string: a key, a list's element, a plain node.
	RoleValue Role = iota
	// RoleMember is a string that must be unique within its value.
	RoleMember
	RoleZiplist
	RoleListpack
	RoleIntset
	RoleZipmap
	// RoleOther is a part that is listed only because it may be bad: a hash's
	// compressed value, a NaN score. Its bytes are not kept.
	RoleOther
	// RoleAttribute marks where an attribute of a key starts. Count is its
	// [Opcode], and it ends at the next one or at the type byte.
	RoleAttribute
	// RoleStreamStat spans bookkeeping that older stream types lack. Count is
	// the [Type] that brought it.
	RoleStreamStat
	// RoleStreamState is the same for data that a stream cannot do without.
	// The first is the stream's length and last id.
	RoleStreamState
)

// IsBlob reports whether the role is a string with a format of its own.
func (r Role) IsBlob() bool { return r >= RoleZiplist && r <= RoleZipmap }

// String returns the name of the role, which for a blob is its format.
func (r Role) String() string {
	names := [...]string{"plain", "member", "ziplist", "listpack", "intset", "zipmap", "other", "attribute", "stream statistic", "stream state"}
	if int(r) >= len(names) {
		return "unknown"
	}
	return names[r]
}

type form uint8

const (
	formRaw form = iota
	formLZF
	formInt
	formMark // not a string
)

type state uint8

const (
	sound state = iota
	bad
	torn   // bad, and the gap that follows reports it
	cutOff // torn, at a known byte
)

// An Item is a string of a record: for a list, a node or an element.
type Item struct {
	Offset int64 // of the string's length
	Stored int   // bytes in the file, after the length
	// Size is the uncompressed size. After Decode, a bad item has the size of
	// what could be decoded.
	Size int
	at   int // of the decoded bytes in Batch.decoded
	// Count is, after Decode, the number of entries in a sound blob and 1 for
	// a sound plain string.
	Count uint32
	Role  Role
	head  uint8 // bytes of the length
	form  form
	state state
}

// DataOffset returns where the stored bytes start, after the length.
func (it *Item) DataOffset() int64 { return it.Offset + int64(it.head) }

// End returns the offset after the item.
func (it *Item) End() int64 { return it.DataOffset() + int64(it.Stored) }

// Compressed reports whether the item is stored as LZF.
func (it *Item) Compressed() bool { return it.form == formLZF }

// Sound reports, after Decode, whether the item decompressed and validated.
func (it *Item) Sound() bool { return it.state == sound }

// Torn reports whether the item is bad because a gap starts within it.
func (it *Item) Torn() bool { return it.state >= torn }

// CutOff reports whether the item is torn at a known byte, by the end of the
// file or a run of zeros, so that the stored bytes that are left can be trusted.
func (it *Item) CutOff() bool { return it.state == cutOff }

// Items returns the items of a record's value.
func (b *Batch) Items(r *Record) []Item { return b.items[r.value:r.hi] }

// Head returns the items before a record's value: its attributes, then its
// key. Only the first part has them.
func (b *Batch) Head(r *Record) []Item {
	if r.Kind == KindGap {
		return nil
	}
	return b.items[r.lo:r.value]
}

// Key returns, after Decode, a record's key or an aux field's name.
func (b *Batch) Key(r *Record) []byte {
	switch r.key {
	case noKey:
		return nil
	case keyInBatch:
		return b.key
	}
	return b.Bytes(&b.items[r.key])
}

// Bytes returns, after Decode, an item's uncompressed bytes. An integer comes
// as decimal text.
func (b *Batch) Bytes(it *Item) []byte {
	if it.form == formRaw {
		return b.Stored(it)
	}
	return b.decoded[it.at : it.at+it.Size : it.at+it.Size]
}

// Stored returns an item's bytes as the file has them, without the length.
func (b *Batch) Stored(it *Item) []byte { return b.Span(it.DataOffset(), it.End()) }

// Span returns the bytes between two offsets of the file, both in the batch.
func (b *Batch) Span(from, to int64) []byte {
	return b.Data[from-b.Offset : to-b.Offset : to-b.Offset]
}

// Cause returns what went wrong at a gap. Only its last part has one.
func (b *Batch) Cause(gap *Record) *CorruptError {
	if gap.Kind != KindGap || !gap.Last {
		return nil
	}
	return b.gaps[gap.lo]
}
