package rdb

import "strconv"

// An Entry is one thing that a value holds, whatever its encoding:
//
//	string    one *Element
//	list      an *Element for each, from the head
//	array     an *Element for each index that is set, rising
//	hash      a *Field for each
//	set       a *Member for each
//	zset      a *Member for each, with its Score
//	stream    a *StreamEntry for each that is not deleted, a *StreamInfo, and then for each group:
//	              a *StreamGroup, its *StreamPending entries,
//	              each *StreamConsumer followed by its *StreamClaim entries,
//	              and a *StreamClaim for each pending entry that was released
//
// Fields and members come in the order of the file, and those that have expired
// come too. A stream's idempotent producers and an array's insert position are
// not given. An entry and its bytes live until the next one, so to keep one,
// copy it and clone its Bytes. Do not write to them.
//
// Later releases may add kinds of entry, so give a type switch a default.
type Entry interface{ isEntry() }

// A String is a string of a value.
type String struct {
	// Bytes are as a server would reply them: uncompressed, and a number as text.
	Bytes  []byte
	stored []byte // with its lengths, unless it lay in a blob
	lent   []byte // the Bytes that stored goes with
}

// String returns a copy of the bytes.
func (s String) String() string { return string(s.Bytes) }

// Stored returns the string as a file stores it, in two pieces so that a huge
// one need not be copied: head, which is appended to dst, and then rest.
//
// One that was read as a string of its own keeps its form, as in
// [Batch.AppendItem], which spares compressing it again. Any other goes through
// [AppendString], as does one whose Bytes were replaced, by a copy too.
func (s String) Stored(dst []byte, compress bool) (head, rest []byte) {
	if len(s.lent) == 0 || len(s.lent) != len(s.Bytes) || &s.lent[0] != &s.Bytes[0] {
		return AppendString(dst, s.Bytes, compress), nil
	}
	return shortestLengths(dst, s.stored)
}

// An Element is a string's value, or one element of a list or an array.
type Element struct {
	Index uint64
	Value String
}

// A Field is a field of a hash or of a stream's entry.
type Field struct {
	Name, Value String
	ExpireMs    int64 // Unix time, if HasExpiry
	HasExpiry   bool
}

// A Member is a member of a set or a sorted set.
type Member struct {
	Name      String
	Score     float64
	ExpireMs  int64 // Unix time, if HasExpiry
	HasExpiry bool
}

// A StreamID names an entry of a stream.
type StreamID struct{ Ms, Seq uint64 }

// String reads like "1700000000000-0".
func (id StreamID) String() string {
	return strconv.FormatUint(id.Ms, 10) + "-" + strconv.FormatUint(id.Seq, 10)
}

// A StreamEntry is what one XADD added.
type StreamEntry struct {
	ID     StreamID
	Fields []Field
}

// A StreamInfo is what a stream says of itself. What a type from before Redis
// 7.0 lacks is filled in as a server does when it loads one.
type StreamInfo struct {
	Length                        uint64
	LastID, FirstID, MaxDeletedID StreamID
	Added                         uint64 // entries, ever
}

// A StreamGroup is a consumer group.
type StreamGroup struct {
	Name   String
	LastID StreamID // delivered
	Read   int64    // entries, or -1 if the file does not know
}

// A StreamPending is an entry that the last group was given and has not acknowledged.
type StreamPending struct {
	ID          StreamID
	DeliveredMs int64 // Unix time
	Deliveries  uint64
}

// A StreamConsumer is a consumer of the last group. Before Redis 7.2 both of
// its times are the same.
type StreamConsumer struct {
	Name             String
	SeenMs, ActiveMs int64 // Unix time
}

// A StreamClaim says that a pending entry is the last consumer's or, if XNACK
// released it, that it is nobody's.
type StreamClaim struct {
	ID       StreamID
	Released bool
}

func (*Element) isEntry()        {}
func (*Field) isEntry()          {}
func (*Member) isEntry()         {}
func (*StreamEntry) isEntry()    {}
func (*StreamInfo) isEntry()     {}
func (*StreamGroup) isEntry()    {}
func (*StreamPending) isEntry()  {}
func (*StreamConsumer) isEntry() {}
func (*StreamClaim) isEntry()    {}
