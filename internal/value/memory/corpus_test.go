package memory_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// A corpus fills a server with every type that it has, in sizes around each boundary.
type corpus struct {
	t     *testing.T
	rng   *rand.Rand
	batch redis.Pipeliner
	keys  int
	// oneIn thins out the keys.
	oneIn int
}

// fewKeys thins out a corpus that is to be a fixture.
const fewKeys = 3

func someKeys() int {
	if Sweeping() {
		return 2
	}
	return fewKeys
}

// corpusOf returns the server's snapshot of a corpus.
func corpusOf(t *testing.T, s Server, oneIn int, settings ...string) []byte {
	t.Helper()
	r := s.Start(t, settings...)
	defer r.Stop()
	c := &corpus{t: t, rng: rand.New(rand.NewPCG(14, 0)), batch: r.Pipeline(), oneIn: oneIn}
	c.strings()
	c.collections()
	c.streams()
	c.arrays()
	// A server refuses the commands that it lacks.
	replies, _ := c.batch.Exec(t.Context())
	for _, reply := range replies {
		if err := reply.Err(); err != nil && !redis.HasErrorPrefix(err, "unknown command") && !errors.Is(err, redis.Nil) {
			t.Fatalf("%.100v: %v", reply.Args(), err)
		}
	}
	return r.Saved(t)
}

func (c *corpus) send(words ...string) {
	args := make([]any, len(words)) // the client's own type
	for i, word := range words {
		args[i] = word
	}
	c.batch.Do(c.t.Context(), args...)
}

func pick[T any](c *corpus, choices ...T) T { return choices[c.rng.IntN(len(choices))] }

// text returns a string that starts with i, and is no integer.
func text(i, length int) string {
	start := strconv.FormatInt(int64(i), 36) + ":"
	return start + strings.Repeat("x", max(length-len(start), 0))
}

// key has fill make a key, unless it is thinned out. One in three expires.
func (c *corpus) key(fill func(key string)) {
	if c.rng.IntN(c.oneIn) != 0 {
		return
	}
	c.keys++
	key := text(c.keys, pick(c, c.rng.IntN(20), c.rng.IntN(50), c.rng.IntN(50), 95+c.rng.IntN(40), pick(c, 31, 32, 127, 128, 252, 256, 300)))
	if fill(key); c.rng.IntN(3) == 0 {
		c.send("PEXPIREAT", key, "6000000000000")
	}
}

func (c *corpus) strings() {
	values := []string{"0", "9999", "10000", "-1", "007", "1.5", "9223372036854775807", "9223372036854775808", "-9223372036854775808"}
	for length := range 140 {
		values = append(values, strings.Repeat("v", length), strings.Repeat("w", length/3))
	}
	for _, length := range []int{251, 252, 253, 255, 256, 314, 315, 1018, 1019, 65530, 65531, 65536} {
		values = append(values, strings.Repeat("v", length))
	}
	for _, value := range values {
		for range 4 {
			c.key(func(key string) { c.send("SET", key, value) })
		}
	}
}

// shapes are ways to make the ith of n unique words.
func (c *corpus) shapes(n int) []func(i int) string {
	odd, long, scale := c.rng.IntN(n), pick(c, 65, 65, 130, 260, 5000), pick[int64](c, 1, 40, 1<<10, 1<<17, 1<<40)
	number := func(i int) string { return strconv.FormatInt(int64(i-n/3)*scale, 10) }
	but := func(word string, usual func(int) string) func(int) string {
		return func(i int) string {
			if i == odd {
				return word
			}
			return usual(i)
		}
	}
	short := func(i int) string { return text(i, i%19) }
	return []func(int) string{
		number, short, but("", number), but(text(odd, long), short), but(text(odd, long), number),
		func(i int) string { return text(i, 64-i*7%40) },
		func(i int) string { return text(i, i*7%140) },
	}
}

func (c *corpus) score() string {
	f := c.rng.NormFloat64()
	if c.rng.IntN(8) > 0 {
		return fmt.Sprint(math.Round(f*8) / 4) // which keeps a fixture small
	}
	return fmt.Sprint(pick(c, f, math.Round(f*100)/100, math.Round(f*1e4), f*1e6, f*1e-7, f*1e25, 1.7e12, math.Inf(1), math.Inf(-1)))
}

func (c *corpus) collections() {
	for _, n := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 13, 14, 16, 17, 26, 33, 50, 64, 65, 100, 127, 128, 129, 200, 256, 257, 512, 513, 700, 1025} {
		shapes := c.shapes(n)
		for _, shape := range shapes {
			if c.oneIn > 1 && c.rng.IntN(n) > 160/c.oneIn {
				continue // the large ones take most of the time
			}
			each := func(command string, words func(i int) []string) func(string) {
				return func(key string) {
					all := []string{command, key}
					for i := range n {
						all = append(all, words(i)...)
					}
					c.send(all...)
				}
			}
			value := pick(c, shape, shape, shapes[0], shapes[1], shapes[5])
			hash := each("HSET", func(i int) []string { return []string{shape(i), value(n - 1 - i)} })
			c.key(hash)
			c.key(each("SADD", func(i int) []string { return []string{shape(i)} }))
			c.key(each("ZADD", func(i int) []string { return []string{c.score(), shape(i)} }))
			c.key(func(key string) {
				hash(key)
				step, apart := pick(c, 1, 1, 3), pick[int64](c, 0, 1, 100, 60_000)
				for i := 0; i < n; i += step {
					c.send("HPEXPIREAT", key, fmt.Sprint(5e12+int64(i)*apart), "FIELDS", "1", shape(i))
				}
			})
		}
	}
}

func (c *corpus) streams() {
	names := []string{"a", "ab", "abc", "abd", "b", "worker-1", "worker-10", "worker-2", text(0, 40), "", "7"}
	for _, n := range []int{0, 1, 2, 10, 99, 100, 101, 1000 / c.oneIn} {
		for groups := range 5 {
			c.key(func(key string) {
				ms, seq, apart := int64(1_700_000_000_000), 0, pick(c, 1, 3, 700, 100_000)
				for i := range n {
					if seq++; c.rng.IntN(apart) > 0 {
						ms, seq = ms+1+c.rng.Int64N(int64(apart)), 0
					}
					c.send("XADD", key, fmt.Sprintf("%d-%d", ms, seq), "field", text(i, i%30))
				}
				for _, g := range c.rng.Perm(len(names))[:groups] {
					c.send("XGROUP", "CREATE", key, names[g], pick(c, "0", "0", "$"), "MKSTREAM")
					for range c.rng.IntN(8) {
						c.send("XREADGROUP", "GROUP", names[g], pick(c, names...), "COUNT", fmt.Sprint(1+c.rng.IntN(1+n/4)), "STREAMS", key, ">")
					}
				}
				c.send("XTRIM", key, "MAXLEN", fmt.Sprint(n-n/8*c.rng.IntN(2)))
			})
		}
	}
}

func (c *corpus) arrays() {
	values := []string{
		"", "seven77", "eight888", "12345678", "2305843009213693951", "2305843009213693952", "1234.5625", "123456789.0", "1234.5678", "3.1415926",
		"0.00000001", "12345.0078125", "1.2.3.4.5", "-1234.50", text(0, 14), text(0, 15), text(0, 100),
	}
	for _, n := range []int{1, 4, 5, 8, 9, 10, 11, 16, 17, 100, 600 / c.oneIn} {
		for _, apart := range []int64{1, 2, 37, 500, 5000, 3_000_000, 1 << 40} {
			c.key(func(key string) {
				first := pick[int64](c, 0, 0, 3000, 4090, 8_388_600)
				for i := range int64(min(n, 1+int(2e9/apart)+9)) {
					c.send("ARSET", key, fmt.Sprint(first+i*apart), pick(c, values...))
				}
			})
		}
	}
	c.key(func(key string) { c.send("ARSET", key, "0", text(0, 40958)) })
}
