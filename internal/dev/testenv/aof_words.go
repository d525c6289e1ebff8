package testenv

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

// The keys and databases that [Redis.Churn] uses. A queue is a list or absent;
// a shared key passes from type to type.
var (
	churnDBs   = []int{0, 0, 0, 1, 2, 11}
	queueKeys  = []string{"jobs", "jobs:done", "mail", "{a}\xff\r\n q"}
	sharedKeys = []string{"k0", "k1", "k2", "k3", "7", ""}
	typedKeys  = []string{"numbers", "string", "hash", "set", "zset", "stream"}
	// Commands that search for an element need some that recur.
	commonValues = []string{"a", "b", "job", "", "0", "1", "-1", "01", "4096"}
	numberValues = []string{"0", "1", "2", "-3", "1.0", "2.5", "1e3", "007", "-0.5", "inf", "9007199254740993"}
)

// The start of 2100, in Unix seconds.
const farFuture = 4102444800

func pick[T any](rng *rand.Rand, from []T) T { return from[rng.IntN(len(from))] }

// expand turns one command of a step into words. A key's $name stands for the
// same key throughout a step.
func (c *churner) expand(command string, keys map[string]string) (words []string) {
	for i, word := range strings.Fields(command) {
		word = pick(c.rng, strings.Split(word, "|"))
		switch {
		case word == "$values":
			for range 1 + c.rng.IntN(4) {
				words = append(words, c.value())
			}
		case word == "$many": // enough for a second node under a small fill
			words = append(words, Numbered(pick(c.rng, []string{"", "item-"}), 20+c.rng.IntN(130))...)
		case word[0] == '$':
			words = append(words, c.word(word, keys))
		case i == 0 || word == "LEFT" || word == "RIGHT" || word == "BEFORE" || word == "STORE" || word == "REPLACE":
			words = append(words, c.anyCase(word))
		default:
			words = append(words, word)
		}
	}
	return words
}

func (c *churner) word(name string, keys map[string]string) string {
	switch name {
	case "$value":
		return c.value()
	case "$common":
		return pick(c.rng, commonValues)
	case "$number":
		return pick(c.rng, numberValues)
	case "$count":
		return strconv.Itoa(1 + c.rng.IntN(6))
	case "$index":
		return strconv.Itoa(c.rng.IntN(13) - 6)
	case "$db":
		return strconv.Itoa(pick(c.rng, churnDBs))
	case "$seconds":
		return strconv.FormatInt(farFuture+c.rng.Int64N(1e6), 10)
	case "$ms":
		return strconv.FormatInt(farFuture*1000+c.rng.Int64N(1e9), 10)
	}
	if script, ok := scripts[name]; ok {
		return script
	}
	if _, ok := keys[name]; !ok {
		keys[name] = c.key(strings.TrimSuffix(name[1:], "2"))
	}
	return keys[name]
}

func (c *churner) key(kind string) string {
	if kind == "shared" || kind != "queue" && c.rng.IntN(5) < 2 {
		return pick(c.rng, sharedKeys)
	}
	switch kind {
	case "key":
		if c.rng.IntN(4) == 0 {
			return pick(c.rng, typedKeys)
		}
		fallthrough
	case "queue", "list":
		return pick(c.rng, queueKeys)
	case "string", "hash", "set", "zset", "stream", "array":
		return kind
	}
	panic("a step has the unknown word $" + kind)
}

func (c *churner) anyCase(word string) string {
	switch c.rng.IntN(8) {
	case 0, 1:
		return strings.ToLower(word)
	case 2:
		return word[:1] + strings.ToLower(word[1:])
	}
	return word
}

func (c *churner) value() string {
	rng := c.rng
	switch n := rng.IntN(200); {
	case n < 70:
		return pick(rng, commonValues)
	case n < 100: // of every width
		return strconv.FormatInt(int64(rng.Uint64())>>rng.IntN(64), 10)
	case n < 102:
		return pick(rng, []string{strconv.Itoa(math.MinInt32), "9223372036854775807", "9223372036854775808", "-0", "+1"})
	case n < 160:
		return fmt.Sprintf(`{"id":%d,"task":%q}`, rng.IntN(1e5), pick(rng, []string{"mail", "resize", "café ☕"}))
	case n < 184:
		return string(Noise(rng, rng.IntN(c.size(300))))
	case n < 188:
		return strings.Repeat("\x00", 1+rng.IntN(c.size(5000)))
	case n < 198:
		return c.decoy()
	case n < 199:
		return string(Noise(rng, c.size(4000+rng.IntN(20000))))
	}
	return strings.Repeat("long text ", c.size(4000+rng.IntN(70000))/10)
}

func (c *churner) size(n int) int {
	if c.without&Large != 0 {
		return min(n, 70)
	}
	return n
}

// Decoy is a key that appears only in commands within values. A server that
// has it ran a value's bytes.
const Decoy = "decoy"

// decoy is a value that holds well-formed commands.
func (c *churner) decoy() string {
	value := pick(c.rng, []string{"", "\r\n", "x\r\n", "\r\n#TS:1\r\n"})
	for range c.rng.IntN(3) {
		value += Command(pick(c.rng, [][]string{{"FLUSHALL"}, {"SELECT", "1"}, {"MULTI"}, {"EXEC"}, {"DEL", "jobs"}})...)
	}
	value += Command("RPUSH", Decoy, "x")
	if c.rng.IntN(2) == 0 { // the value's own line end then completes the command
		return strings.TrimSuffix(value, "\r\n")
	}
	return value
}
