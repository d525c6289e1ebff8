package library_test

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/library"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/testenv"
)

const jobs = `#!lua name=jobs
-- Takes the next job.
local prefix = 'queue:'
local function take(keys, args)
  local job = redis.call('LPOP', prefix .. keys[1])
  if job then return {job, #args + 1} end
end
redis.register_function('take', take)
redis.register_function{function_name = 'size', flags = {'no-writes'}, description = "How many",
  callback = function(keys) return redis.call('LLEN', keys[1]) end}
`

const head, noop = "#!lua name=a\n", "function() end"

var samples = []string{
	jobs, jobs + "\x00", jobs + "\x00)", strings.ReplaceAll(jobs, "\n", "\r\n"), "", "#!", "#!lua", "#!lua name=a", head, "#! name=a\n", "#!lua name=\n", "#!lua name=a-b\n",
	"#!LUA  NAME='a'\nredis.register_function('f', " + noop + ")",
	"#!lua name=a name=b\nredis.register_function('f', " + noop + ")",
	head + "local goto = 1 \f --[=x\nredis.register_function('f', " + noop + ")",
	head + "redis.register_function('f', function() goto x ::x:: end)",
	head + "for _, n in 1, 2 do",
	head + "for i = 1, 3 do redis.register_function('f' .. i, " + noop + ") end",
	head + "local r = redis.register_function r('f', " + noop + ")",
	head + "local M = {} function M.f() end function M:g() end M.n = 1 redis.register_function('f', M.f)",
	head + "local t = {function_name = 'f', callback = " + noop + "} redis.register_function(t)",
	head + "local x = true or missing local level = redis.LOG_DEBUG redis.register_function('f', " + noop + ")",
	head + "function f() end redis.register_function('f', f)",
	head + "redis.call('PING') redis.register_function('f', " + noop + ")",
	head + "redis.register_function('f')",
	head + "redis.register_function('f', 1)",
	head + "redis.register_function('f' < " + noop + ")",
	head + "redis.register_function('f' == " + noop + ")",
	head + "redis.register_function('f', 1 == " + noop + ")",
	head + "redis.register_function{callback = " + noop + "}",
	head + strings.Repeat("redis.register_function('f', "+noop+") ", 2),
}

func TestVerdictsAreAServers(t *testing.T) {
	r, rng := testenv.StartRedis(t), rand.New(rand.NewPCG(1, 0))
	live, err := server.Parse(r.Version())
	if err != nil {
		t.Fatal(err)
	}
	sources := samples
	if r.Version() != "valkey-9.1.0" { // which crashes on it
		sources = append(sources, head+"local x = true or missing redis.log(redis.LOG_DEBUG, 'x') redis.register_function('f', "+noop+")")
	}
	exact := len(sources)
	for range 4000 {
		sources = append(sources, string(testenv.Changed([]byte(jobs), rng.IntN(len(jobs)), byte(rng.IntN(128)))))
	}
	missed := 0
	for i, source := range sources {
		r.Send("FUNCTION", "FLUSH")
		theirs, ours := r.Send("FUNCTION", "LOAD", source).Err(), (&library.Set{Server: live}).Add([]byte(source))
		switch {
		case theirs == nil && ours != nil, i < exact && theirs != nil && ours == nil:
			t.Errorf("%s\nthe server says %v, and we say %v", source, theirs, ours)
		case theirs != nil && ours == nil:
			missed++
			t.Logf("%s\nonly the server says %v", source, theirs)
		}
	}
	// Some faults show only when the code runs.
	if missed > len(sources)/500 {
		t.Errorf("%d of %d pass here and fail on the server", missed, len(sources))
	}
}

func TestNamesAreUniqueInASnapshot(t *testing.T) {
	var set library.Set
	for _, c := range []struct{ source, problem string }{
		{jobs, ""},
		{jobs, "jobs appears twice"},
		{head + "redis.register_function('TAKE', " + noop + ")", "an earlier library has the function TAKE"},
		{head + "server.register_function('give', " + noop + ")", ""},
	} {
		if err := set.Add([]byte(c.source)); (err == nil) != (c.problem == "") || err != nil && !strings.Contains(err.Error(), c.problem) {
			t.Errorf("got %v, want %q", err, c.problem)
		}
	}
	if e, ok := errors.AsType[*library.EngineError](set.Add([]byte("#!js name=b\n"))); !ok || e.Engine != "js" {
		t.Errorf("another engine gives %v", e)
	}
}

func FuzzAdd(f *testing.F) {
	for _, source := range samples {
		f.Add([]byte(source))
	}
	f.Fuzz(func(t *testing.T, source []byte) {
		var set library.Set
		if first, second := set.Add(source), set.Add(source); first == nil && second == nil {
			t.Error("a library is taken twice")
		}
	})
}
