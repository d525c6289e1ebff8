package server

// An option is a word in a command, or a way to write it, that servers may lack.
type option struct {
	// name is in upper case for a word, and otherwise a phrase.
	name string
	// values is how many words follow it, whatever they spell.
	values int
	shape  shape
	// since has the first version of either product to have it, and is nil if all do.
	since []Version
}

// A shape is what more there is to an option's values.
type shape uint8

const (
	threshold  shape = iota + 1 // may have = or ~ before it
	endsInUnit                  // of distance
	fieldTime                   // is when a hash's field expires, in Unix milliseconds
	fields                      // is a count of the words that follow
	pairs                       // is a count of the pairs that follow
	toTheEnd                    // are all the words that follow
)

// A grammar says where a command's options are. It lists those that some server
// lacks, and those whose values could be taken for one.
type grammar struct {
	commands []string
	// from is the first word that may be an option, or else they follow the counted keys.
	from int
	// leading options end at the first other word, and data follows.
	leading bool
	options []option
	// before is the shape of the word before from.
	before shape
	// form finds a way to write the command that no one word shows. end is where the options end.
	form func(args [][]byte, end int) *option
	// more says what the words are that an old arity forbids.
	more string
}

var (
	since26, since30, since40 = []Version{redis(2, 6)}, []Version{redis(3, 0)}, []Version{redis(4, 0)}
	since50, since60, since62 = []Version{redis(5, 0)}, []Version{redis(6, 0)}, []Version{redis(6, 2)}
	since70, since82, since84 = []Version{redis(7, 0)}, []Version{redis(8, 2)}, []Version{redis(8, 4)}
	since86, since88          = []Version{redis(8, 6)}, []Version{redis(8, 8)}
	valkey90, valkey91        = []Version{valkey(9, 0)}, []Version{valkey(9, 1)}
)

// OptionsAfterFields is the name of a [Lack] that another order of the words mends.
const OptionsAfterFields = "options after the fields"

// The ways to write a command that servers may lack.
var (
	upperCaseUnit = option{name: "a unit in upper case", since: since70}
	openID        = option{name: "an id that ends in -*", since: since70}
	nxWithGet     = option{name: "both NX and GET", since: since70}
	afterFields   = option{name: OptionsAfterFields, since: since84}
	lateField     = option{name: "a time after the year 4199", since: valkey90}
)

// lastFieldTime is the latest that Redis's commands take, though its snapshots hold later ones.
const lastFieldTime = 1<<46 - 1

var (
	trimOptions = []option{
		{"MAXLEN", 1, threshold, nil}, {"MINID", 1, threshold, since62}, {"LIMIT", 1, 0, since62}, {"NOMKSTREAM", 0, 0, since62},
		{"KEEPREF", 0, 0, since82}, {"DELREF", 0, 0, since82}, {"ACKED", 0, 0, since82},
		{"IDMP", 2, 0, since86}, {"IDMPAUTO", 1, 0, since86},
	}
	radiusOptions = []option{{"STORE", 1, 0, nil}, {"STOREDIST", 1, 0, nil}, {"ANY", 0, 0, since62}}
	fieldOptions  = []option{{"FIELDS", 1, fields, nil}}
)

// grammars has the commands that write. One that only reads loses nothing when it
// fails, and those that block are never in an AOF.
var grammars = [...]grammar{
	{commands: []string{"SET"}, from: 3, form: findNXWithGet, options: []option{
		{"PXAT", 1, 0, since62}, {"EXAT", 1, 0, since62}, {"GET", 0, 0, since62}, {"KEEPTTL", 0, 0, since60},
		{"EX", 1, 0, since26}, {"PX", 1, 0, since26}, {"NX", 0, 0, since26}, {"XX", 0, 0, since26},
		{"IFEQ", 1, 0, []Version{redis(8, 4), valkey(8, 1)}}, {"IFNE", 1, 0, since84}, {"IFDEQ", 1, 0, since84}, {"IFDNE", 1, 0, since84},
	}},
	{commands: []string{"BITOP"}, from: 1, leading: true, options: []option{
		{"DIFF", 0, toTheEnd, since82}, {"DIFF1", 0, toTheEnd, since82}, {"ANDOR", 0, toTheEnd, since82}, {"ONE", 0, toTheEnd, since82},
	}},

	{commands: []string{"EXPIRE", "EXPIREAT", "PEXPIRE", "PEXPIREAT"}, from: 3, options: []option{
		{"NX", 0, 0, since70}, {"XX", 0, 0, since70}, {"GT", 0, 0, since70}, {"LT", 0, 0, since70},
	}},
	{commands: []string{"RESTORE", "RESTORE-ASKING"}, from: 4, options: []option{
		{"REPLACE", 0, 0, since30}, {"ABSTTL", 0, 0, since50}, {"IDLETIME", 1, 0, since50}, {"FREQ", 1, 0, since50},
	}},
	{commands: []string{"MIGRATE"}, from: 6, options: []option{
		{"COPY", 0, 0, since30}, {"REPLACE", 0, 0, since30}, {"KEYS", 0, toTheEnd, since30}, {"AUTH", 1, 0, since40}, {"AUTH2", 2, 0, since60},
	}},
	{commands: []string{"FLUSHALL", "FLUSHDB"}, from: 1, options: []option{{"ASYNC", 0, 0, since40}, {"SYNC", 0, 0, since62}}},
	{commands: []string{"SCRIPT FLUSH"}, from: 2, options: []option{{"ASYNC", 0, 0, since62}, {"SYNC", 0, 0, since62}}},

	{commands: []string{"LPOP", "RPOP", "SPOP"}, leading: true, more: "a count"},
	{commands: []string{"LPUSHX", "RPUSHX"}, leading: true, more: "more than one element"},
	{commands: []string{"HSET"}, leading: true, more: "more than one field"},

	{commands: []string{"HEXPIRE", "HPEXPIRE", "HEXPIREAT"}, from: 3, options: fieldOptions},
	{commands: []string{"HPEXPIREAT"}, from: 3, before: fieldTime, options: fieldOptions},
	{commands: []string{"HGETEX"}, from: 2, options: []option{{"FIELDS", 1, fields, nil}, {"PXAT", 1, fieldTime, nil}}},
	{commands: []string{"HSETEX"}, from: 2, options: []option{
		{"FIELDS", 1, pairs, nil}, {"PXAT", 1, fieldTime, nil}, {"NX", 0, 0, valkey91}, {"XX", 0, 0, valkey91},
	}},

	{commands: []string{"ZADD"}, from: 2, leading: true, options: []option{
		{"NX", 0, 0, since30}, {"XX", 0, 0, since30}, {"CH", 0, 0, since30}, {"INCR", 0, 0, since30}, {"GT", 0, 0, since62}, {"LT", 0, 0, since62},
	}},
	{commands: []string{"ZUNIONSTORE", "ZINTERSTORE"}, options: []option{{"COUNT", 0, 0, since88}}},
	{commands: []string{"GEOADD"}, from: 2, leading: true, options: []option{{"NX", 0, 0, since62}, {"XX", 0, 0, since62}, {"CH", 0, 0, since62}}},
	{commands: []string{"GEORADIUS"}, from: 6, before: endsInUnit, options: radiusOptions},
	{commands: []string{"GEORADIUSBYMEMBER"}, from: 5, before: endsInUnit, options: radiusOptions},
	{commands: []string{"GEOSEARCHSTORE"}, from: 3, options: []option{
		{"FROMMEMBER", 1, 0, nil}, {"BYRADIUS", 2, endsInUnit, nil}, {"BYBOX", 3, endsInUnit, nil}, {"BYPOLYGON", 0, 0, valkey90},
	}},

	{commands: []string{"XADD"}, from: 2, leading: true, form: findOpenID, options: trimOptions},
	{commands: []string{"XTRIM"}, from: 2, options: trimOptions},
	{commands: []string{"XSETID"}, from: 3, options: []option{{"ENTRIESADDED", 1, 0, since70}, {"MAXDELETEDID", 1, 0, since70}}},
	{commands: []string{"XGROUP CREATE", "XGROUP SETID"}, from: 5, options: []option{{"ENTRIESREAD", 1, 0, since70}}},
	{commands: []string{"XREADGROUP"}, from: 1, options: []option{{"GROUP", 2, 0, nil}, {"STREAMS", 0, toTheEnd, nil}, {"CLAIM", 1, 0, since84}}},
}

func findOpenID(args [][]byte, end int) *option {
	if end >= len(args) {
		return nil
	}
	if id := args[end]; len(id) > 2 && string(id[len(id)-2:]) == "-*" {
		return &openID
	}
	return nil
}

// findNXWithGet need not step over values: they are numbers, but for those of
// options that only servers with this form have.
func findNXWithGet(args [][]byte, _ int) *option {
	var nx, get bool
	for _, word := range args[3:] {
		nx, get = nx || Spells(word, "NX"), get || Spells(word, "GET")
	}
	if nx && get {
		return &nxWithGet
	}
	return nil
}
