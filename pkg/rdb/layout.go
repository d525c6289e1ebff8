package rdb

// A layout is all that this package knows of one type of value.
type layout struct {
	kind, encoding string
	since          int // 0 for a vendor's own
	shape
}

// A shape is a way to store a value. Several types may share one.
type shape struct {
	// frame finds the value's end and lists its items, for every reader.
	frame func(*Scanner, *Record)
	// read is the first step to its entries, which only those who ask pay for.
	read step

	parts    []part // of each entry of a table or a single blob, in order
	blob     Role   // of a single blob
	earliest bool   // the value starts with the first time at which an entry expires
}

// A part is one of the things that make up an element, a field or a member.
type part uint8

const (
	partElement    part = iota // of a list
	partName                   // a string that is unique within the value
	partValue                  // a field's string
	partScore                  // a double of 8 bytes
	partTextScore              // in a table, a byte of length and the digits
	partExpiry                 // Unix milliseconds: in a table 8 bytes and -1 for none, in a blob 0 for none
	partDistance               // a length: 1 for the earliest expiry, 2 for a millisecond later, 0 for none
	partTextExpiry             // Dragonfly's: a string of seconds from its own epoch, or -1
)

func (p part) isExpiry() bool { return p >= partExpiry }

// tableOf is the shape of a count, and then the parts of that many entries.
func tableOf(parts ...part) shape {
	return shape{frame: (*Scanner).table, read: (*EntryReader).startTable, parts: parts}
}

// blobOf is the shape of one packed string that has the parts of every entry.
func blobOf(role Role, parts ...part) shape {
	return shape{frame: (*Scanner).oneBlob, read: (*EntryReader).oneBlob, parts: parts, blob: role}
}

func afterEarliest(s shape) shape {
	s.earliest = true
	return s
}

// opaque is the shape of a value that can be framed, but not understood.
func opaque(frame func(*Scanner, *Record)) shape {
	return shape{frame: frame, read: (*EntryReader).refuse}
}

// layouts has a row for each type. Any other place in it is a zero layout.
var layouts [typeLimit]layout

func (t Type) layout() *layout {
	if t >= typeLimit {
		t = typeLimit - 1
	}
	return &layouts[t]
}

// The rows name functions that read the table, so it cannot have an initialiser.
func init() {
	var (
		plain      = shape{frame: (*Scanner).plainString, read: (*EntryReader).plainString}
		linkedList = shape{frame: (*Scanner).linkedList, read: (*EntryReader).startTable, parts: []part{partElement}}
		quicklist  = shape{frame: (*Scanner).quicklist, read: (*EntryReader).startQuicklist}
		stream     = shape{frame: (*Scanner).stream, read: (*EntryReader).startStream}
		array      = shape{frame: (*Scanner).array, read: (*EntryReader).startArray}
		templated  = shape{frame: (*Scanner).templateHash, read: (*EntryReader).startTemplate}
		// Its one listpack starts with the id of a template.
		packedRef = shape{frame: (*Scanner).oneBlob, read: (*EntryReader).templateBlob, blob: RoleListpack}
	)
	const fieldTable, fieldListpack = "hashtable with field expiry", "listpack with field expiry"
	for _, row := range [...]struct {
		t              Type
		kind, encoding string
		since          int
		shape          shape
	}{
		{TypeString, "string", "string", 1, plain},

		{TypeList, "list", "linkedlist", 1, linkedList},
		{TypeListZiplist, "list", "ziplist", 2, blobOf(RoleZiplist, partElement)},
		{TypeListQuicklist, "list", "quicklist", 7, quicklist},
		{TypeListQuicklist2, "list", "quicklist", 10, quicklist},

		{TypeSet, "set", "hashtable", 1, tableOf(partName)},
		{TypeSetIntset, "set", "intset", 2, blobOf(RoleIntset, partName)},
		{TypeSetListpack, "set", "listpack", 11, blobOf(RoleListpack, partName)},
		{TypeSetListpackEx, "set", "listpack with member expiry", 17, afterEarliest(blobOf(RoleListpack, partName, partExpiry))},
		{TypeSetMetadata, "set", "hashtable with member expiry", 17, afterEarliest(tableOf(partDistance, partName))},
		{typeDflySet, "set", "Dragonfly set with member expiry", 0, tableOf(partName, partTextExpiry)},

		{TypeZSet, "zset", "skiplist", 1, tableOf(partName, partTextScore)},
		{TypeZSet2, "zset", "skiplist", 8, tableOf(partName, partScore)},
		{TypeZSetZiplist, "zset", "ziplist", 2, blobOf(RoleZiplist, partName, partTextScore)},
		{TypeZSetListpack, "zset", "listpack", 10, blobOf(RoleListpack, partName, partTextScore)},

		{TypeHash, "hash", "hashtable", 1, tableOf(partName, partValue)},
		{TypeHashZipmap, "hash", "zipmap", 2, blobOf(RoleZipmap, partName, partValue)},
		{TypeHashZiplist, "hash", "ziplist", 4, blobOf(RoleZiplist, partName, partValue)},
		{TypeHashListpack, "hash", "listpack", 10, blobOf(RoleListpack, partName, partValue)},
		{TypeHashMetadataPreGA, "hash", fieldTable, 12, tableOf(partDistance, partName, partValue)},
		{TypeHashMetadata, "hash", fieldTable, 12, afterEarliest(tableOf(partDistance, partName, partValue))},
		{TypeHashListpackExPreGA, "hash", fieldListpack, 12, blobOf(RoleListpack, partName, partValue, partExpiry)},
		{TypeHashListpackEx, "hash", fieldListpack, 12, afterEarliest(blobOf(RoleListpack, partName, partValue, partExpiry))},
		{TypeHashTmplLP, "hash", "template listpack", 15, templated},
		{TypeHashTmplLPRef, "hash", "template listpack", 15, packedRef},
		{TypeHashTmplArray, "hash", "template array", 15, templated},
		{TypeHashTmplArrayRef, "hash", "template array", 15, templated},
		{TypeValkeyHash2, "hash", fieldTable, 80, tableOf(partName, partValue, partExpiry)},
		{typeDflyHash, "hash", "Dragonfly hash with field expiry", 0, tableOf(partName, partValue, partTextExpiry)},

		{TypeStreamListpacks, "stream", "stream", 9, stream},
		{TypeStreamListpacks2, "stream", "stream", 10, stream},
		{TypeStreamListpacks3, "stream", "stream", 11, stream},
		{TypeStreamListpacks4, "stream", "stream", 13, stream},
		{TypeStreamListpacks5, "stream", "stream", 14, stream},

		{TypeArray, "array", "array", 14, array},

		{TypeModule2, "module", "module", 8, opaque((*Scanner).module)},
		{TypeBitmap, "bitmap", "roaring", 16, opaque((*Scanner).bitmap)},
		{typeGCRA14, "gcra", "gcra", 14, opaque((*Scanner).gcra)},
		{typeGCRA15, "gcra", "gcra", 15, opaque((*Scanner).gcra)},
		{typeGCRA17, "gcra", "gcra", 17, opaque((*Scanner).gcra)},
		{typeValkeyPaths, "pathhash", "path hash", 81, opaque((*Scanner).valkeyPaths)},
		{typeKeyDBCron, "cron", "KeyDB cron job", 0, opaque((*Scanner).keyDBCron)},
		{typeDflyJSON, "module", "Dragonfly JSON", 0, opaque((*Scanner).dragonflyJSON)},
		{typeDflyBloom, "module", "Dragonfly Bloom filter", 0, opaque((*Scanner).dragonflyBloom)},
		{typeDflyBloom2, "module", "Dragonfly Bloom filter", 0, opaque((*Scanner).dragonflyBloom)},
		{typeDflyCountMin, "module", "Dragonfly count-min sketch", 0, opaque((*Scanner).dragonflyCountMin)},
		{typeDflyTopK, "module", "Dragonfly top-k", 0, opaque((*Scanner).dragonflyTopK)},
		{typeDflyCuckoo, "module", "Dragonfly cuckoo filter", 0, opaque((*Scanner).dragonflyCuckoo)},
	} {
		layouts[row.t] = layout{row.kind, row.encoding, row.since, row.shape}
	}
}
