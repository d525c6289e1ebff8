package inspect

import (
	"slices"

	"github.com/zltool/zltool/pkg/rdb"
)

// A rule names the next field of a value that is no list. pkg/rdb has framed and
// judged the value already, but lists only the strings that it must.
type rule struct {
	name string
	form form
	// each follows as often as the field says.
	each []rule
	// numbered says that the repeats are the value's entries, or a stream's nodes.
	numbered bool
	// choices has what follows, by the field's number.
	choices [][]rule
}

// A form is how a field is stored.
type form uint8

const (
	aNumber    form = iota // an RDB length
	aCounter               // the same, whose largest says that it is not known
	aString                // with its own length
	anID                   // two numbers
	aRawID                 // 16 bytes
	aNodeID                // those as a string
	aTime                  // 8 bytes of Unix milliseconds, or -1
	anEarliest             // the same, from which distances count
	aDistance              // a number: 1 for the earliest time, and 0 for none
	aDouble                // 8 bytes
	aFloat                 // 4 bytes
	anInteger              // 8 bytes
	aTextScore             // a byte of length, and digits
	aModuleID              // a number that spells a name
	theRest                // no bytes, and as many repeats as there is room for
)

func one(name string, f form) rule { return rule{name: name, form: f} }

func repeat(name string, each ...rule) rule { return rule{name: name, each: each} }

func entries(name string, each ...rule) rule { return rule{name: name, each: each, numbered: true} }

func rest(each ...rule) rule { return rule{form: theRest, each: each, numbered: true} }

func choose(name string, choices ...[]rule) rule { return rule{name: name, choices: choices} }

func all(rules ...rule) []rule { return rules }

var grammars = func() map[rdb.Type][]rule {
	var (
		member, field, value = one("member", aString), one("field-name", aString), one("value", aString)
		earliest, distance   = one("earliest", anEarliest), one("expiry", aDistance)
		blob                 = one("blob", aString) // which takes the name of its format
		names                = choose("format", all(blob), all(repeat("count", field)))
		number               = all(one("value", aNumber))
	)
	byType := map[rdb.Type][]rule{
		rdb.TypeString:            {value},
		rdb.TypeSet:               {entries("count", member)},
		rdb.TypeSetMetadata:       {earliest, entries("count", distance, member)},
		rdb.TypeSetListpackEx:     {earliest, blob},
		rdb.TypeZSet:              {entries("count", member, one("score", aTextScore))},
		rdb.TypeZSet2:             {entries("count", member, one("score", aDouble))},
		rdb.TypeHash:              {entries("count", field, value)},
		rdb.TypeHashMetadataPreGA: {entries("count", distance, field, value)},
		rdb.TypeHashMetadata:      {earliest, entries("count", distance, field, value)},
		rdb.TypeValkeyHash2:       {entries("count", field, value, one("expiry", aTime))},
		rdb.TypeHashListpackEx:    {earliest, blob},
		rdb.TypeHashTmplLP:        {names, blob},
		rdb.TypeHashTmplArray:     {names, rest(value)},
		rdb.TypeHashTmplArrayRef:  {one("template-id", aNumber), rest(value)},
		rdb.TypeBitmap:            {one("size", aNumber), one("bitmap", aString)},
		rdb.TypeArray: {one("count", aNumber), choose("has-cursor", nil, all(one("cursor", aNumber))),
			rest(one("index", aNumber), choose("tag", all(value), all(one("value", anInteger)), all(one("value", aDouble)), all(value)))},
		rdb.TypeModule2: {one("module-id", aModuleID),
			rest(choose("tag", nil, number, number, all(one("value", aFloat)), all(one("value", aDouble)), all(value)))},
	}
	for _, t := range []rdb.Type{
		rdb.TypeSetIntset, rdb.TypeSetListpack, rdb.TypeZSetZiplist, rdb.TypeZSetListpack, rdb.TypeHashZipmap,
		rdb.TypeHashZiplist, rdb.TypeHashListpack, rdb.TypeHashListpackExPreGA, rdb.TypeHashTmplLPRef,
	} {
		byType[t] = all(blob)
	}
	for _, t := range []rdb.Type{rdb.TypeStreamListpacks, rdb.TypeStreamListpacks2, rdb.TypeStreamListpacks3, rdb.TypeStreamListpacks4, rdb.TypeStreamListpacks5} {
		byType[t] = streamGrammar(t)
	}
	return byType
}()

func streamGrammar(t rdb.Type) []rule {
	since := func(first rdb.Type, rules ...rule) []rule {
		if t < first {
			return nil
		}
		return rules
	}
	id, lastID := one("id", aRawID), one("last-id", anID)
	consumer := slices.Concat(
		all(one("consumer", aString), one("seen", aTime)),
		since(rdb.TypeStreamListpacks3, one("active", aTime)),
		all(repeat("claims", id)))
	group := slices.Concat(
		all(one("group", aString), lastID),
		since(rdb.TypeStreamListpacks2, one("read", aCounter)),
		all(repeat("pending", id, one("delivered", aTime), one("deliveries", aNumber)), repeat("consumers", consumer...)),
		since(rdb.TypeStreamListpacks5, repeat("released", id)))
	return slices.Concat(
		all(entries("nodes", one("master-id", aNodeID), one("blob", aString)), one("entries", aNumber), lastID),
		since(rdb.TypeStreamListpacks2, one("first-id", anID), one("max-deleted", anID), one("added", aNumber)),
		all(repeat("groups", group...)),
		since(rdb.TypeStreamListpacks4, one("duration", aNumber), one("max-size", aNumber),
			repeat("producers", one("producer", aString), repeat("messages", one("message", aString), one("id", anID))),
			one("ids-added", aNumber), one("duplicates", aNumber)))
}
