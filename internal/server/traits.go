package server

import (
	"fmt"
	"slices"
	"strings"
)

// A Trait is something that only some servers do. Traits combine with |.
type Trait uint64

// The traits: of loading and saving, of AOFs, of scripts, and of memory.
const (
	// Dump is the DUMP and RESTORE commands.
	Dump Trait = 1 << iota
	// Quicklists hold every list.
	Quicklists
	// WideLengths are lengths of 64 bits.
	WideLengths
	// CompactBackLengths is the shorter spelling of three listpack back-lengths.
	CompactBackLengths
	// WidensBackLengths reads that spelling too, from the formats that had it.
	WidensBackLengths
	// ReadsVCS is Valkey's compression of a whole file.
	ReadsVCS
	// ParsesSlotInfo refuses a slot-info aux field that is not three numbers.
	ParsesSlotInfo
	// SkipsSlotSizes passes over that opcode of Redis's, and never writes it.
	SkipsSlotSizes
	// RefusesOldZipmapCount refuses a zmlen of 255.
	RefusesOldZipmapCount
	// RefusesMiscountedStreams refuses a wrong length, or a node with no live entry.
	RefusesMiscountedStreams
	// AcceptsZeroDumpChecksum restores a payload whose checksum is zero.
	AcceptsZeroDumpChecksum

	// AOFPreamble is a snapshot at the start of an AOF.
	AOFPreamble
	// AOFAnnotations are lines in an AOF that start with #.
	AOFAnnotations
	// MultiPartAOF is a folder of files, with a manifest.
	MultiPartAOF

	// CompilesCachedScripts compiles the scripts in a snapshot's lua aux fields.
	CompilesCachedScripts
	// Functions are libraries that a snapshot carries, and a server runs as it loads.
	Functions
	// ModuleEngines lets a module add a language for them.
	ModuleEngines
	// NewLibraryParser ends a library at a NUL, and lets a word of its first line
	// go on after a quote.
	NewLibraryParser
	// AllowsNestedBrackets takes [[ within a long Lua string, in every patch release.
	AllowsNestedBrackets
	// CrashesOnLibraryLog crashes if a library logs while it loads.
	CrashesOnLibraryLog
	// ValkeyNamesInScripts offers scripts server and VALKEY_VERSION.
	ValkeyNamesInScripts

	// Listpacks hold small hashes and sorted sets, in place of ziplists.
	Listpacks
	// ListpackSets hold small sets that are not all integers.
	ListpackSets
	// ShortestScores packs a score with the fewest digits that tell it, and not with 17.
	ShortestScores
	// PresizesHashes makes a hash's table large enough at once when it unpacks the hash.
	PresizesHashes
	// ReservesWholeHashes asks for room for all fields when a hash outgrows its blob
	// in a load, and not for those that are left.
	ReservesWholeHashes
	// PresizesSets is PresizesHashes for sets and sorted sets.
	PresizesSets
	// BucketTables have buckets of seven entries, in place of chains.
	BucketTables
	// BareSetMembers spends no table entry on the last member of each chain.
	BareSetMembers
	// SmallSortedEntries counts a sorted set's table entry without its pointer to the score.
	SmallSortedEntries
	// KeysInEntries keeps a key inside its entry in the database's table.
	KeysInEntries
	// EmbedsKeys keeps a key and its expiry inside its value's object.
	EmbedsKeys
	// EmbedsDespiteHeader reckons with the shortest header for any key when it asks
	// if a string fits that object.
	EmbedsDespiteHeader
	// ExpiryBeforeObject leaves the expiry out of that sum, and never puts one in the object's spare room.
	ExpiryBeforeObject
	// EmbedsLongStrings lets that object grow to 128 bytes, and drops its pointer.
	EmbedsLongStrings
	// EmbedsFieldValues keeps a hash's field and a short value in one piece.
	EmbedsFieldValues
	// EmbedsMembers keeps a sorted set's member inside its node of the skip list.
	EmbedsMembers
	// IndexesFieldExpiry never packs a hash with field expiry, and reports its index of times.
	IndexesFieldExpiry
	// AsksAllocator reports the bytes that a packed value or an embedded string got.
	AsksAllocator
	// CountsBytes keeps a running count for each key, in which a packed value or
	// a very short string has the bytes that it asked for.
	CountsBytes
	// CountsKeyBytes does the same for the object that holds a key.
	CountsKeyBytes
	// MeasuresRadixTrees reports the bytes of a stream's trees, and not a guess from their nodes.
	MeasuresRadixTrees
	// CountsProducerNames counts the tree of a stream's producers when it loads them.
	CountsProducerNames
	// IndexesPendingByTime has a second tree of each group's pending entries.
	IndexesPendingByTime
)

// Has reports whether v has the trait. The zero Version has none.
func (v Version) Has(t Trait) bool { return v.profile().has(t) }

// Traits returns all of v's traits, for code that asks too often to look each up.
func (v Version) Traits() Trait { return v.profile().traits }

func (p *profile) has(t Trait) bool { return p.traits&t == t }

// FirstWith returns the oldest Redis that has the trait, or else the oldest Valkey.
func FirstWith(t Trait) Version {
	for _, p := range bothHistories {
		if p.has(t) {
			return p.version
		}
	}
	return Version{}
}

// OrFirstWith returns v if it has the trait, and otherwise [FirstWith].
func (v Version) OrFirstWith(t Trait) Version {
	if v.Has(t) {
		return v
	}
	return FirstWith(t)
}

// Servers names those with the trait, as in "Redis 4.0 to 6.2" or "Valkey from 8.0".
func (t Trait) Servers() string {
	var spans []string
	for _, h := range []history{redisHistory, valkeyHistory} {
		for first := 0; first < len(h); first++ {
			if !h[first].has(t) {
				continue
			}
			from := h[first].version
			count := slices.IndexFunc(h[first:], func(p profile) bool { return !p.has(t) })
			if count < 0 {
				spans = append(spans, fmt.Sprintf("%s from %s", from.Product(), from.number()))
				break
			}
			span := from.String()
			if first += count; count > 1 {
				span += " to " + h[first-1].version.number()
			}
			spans = append(spans, span)
		}
	}
	return strings.Join(spans, " and ")
}

// A Variant is one way in which a server of some version may behave.
type Variant struct {
	Version Version
	traits  Trait
}

// Has reports whether the variant has the trait.
func (v Variant) Has(t Trait) bool { return v.traits&t == t }

// Variants returns v as the table has it, and then with each choice of the
// traits that are unsure.
func (v Version) Variants() []Variant {
	p := v.profile()
	all := []Variant{{v, p.traits}}
	for t := Trait(1); t != 0; t <<= 1 {
		if p.unsure&t != 0 {
			for _, known := range all {
				all = append(all, Variant{v, known.traits ^ t})
			}
		}
	}
	return all
}

// MemoryMeasured reports whether the memory model was compared with v, or with
// the releases on both sides of it.
func (v Version) MemoryMeasured() bool {
	h := historyOf(v.Valkey)
	i := h.index(v)
	measured := func(i int) bool { return i < len(h) && h[i].tried&memoryModel != 0 }
	return measured(i) && (v == h[i].version || measured(i+1))
}

// LibrarySample returns the versions that stand for all when a function library
// is judged for no server in particular.
func LibrarySample() (sample []Version) {
	for _, p := range slices.Concat(valkeyHistory, redisHistory) {
		if p.tried&libraryModel != 0 {
			sample = append(sample, p.version)
		}
	}
	return sample
}
