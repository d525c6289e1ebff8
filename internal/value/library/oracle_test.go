package library_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/library"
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
	redis    *testenv.Redis
	version  server.Version
	rng      *rand.Rand
	compared int
}

// seed is 0 unless ZLTOOL_LUA_SEED asks for other random cases.
func seed() uint64 {
	n, _ := strconv.ParseUint(os.Getenv("ZLTOOL_LUA_SEED"), 10, 64)
	return n
}

// newOracle gives each server its own random cases.
func newOracle(t *testing.T, r *testenv.Redis) *oracle {
	t.Helper()
	v, err := server.Parse(r.Version())
	if err != nil {
		t.Fatal(err)
	}
	o := &oracle{T: t, redis: r, version: v, rng: rand.New(rand.NewPCG(seed(), uint64(v.Patch(0).Number>>8)))}
	t.Cleanup(func() { t.Logf("%d libraries compared", o.compared) })
	return o
}

// eachOracle runs a subtest on each server that has functions.
func eachOracle(t *testing.T, test func(*oracle)) {
	t.Helper()
	t.Parallel()
	for _, s := range slices.DeleteFunc(testenv.Servers(t), testenv.Server.Before7) {
		t.Run(s.Version, func(t *testing.T) { test(newOracle(t, s.Start(t))) })
	}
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

// inSnapshot returns why a new server does not start on a file of these libraries.
func (o *oracle) inSnapshot(sources ...string) error {
	o.Helper()
	o.compared++
	records := ""
	for _, source := range sources {
		records += "\xF5" + testenv.Str(source)
	}
	r, err := o.redis.Server.Load(o, testenv.Snapshot("REDIS0010", records))
	if err == nil {
		r.Stop()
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
	o.compared++
	if !sameVerdict(theirs, ours) || !sameLine(theirs, ours) {
		if len(source) > 1200 {
			source = source[:300] + " [...] " + source[len(source)-900:]
		}
		o.Errorf("%q\nthe server says %v, and we say %v", source, theirs, ours)
	}
	if ours != nil && text.Clean(ours.Error()) != ours.Error() {
		o.Errorf("%q is not one clean line", ours)
	}
	return theirs == nil
}

// sameVerdict lets only a nested [[ go unjudged, since patch releases differ on it.
func sameVerdict(theirs, ours error) bool {
	if unjudged(ours) {
		return says(ours, "has [[ inside") && (theirs == nil || says(theirs, "nesting of [["))
	}
	return (theirs == nil) == (ours == nil)
}

var (
	theirLine   = regexp.MustCompile(`user_function:(\d+):`)
	noticedLate = regexp.MustCompile(`unfinished long|nesting of|no loop to break|too complex|too long`)
)

// sameLine holds us to the line that the server names, but for faults that it
// notices only further on.
func sameLine(theirs, ours error) bool {
	m := theirLine.FindStringSubmatch(fmt.Sprint(theirs))
	if m == nil {
		return true
	}
	if noticedLate.MatchString(theirs.Error()) {
		return says(ours, "line ")
	}
	// As it runs, the server names the later line of an expression that takes two.
	line, _ := strconv.Atoi(m[1])
	return says(ours, "line "+m[1]+": ") || !says(theirs, "Error compiling") && says(ours, fmt.Sprintf("line %d: ", line-1))
}

func pick(rng *rand.Rand, from ...string) string { return from[rng.IntN(len(from))] }
