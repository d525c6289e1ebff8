package testenv

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

// Traffic is a kind of command that [Redis.Churn] can leave out.
type Traffic uint8

const (
	// Unknowable is a SORT that stores a list made from keys of other types.
	Unknowable Traffic = 1 << iota
	// Newer is all that Redis 6.2 lacks, and so a later server's RESTORE payloads.
	Newer
	// Large is values of more than about a hundred bytes.
	Large
	// Flushes is FLUSHDB and FLUSHALL.
	Flushes
	// Fleeting is an expiry of a millisecond, which a later command may yet lift.
	Fleeting
)

type churner struct {
	tb      testing.TB
	client  *redis.Client // of its own, since it selects databases
	pipe    redis.Pipeliner
	rng     *rand.Rand
	without Traffic
	steps   []step // each as often as its weight
	sent    int
}

// Churn sends about n seeded random commands, most of them to lists, on a few
// keys in four databases. Some change nothing, and so are not in the AOF. When
// it returns, no transaction is open and no key is about to expire.
func (r *Redis) Churn(tb testing.TB, rng *rand.Rand, n int, without ...Traffic) {
	tb.Helper()
	c := &churner{tb: tb, client: r.connect(0), rng: rng}
	defer func() { _ = c.client.Close() }()
	c.pipe = c.client.Pipeline()
	for _, kind := range without {
		c.without |= kind
	}
	for _, s := range steps {
		if s.kind&c.without == 0 && r.runs(tb, s) {
			c.steps = append(c.steps, slices.Repeat([]step{s}, s.weight)...)
		}
	}
	restores := c.without&Newer == 0 || r.Server.Before7()
	c.run("SELECT $db")
	for c.sent < n {
		switch roll := rng.IntN(1000); {
		case roll < 2 && c.without&Flushes == 0:
			c.run(pick(rng, []string{"FLUSHDB", "FLUSHDB ASYNC", "FLUSHDB SYNC", "FLUSHALL", "FLUSHALL ASYNC"}))
		case roll < 20 && restores:
			c.restore()
		case roll < 70:
			c.transaction()
		default:
			c.run(pick(rng, c.steps).commands)
		}
		if c.pipe.Len() > 500 {
			c.flush()
		}
	}
	c.settle()
}

// runs reports whether the server has every command of a step.
func (r *Redis) runs(tb testing.TB, s step) bool {
	if s.kind != Newer {
		return true
	}
	if r.Server.Before7() { // which reads for a group, though it writes that in an older form
		return s.commands == claim
	}
	if r.commands == nil {
		r.commands = Must(r.CommandList(tb.Context(), nil).Result())
	}
	for command := range strings.SplitSeq(s.commands, ";") {
		if !slices.Contains(r.commands, strings.ToLower(strings.Fields(command)[0])) {
			return false
		}
	}
	return true
}

func (c *churner) run(commands string) {
	keys := map[string]string{}
	for command := range strings.SplitSeq(commands, ";") {
		c.send(c.expand(command, keys)...)
	}
}

func (c *churner) send(words ...string) *redis.Cmd {
	c.sent++
	return c.pipe.Do(c.tb.Context(), arguments(words)...)
}

// flush allows the errors that depend on what a key holds, but not those that
// show a step to be miswritten.
func (c *churner) flush() {
	replies, _ := c.pipe.Exec(c.tb.Context())
	for _, reply := range replies {
		err := reply.Err()
		if err == nil {
			continue
		}
		_, fromServer := errors.AsType[redis.Error](err)
		miswritten := slices.ContainsFunc([]string{"unknown", "syntax", "wrong number", "EXECABORT", "script"},
			func(sign string) bool { return strings.Contains(err.Error(), sign) })
		if !fromServer || miswritten {
			c.tb.Fatalf("%.60q: %v", reply.Args(), err)
		}
	}
}

func (c *churner) transaction() {
	c.run("MULTI")
	for range 1 + c.rng.IntN(5) {
		if c.rng.IntN(6) == 0 {
			c.run("SELECT $db")
		}
		c.run(pick(c.rng, c.steps).commands)
	}
	c.run("EXEC")
}

func (c *churner) restore() {
	from, to := c.key("key"), c.key("shared")
	if c.rng.IntN(2) == 0 {
		from, to = c.key("queue"), c.key("list")
	}
	// Drawn before the reply, so that what a key holds does not steer the seed.
	name, expiry, form := c.anyCase("RESTORE"), c.word("$ms", nil), c.rng.IntN(6)
	dump := c.send("DUMP", from)
	c.flush()
	payload, err := dump.Text()
	if err != nil || len(payload) > c.size(1<<20)*8 {
		c.sent++
		return
	}
	switch form {
	case 0:
		c.send(name, to, "0", payload)
	case 1:
		c.send(name, to, expiry, payload, "absttl", "REPLACE", "IDLETIME", "5")
	case 2: // Redis 6.2 writes the time as it is given, so an absolute one follows
		c.send(name, to, "2000000000", payload, "REPLACE")
		c.pipe.Do(c.tb.Context(), "PEXPIREAT", to, expiry)
	case 3: // long past
		c.send(name, to, "1", payload, "REPLACE", "ABSTTL")
	default:
		c.send(name, to, "0", payload, "replace")
	}
}

// settle has the server delete the keys that were given a millisecond, which
// it does when they are next read.
func (c *churner) settle() {
	c.flush()
	time.Sleep(3 * time.Millisecond)
	for _, db := range slices.Compact(slices.Clone(churnDBs)) {
		c.send("SELECT", strconv.Itoa(db))
		c.send(slices.Concat([]string{"TOUCH"}, queueKeys, sharedKeys, typedKeys)...)
	}
	c.flush()
}
