package server

// A span is keys at fixed places. A negative last counts from the end.
type span struct{ first, last, step int8 }

// counted is keys that follow a word that says how many they are.
type counted struct{ at, step int8 }

// AppendKeys appends the indexes of the keys in args, which has the name first.
// Whatever args holds, the indexes are within it, and in rising order.
func (c *Command) AppendKeys(dst []int, args [][]byte) []int {
	if c.flags&keysAmongOptions != 0 {
		return c.appendKeysAmongOptions(dst, args)
	}
	if k := c.keys; k.first != 0 {
		last := int(k.last)
		if last < 0 {
			last += len(args)
		}
		dst = appendRange(dst, int(k.first), min(last+1, len(args)), int(k.step))
	}
	if c.counted.at != 0 {
		dst = appendRange(dst, int(c.counted.at)+1, c.counted.end(args), int(c.counted.step))
	}
	return dst
}

// end returns the index of the first word after the keys, or else len(args).
func (k counted) end(args [][]byte) int {
	first := int(k.at) + 1
	if first > len(args) {
		return len(args)
	}
	return min(first+int(numberUpTo(args[k.at], int64(len(args))))*int(k.step), len(args))
}

// numberUpTo returns the lesser of a word's number and most, or 0 if it is not all digits.
func numberUpTo(word []byte, most int64) (n int64) {
	for _, digit := range word {
		if digit < '0' || digit > '9' {
			return 0
		}
		n = min(n*10+int64(digit-'0'), most)
	}
	return n
}

func appendRange(dst []int, first, end, step int) []int {
	for i := first; i < end; i += step {
		dst = append(dst, i)
	}
	return dst
}

// A keyword is an option with some words after it, which may spell anything.
type keyword struct {
	name   string
	values int
}

var (
	sortKeywords    = []keyword{{"STORE", 1}, {"BY", 1}, {"GET", 1}, {"LIMIT", 2}}
	radiusKeywords  = []keyword{{"STORE", 1}, {"STOREDIST", 1}, {"COUNT", 1}}
	migrateKeywords = []keyword{{"KEYS", 0}, {"AUTH", 1}, {"AUTH2", 2}}
	readKeywords    = []keyword{{"STREAMS", 0}, {"GROUP", 2}, {"COUNT", 1}, {"BLOCK", 1}, {"CLAIM", 1}}
	lcsKeywords     = []keyword{{"KEYS", 2}, {"STRINGS", 2}, {"MINMATCHLEN", 1}}
)

// seek returns the index of the word after the next of the first wanted keywords,
// or else len(args). It steps over the values of the others.
func seek(args [][]byte, from int, keywords []keyword, wanted int) int {
	for i := from; i < len(args); i++ {
		for n, k := range keywords {
			if Spells(args[i], k.name) {
				if n < wanted {
					return i + 1
				}
				i += k.values
				break
			}
		}
	}
	return len(args)
}

func (c *Command) appendKeysAmongOptions(dst []int, args [][]byte) []int {
	switch c.Name {
	case "SORT":
		return appendSourceAndStore(dst, args, 2, sortKeywords, 1)
	case "SORT_RO":
		return appendSourceAndStore(dst, args, 2, nil, 0)
	case "GEORADIUS":
		return appendSourceAndStore(dst, args, 6, radiusKeywords, 2)
	case "GEORADIUSBYMEMBER":
		return appendSourceAndStore(dst, args, 5, radiusKeywords, 2)
	case "MIGRATE":
		if first := seek(args, 6, migrateKeywords, 1); first < len(args) {
			return appendRange(dst, first, len(args), 1)
		}
		return appendRange(dst, 3, min(4, len(args)), 1)
	case "XREAD", "XREADGROUP": // an id for each key follows
		first := seek(args, 1, readKeywords, 1)
		return appendRange(dst, first, first+(len(args)-first)/2, 1)
	case "STRALGO":
		first := seek(args, 2, lcsKeywords, 1)
		return appendRange(dst, first, min(first+2, len(args)), 1)
	}
	return dst
}

// appendSourceAndStore is for commands that store only at the last key that they are given.
func appendSourceAndStore(dst []int, args [][]byte, from int, keywords []keyword, stores int) []int {
	dst = appendRange(dst, 1, min(2, len(args)), 1)
	store := 0
	for i := seek(args, from, keywords, stores); i < len(args); i = seek(args, i+1, keywords, stores) {
		store = i
	}
	if store == 0 {
		return dst
	}
	return append(dst, store)
}
