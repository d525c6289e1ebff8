package library_test

import (
	"errors"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/zltool/zltool/internal/library"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/testenv"
)

const (
	head = "#!lua name=a\n"
	noop = "function() end"
	tail = "\nredis.register_function('f', " + noop + ")"
)

// around makes a library that loads if code runs.
func around(code string) string { return head + code + tail }

// uncalled makes a library that loads if code compiles.
func uncalled(code string) string { return around("local function uncalled(...) " + code + "\nend") }

// An oracle is a real server to compare verdicts with.
type oracle struct {
	*testing.T
	redis   *testenv.Redis
	version server.Version
	rng     *rand.Rand
}

// newOracle gives each server its own random cases. ZLTOOL_LUA_SEED gives other ones.
func newOracle(t *testing.T, r *testenv.Redis) *oracle {
	t.Helper()
	v, err := server.Parse(r.Version())
	if err != nil {
		t.Fatal(err)
	}
	seed, _ := strconv.ParseUint(os.Getenv("ZLTOOL_LUA_SEED"), 10, 64)
	return &oracle{t, r, v, rand.New(rand.NewPCG(seed, uint64(v.Major<<8|v.Minor)))}
}

// eachOracle runs a subtest on each server that has functions.
func eachOracle(t *testing.T, test func(*oracle)) {
	t.Helper()
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, s testenv.Server) {
		if !s.Before7() {
			test(newOracle(t, s.Start(t)))
		}
	})
}

func (o *oracle) theirs(source string) error {
	o.Helper()
	err := o.redis.Send("FUNCTION", "LOAD", "REPLACE", source).Err()
	// A refusal that quotes a line break is more than the client can read.
	if _, replied := errors.AsType[redis.Error](err); err != nil && !replied && !strings.Contains(err.Error(), `"-ERR `) {
		o.Fatalf("%.2000q\nthe server is gone: %v", source, err)
	}
	if err == nil {
		o.redis.Send("FUNCTION", "FLUSH")
	}
	return err
}

func (o *oracle) ours(source string) error {
	return (&library.Set{Server: o.version}).Add([]byte(source))
}

func unjudged(err error) bool {
	_, ok := errors.AsType[*library.UnjudgedError](err)
	return ok
}

// agree demands the server's verdict, and reports whether the library loads.
func (o *oracle) agree(source string) bool {
	o.Helper()
	return o.agreeOn(source, o.ours(source))
}

func (o *oracle) agreeOn(source string, ours error) bool {
	o.Helper()
	theirs := o.theirs(source)
	if (theirs == nil) != (ours == nil) || unjudged(ours) {
		if len(source) > 1200 {
			source = source[:300] + " [...] " + source[len(source)-900:]
		}
		o.Errorf("%q\nthe server says %v, and we say %v", source, theirs, ours)
	}
	return theirs == nil
}

func pick(rng *rand.Rand, from ...string) string { return from[rng.IntN(len(from))] }
