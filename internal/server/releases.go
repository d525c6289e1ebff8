// Package server knows all that differs between versions of Redis and Valkey.
// It is one table, in which a new version is a row. Other packages ask for a
// [Trait] by name, and never compare version numbers.
package server

import (
	"slices"

	"github.com/zltool/zltool/pkg/quicklist"
)

// A release is a row of the table. It says only what changed since the row above.
type release struct {
	version Version
	format  int             // the RDB version that it writes
	lists   quicklist.Rules // how it builds quicklists
	sizes   Sizes           // those that changed

	gains, loses Trait
	// unsure are traits that no server was at hand to confirm. The doubt lasts
	// until a later row gains or loses them.
	unsure Trait

	// The rest hold for this row alone.

	// standsIn makes it the writer of files in its format that name none, in
	// place of the release that brought the format.
	standsIn bool
	tried    model
}

// A model is a part of zltool that imitates a server, and so can be compared with one.
type model uint8

const (
	memoryModel model = 1 << iota
	libraryModel
)

var redisChanges = []release{
	{version: redis(2, 4), format: 2, lists: quicklist.Redis32, sizes: firstSizes},
	{version: redis(2, 6), format: 6, gains: Dump},
	{version: redis(3, 2), format: 7, gains: Quicklists},
	{version: redis(4, 0), format: 8, gains: WideLengths | AOFPreamble | CompilesCachedScripts},
	{version: redis(5, 0), format: 9},
	{version: redis(6, 2), gains: RefusesOldZipmapCount, standsIn: true, tried: memoryModel},
	{
		version: redis(7, 0), format: 10, lists: quicklist.Redis70, sizes: Sizes{Table: 56, Stream: 80, Group: 40}, tried: memoryModel | libraryModel,
		gains: Functions | AOFAnnotations | MultiPartAOF | Listpacks | PresizesHashes | AsksAllocator, loses: CompilesCachedScripts,
	},
	{version: redis(7, 2), format: 11, lists: quicklist.Redis72, sizes: Sizes{Consumer: 32}, gains: ListpackSets | ShortestScores | PresizesSets, tried: memoryModel | libraryModel},
	{version: redis(7, 4), format: 12, lists: quicklist.Redis74, tried: memoryModel | libraryModel},
	{version: redis(8, 0), tried: libraryModel},
	{version: redis(8, 2), sizes: Sizes{Stream: 112, Pending: 32, ExpiringPack: 24}, gains: EmbedsKeys | EmbedsDespiteHeader | SmallSortedEntries},
	{
		version: redis(8, 4), sizes: Sizes{Stream: 120, Group: 48, SkipList: 680}, loses: SmallSortedEntries,
		gains: AcceptsZeroDumpChecksum | AllowsNestedBrackets | CountsBytes | CountsKeyBytes | MeasuresRadixTrees | IndexesPendingByTime,
	},
	{
		version: redis(8, 6), format: 13, sizes: Sizes{SkipNode: 16, Stream: 160, Group: 56, Pending: 64}, tried: memoryModel,
		gains: ExpiryBeforeObject | EmbedsFieldValues | EmbedsMembers | ReservesWholeHashes, loses: CountsKeyBytes | IndexesPendingByTime,
	},
	{version: redis(8, 8), format: 14, sizes: Sizes{Group: 64}, gains: CompactBackLengths | RefusesMiscountedStreams | CountsProducerNames, tried: memoryModel | libraryModel},
	{version: redis(8, 10), format: 15, gains: CountsKeyBytes},
	{version: redis(8, 12), format: 17, gains: WidensBackLengths, loses: CompactBackLengths},
}

// Valkey's rows go on from this release of Redis, which its scripts still see.
var forkedFrom = redis(7, 2)

const forkedAtPatch = 4

var valkeyChanges = []release{
	{version: valkey(7, 2), gains: ValkeyNamesInScripts},
	{version: valkey(8, 0), lists: quicklist.Redis74, gains: ParsesSlotInfo | KeysInEntries | BareSetMembers, tried: libraryModel},
	{
		version: valkey(8, 1), sizes: Sizes{Table: 72}, loses: KeysInEntries | BareSetMembers, unsure: NewLibraryParser,
		gains: ModuleEngines | NewLibraryParser | BucketTables | EmbedsKeys | EmbedsFieldValues | MeasuresRadixTrees,
	},
	{version: valkey(9, 0), format: 80, gains: NewLibraryParser | AllowsNestedBrackets | SkipsSlotSizes | IndexesFieldExpiry, tried: memoryModel | libraryModel},
	{
		version: valkey(9, 1), sizes: Sizes{Table: 80, SkipList: 528, SkipNode: 17}, standsIn: true, tried: memoryModel | libraryModel,
		gains: CompactBackLengths | CrashesOnLibraryLog | EmbedsLongStrings | EmbedsMembers,
	},
	{version: valkey(9, 2), format: 81, gains: ReadsVCS, loses: CrashesOnLibraryLog, unsure: CrashesOnLibraryLog},
}

// A profile is a row with all that it inherits filled in.
type profile struct {
	release
	traits Trait
}

// A history is the profiles of one product, oldest first.
type history []profile

var (
	redisHistory  = unfold(profile{}, redisChanges)
	valkeyHistory = unfold(redisHistory[redisHistory.index(forkedFrom)], valkeyChanges)
	bothHistories = slices.Concat(redisHistory, valkeyHistory)
)

func unfold(above profile, changes []release) (h history) {
	for _, r := range changes {
		r.standsIn = r.standsIn || r.format != 0
		r.format, r.lists = max(r.format, above.format), max(r.lists, above.lists)
		r.sizes = r.sizes.over(above.sizes)
		r.unsure |= above.unsure &^ (r.gains | r.loses)
		above = profile{r, above.traits&^r.loses | r.gains}
		h = append(h, above)
	}
	return h
}

func historyOf(isValkey bool) history {
	if isValkey {
		return valkeyHistory
	}
	return redisHistory
}

// index returns the last row that is not newer than v, or else the first.
func (h history) index(v Version) int {
	i := len(h) - 1
	for i > 0 && v.before(h[i].version) {
		i--
	}
	return i
}

func (h history) newest() *profile { return &h[len(h)-1] }

func (v Version) profile() *profile {
	h := historyOf(v.Valkey)
	return &h[h.index(v)]
}
