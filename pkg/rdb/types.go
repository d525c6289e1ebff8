package rdb

import (
	"fmt"
	"slices"
)

// A Type says what a value is and how it is stored. Its low byte is the byte
// in the file; forks gave the same bytes other meanings, so the high byte
// tells them apart.
type Type uint16

const (
	valkey    = 1 << 8
	dragonfly = 2 << 8
	moved     = 3 << 8 // a byte that differs from version to version

	typeLimit = 4 << 8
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

// Kind returns the name that the TYPE command gives, or "module".
func (t Type) Kind() string { return t.layout().kind }

// Encoding returns how the value is stored. For a list it is "linkedlist",
// "ziplist" or "quicklist".
func (t Type) Encoding() string { return t.layout().encoding }

// Since returns the oldest format that has the type, or the zero Header for a
// vendor's extension.
func (t Type) Since() Header { return headerOf(t.layout().since) }

// ValuesPerEntry returns how many of the values that [Batch.Values] yields make
// one element, field or member of a type that is a single blob. For any other
// type it is 0.
func (t Type) ValuesPerEntry() int {
	if l := t.layout(); l.blob.IsBlob() {
		return len(l.parts)
	}
	return 0
}

// EntriesExpire reports whether each field or member has an expiry of its own.
func (t Type) EntriesExpire() bool { return slices.ContainsFunc(t.layout().parts, part.isExpiry) }

// IsList reports whether t is one of the four list types.
func (t Type) IsList() bool {
	const lists = 1<<TypeList | 1<<TypeListZiplist | 1<<TypeListQuicklist | 1<<TypeListQuicklist2
	return uint64(lists)>>t&1 != 0
}

// String reads like "list (quicklist, type 18)".
func (t Type) String() string {
	info := t.layout()
	switch info.kind {
	case "":
		return fmt.Sprintf("type %d", byte(t))
	case info.encoding:
		return fmt.Sprintf("%s (type %d)", info.kind, byte(t))
	}
	return fmt.Sprintf("%s (%s, type %d)", info.kind, info.encoding, byte(t))
}

func headerOf(version int) Header {
	return Header{Valkey: version >= oldestValkey, Version: version}
}
