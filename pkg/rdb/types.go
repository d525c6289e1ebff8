package rdb

import "fmt"

// A Type says what a value is and how it is stored. Its low byte is the byte
// in the file; forks gave the same bytes other meanings, so the high byte
// tells them apart.
type Type uint16

const (
	valkey    = 1 << 8
	dragonfly = 2 << 8
	moved     = 3 << 8 // a byte that differs from version to version
)

// The types of Redis, by the names that its source gives them.
const (
	TypeString              Type = 0
	TypeList                Type = 1
	TypeSet                 Type = 2
	TypeZSet                Type = 3
	TypeHash                Type = 4
	TypeZSet2               Type = 5
	TypeModule2             Type = 7
	TypeHashZipmap          Type = 9
	TypeListZiplist         Type = 10
	TypeSetIntset           Type = 11
	TypeZSetZiplist         Type = 12
	TypeHashZiplist         Type = 13
	TypeListQuicklist       Type = 14
	TypeStreamListpacks     Type = 15
	TypeHashListpack        Type = 16
	TypeZSetListpack        Type = 17
	TypeListQuicklist2      Type = 18
	TypeStreamListpacks2    Type = 19
	TypeSetListpack         Type = 20
	TypeStreamListpacks3    Type = 21
	TypeHashMetadataPreGA   Type = 22
	TypeHashListpackExPreGA Type = 23
	TypeHashMetadata        Type = 24
	TypeHashListpackEx      Type = 25
	TypeStreamListpacks4    Type = 26
	TypeStreamListpacks5    Type = 27
	TypeArray               Type = 28
	TypeHashTmplLP          Type = 29
	TypeHashTmplLPRef       Type = 30
	TypeHashTmplArray       Type = 31
	TypeHashTmplArrayRef    Type = 32
	TypeBitmap              Type = 33
	TypeSetListpackEx       Type = 34
	TypeSetMetadata         Type = 35
)

// TypeValkeyHash2 is Valkey's hash with field expiry, stored as the byte 22.
const TypeValkeyHash2 Type = valkey | 22

const (
	typeGCRA14        Type = moved | 29
	typeGCRA15        Type = moved | 33
	typeGCRA17        Type = 36
	typeKeyDBCron     Type = 64
	typeValkeyPaths   Type = valkey | 23
	typeDflyJSON      Type = dragonfly | 30
	typeDflyHash      Type = dragonfly | 31
	typeDflySet       Type = dragonfly | 32
	typeDflyBloom     Type = dragonfly | 33
	typeDflyBloom2    Type = dragonfly | 34
	typeDflyCountMin  Type = dragonfly | 35
	typeDflyTopK      Type = dragonfly | 36
	typeDflyCuckoo    Type = dragonfly | 37
	typeUnknown       Type = 0xFFFF
	typeIsAnOpcode    Type = 0xFFFE
	typeIsAnAttribute Type = 0xFFFD
)

type typeInfo struct {
	kind, encoding string
	since          int // 0 for a vendor's own
}

var typeInfos = map[Type]typeInfo{
	TypeString:              {"string", "string", 1},
	TypeList:                {"list", "linkedlist", 1},
	TypeSet:                 {"set", "hashtable", 1},
	TypeZSet:                {"zset", "skiplist", 1},
	TypeHash:                {"hash", "hashtable", 1},
	TypeZSet2:               {"zset", "skiplist", 8},
	TypeModule2:             {"module", "module", 8},
	TypeHashZipmap:          {"hash", "zipmap", 2},
	TypeListZiplist:         {"list", "ziplist", 2},
	TypeSetIntset:           {"set", "intset", 2},
	TypeZSetZiplist:         {"zset", "ziplist", 2},
	TypeHashZiplist:         {"hash", "ziplist", 4},
	TypeListQuicklist:       {"list", "quicklist", 7},
	TypeStreamListpacks:     {"stream", "stream", 9},
	TypeHashListpack:        {"hash", "listpack", 10},
	TypeZSetListpack:        {"zset", "listpack", 10},
	TypeListQuicklist2:      {"list", "quicklist", 10},
	TypeStreamListpacks2:    {"stream", "stream", 10},
	TypeSetListpack:         {"set", "listpack", 11},
	TypeStreamListpacks3:    {"stream", "stream", 11},
	TypeHashMetadataPreGA:   {"hash", "hashtable with field expiry", 12},
	TypeHashListpackExPreGA: {"hash", "listpack with field expiry", 12},
	TypeHashMetadata:        {"hash", "hashtable with field expiry", 12},
	TypeHashListpackEx:      {"hash", "listpack with field expiry", 12},
	TypeStreamListpacks4:    {"stream", "stream", 13},
	TypeStreamListpacks5:    {"stream", "stream", 14},
	TypeArray:               {"array", "array", 14},
	TypeHashTmplLP:          {"hash", "template listpack", 15},
	TypeHashTmplLPRef:       {"hash", "template listpack", 15},
	TypeHashTmplArray:       {"hash", "template array", 15},
	TypeHashTmplArrayRef:    {"hash", "template array", 15},
	TypeBitmap:              {"bitmap", "roaring", 16},
	TypeSetListpackEx:       {"set", "listpack with member expiry", 17},
	TypeSetMetadata:         {"set", "hashtable with member expiry", 17},
	typeGCRA14:              {"gcra", "gcra", 14},
	typeGCRA15:              {"gcra", "gcra", 15},
	typeGCRA17:              {"gcra", "gcra", 17},
	TypeValkeyHash2:         {"hash", "hashtable with field expiry", 80},
	typeValkeyPaths:         {"pathhash", "path hash", 81},
	typeKeyDBCron:           {"cron", "KeyDB cron job", 0},
	typeDflyJSON:            {"module", "Dragonfly JSON", 0},
	typeDflyHash:            {"hash", "Dragonfly hash with field expiry", 0},
	typeDflySet:             {"set", "Dragonfly set with member expiry", 0},
	typeDflyBloom:           {"module", "Dragonfly Bloom filter", 0},
	typeDflyBloom2:          {"module", "Dragonfly Bloom filter", 0},
	typeDflyCountMin:        {"module", "Dragonfly count-min sketch", 0},
	typeDflyTopK:            {"module", "Dragonfly top-k", 0},
	typeDflyCuckoo:          {"module", "Dragonfly cuckoo filter", 0},
}

// Kind returns the name that the TYPE command gives, or "module".
func (t Type) Kind() string { return typeInfos[t].kind }

// Encoding returns how the value is stored. For a list it is "linkedlist",
// "ziplist" or "quicklist".
func (t Type) Encoding() string { return typeInfos[t].encoding }

// Since returns the oldest format that has the type, or the zero Header for a
// vendor's extension.
func (t Type) Since() Header { return headerOf(typeInfos[t].since) }

// IsList reports whether t is one of the four list types.
func (t Type) IsList() bool {
	const lists = 1<<TypeList | 1<<TypeListZiplist | 1<<TypeListQuicklist | 1<<TypeListQuicklist2
	return uint64(lists)>>t&1 != 0
}

// String reads like "list (quicklist, type 18)".
func (t Type) String() string {
	info, ok := typeInfos[t]
	switch {
	case !ok:
		return fmt.Sprintf("type %d", byte(t))
	case info.kind == info.encoding:
		return fmt.Sprintf("%s (type %d)", info.kind, byte(t))
	}
	return fmt.Sprintf("%s (%s, type %d)", info.kind, info.encoding, byte(t))
}

func headerOf(version int) Header {
	return Header{Valkey: version >= oldestValkey, Version: version}
}
