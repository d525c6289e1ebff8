package testenv

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
)

// FillEveryType gives database 0 a "small" and a "large" value of each type,
// named like "large hash", and databases 1 and 3 a few keys more. Some keys
// and fields expire, in the next century. A server that lacks a command
// refuses it, and so has fewer.
func (r *Redis) FillEveryType(tb testing.TB, seed uint64) {
	tb.Helper()
	rng, batch := rand.New(rand.NewPCG(seed, 2)), r.Pipeline()
	send := func(words ...string) { batch.Do(tb.Context(), arguments(words)...) }
	word := func(i, longest int) string {
		if i%3 == 0 {
			return strconv.FormatInt(int64(i)<<rng.IntN(40)+int64(i)<<41*int64(i%2), 10)
		}
		return strconv.Itoa(i) + strings.Repeat([]string{"\x00é", "\xff\"", "ab"}[rng.IntN(3)], rng.IntN(longest))
	}
	send("SET", "small string", word(1, 6))
	send("SET", "large string", strings.Repeat("abc", 100))
	send("SET", "number", "-70000")
	send("SET", "\xff\r\n", "")
	for _, size := range []struct {
		name string
		n    int
	}{{"small", 6}, {"large", 200}} {
		stream := size.name + " stream"
		for i := range size.n {
			name, value := word(i, size.n), word(i+1, size.n)
			send("RPUSH", size.name+" list", value)
			send("SADD", size.name+" set", name)
			send("SADD", size.name+" integers", strconv.Itoa(i*i*997-5), strconv.Itoa(-7-i), strconv.Itoa(-1000-i))
			send("HSET", size.name+" hash", name, value)
			send("ZADD", size.name+" zset", []string{"-inf", "7", "inf", fmt.Sprint(rng.NormFloat64())}[min(i%9, 3)], name)
			if send("HSET", size.name+" expiring", name, value); i%2 == 0 {
				send("HPEXPIREAT", size.name+" expiring", fmt.Sprint(5e12+int64(i)*1e6), "FIELDS", "1", name)
			}
			send("XADD", stream, fmt.Sprintf("%d-%d", 1+i/2, 9-i/2%9+i%2), []string{"usual", "usual", "other"}[i%3], value)
			send("ARSET", size.name+" array", strconv.Itoa(i*size.n/6), value)
		}
		send("XGROUP", "CREATE", stream, "busy", "0")
		send("XGROUP", "CREATE", stream, "idle", "$")
		send("XGROUP", "CREATECONSUMER", stream, "idle", "cy")
		send("XREADGROUP", "GROUP", "busy", "ann", "COUNT", "3", "STREAMS", stream, ">")
		send("XREADGROUP", "GROUP", "busy", "bob", "COUNT", "2", "STREAMS", stream, ">")
		send("XCLAIM", stream, "busy", "bob", "0", "2-8", "TIME", "1234", "RETRYCOUNT", "5")
		send("XDEL", stream, "1-9", "3-8")
	}
	send("XGROUP", "CREATE", "empty stream", "early", "$", "MKSTREAM")
	for i, key := range []string{"small string", "large list", "small set", "large hash", "small zset", "small stream"} {
		send("PEXPIREAT", key, fmt.Sprint(6e12+int64(i)))
	}
	for _, db := range []string{"1", "3"} {
		send("COPY", "small hash", "small hash", "DB", db)
		send("COPY", "large set", "set of "+db, "DB", db)
	}
	if _, err := batch.Exec(tb.Context()); err != nil && !redis.HasErrorPrefix(err, "unknown command") {
		tb.Fatal(err)
	}
}

// Saved returns a snapshot of what the server has now.
func (r *Redis) Saved(tb testing.TB) []byte {
	tb.Helper()
	if err := r.Send("SAVE").Err(); err != nil {
		tb.Fatal(err)
	}
	return ReadFile(tb, r.File)
}
