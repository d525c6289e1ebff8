package library_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/library"
)

var (
	redis74  = version("7.4")
	valkey90 = version("valkey-9.0")
)

func version(name string) server.Version {
	v, err := server.Parse(name)
	if err != nil {
		panic(err)
	}
	return v
}

var syntax = append(choices(`break | while a do break a() end | while a do break; end | while a do local f = function() break end end | do break end
	return 1 a() | return; | return;; | ; | a();; | do return end a() | repeat break until a | local function f() return ... end
	local function f(..., a) end | local function f(a,) end | local goto = 1 | goto x ::x:: | goto = 1 | a.goto() | a.end() | continue
	a = 1e | a = 1e+ | a = 1..2 | a = 1 .. 2 | a = 0x | a = 0xg | a = 0x1p4 | a = 0x1p-4 | a = 0x.8 | a = 0xe+1 | a = 1_0 | a = 1.e1 | a = 3x | a = 1e999 | a = 0b1 | a = 08 | a = 1LL
	a = '\256' | a = '\255' | a = '\2555' | a = '\xZZ' | a = '\u{110000' | a = '\z' | a = ' | a = '\ | a = [[ [[ ]] | a = [[ [[ ]] ]] | --[[ [[ ]] | a = [=[ [=[ ]=]
	a = [=[ ]] | a = [= | a = [==[]]=]==] | --[=x | --[[ | a = 1 // 2 | a = 1 & 2 | a = ~1 | a = 1 != 2 | a += 1 | a = +1 | a = 1 << 2 | local a <const> = 1
	a | a.b | (a) = 1 | (a).b = 1 | (a()) | a() = 1 | a, a() = 1 | a:b = 1 | a:b | a.[1] = 1 | 's':len() | a = {,} | a = {1,,} | a = {1;} | a = {a.b = 1} | a = {}.b
	for i = 1 do end | for i = 1, 2, 3, 4 do end | for i, j = 1, 2 do end | for i in do end | for a.b in c do end | function a:b.c() end | function a[1]() end
	local function a.b() end | local a.b = 1 | if a then else elseif b then end | if a then else else end | while a end | a = function f() end`),
	"a\n(b)", "a = b\n(c)()", "a:b\n(c)", "a\n'b'", "a\n{}", "a = {b\n(c)}", "a = {b.c\n(d)}", "a[[\n]](b)", "a --[[\n]] (b)", "a\r(b)",
	"a = 'b\nc'", "a = 'b\\\r\nc'", "a = 'b\\\n\nc'", "a = 1 -- b\r)", "\f\v", "\xEF\xBB\xBF", "\xE9 = 1", "a = 'b'.\x00'c'", "a = 1\x00", "a = '\x00'", "\x00")

var running = choices(`function f() end | x = nil | redis = 1 | redis.x = 1 | redis.log = nil | local x = redis[nil] | local x = #redis | local redis = {} | return
	local x = true or missing | if false then missing() end | local function f() return missing end | local function f() return missing end f()
	for i = 1, 0 do missing() end | for i = 1, 1 do missing() end | for i = 'x', 1 do end | for k in {} do end | for k in nil do end
	local s = ('x'):upper() | local s = ('x'):nope() | local s = '' s.x = 1 | local t = {[nil] = 1} | local t = {} t[0/0] = 1 | local x = ({})[nil]
	local x = 1 < '2' | local x = {} .. '' | local x = 'x' + 1 | local x = #1 | local x = -{} | local x = arg | local x = ... | local t = {} t.a.b = 1
	local function f(n) if n > 0 then return f(n - 1) end end f(30000) | local function f() f() end f()
	local t = {f = redis.log} t.f.x = 1 | local x = ('x').y.z | local x = -'2' .. 1 | for i = 1, 2, 0 do missing() end | local a, b = 1 local x = a + b
	redis.register_function('g' .. 2^53, redis.log) | redis.register_function('g' .. 1e13, redis.log) | redis.register_function('g' .. 10^2 / 4, redis.log)
	redis.register_function(('ab'):rep(2), redis.log) redis.register_function('abab', redis.log) | redis.register_function(('x'):rep(-1), redis.log)
	local x = redis.REDIS_VERSION >= '7.0' or missing() | local x = 'ab' < 'b' or missing() | local x = 'A' > 'AB' or missing()
	redis:register_function('g', redis.log) | redis.register_function('g') | redis.register_function() | redis.register_function('g', 1)
	redis.register_function('g', redis.log) | redis.register_function('g', redis.log, nil) | redis.register_function('F', redis.log) | redis.register_function('f', redis.log)
	redis.register_function(1, redis.log) | redis.register_function(1.5, redis.log) | redis.register_function('', redis.log) | redis.register_function('g\0', redis.log)
	redis.register_function('a-b', redis.log) | redis.register_function(nil, redis.log) | redis.register_function(redis) | redis.register_function{}
	redis.register_function{callback = redis.log} | redis.register_function{function_name = 'g'} | redis.register_function{FUNCTION_NAME = 2, ['callback\0x'] = redis.log}`)

var named = choices(`1 | x = 1 | [true] = 1 | description = 1 | description = {} | description = false | Callback = 1 | flags = 'no-writes' | flags = {} | flags = redis
	flags = {'no-writes', 'allow-oom', 'allow-stale', 'no-cluster', 'allow-cross-slot-keys'} | flags = {'No-Writes\0x'} | flags = {'no_writes'} | flags = {''}
	flags = {1} | flags = {true} | flags = {x = 'x'} | flags = {nil, 'x'} | flags = {'raw-arguments'} | ['flag\197\191'] = {}`)

func samples() []string {
	all := []string{jobs, limiter, jobs + "\x00", jobs + "\x00)", strings.ReplaceAll(jobs, "\n", "\r\n"), "", "#!", "#!lua", "#!lua name=a", head, "#! name=a" + tail, "#!lua" + tail}
	for _, code := range syntax {
		all = append(all, uncalled(code))
	}
	for _, code := range running {
		all = append(all, around(code))
	}
	for _, argument := range named {
		all = append(all, around("redis.register_function{function_name = 'g', callback = "+noop+", "+argument+"}"))
	}
	return all
}

func TestVerdictsAreAServers(t *testing.T) {
	eachOracle(t, func(o *oracle) {
		for _, source := range samples() {
			if o.agree(source) {
				if err := new(library.Set).Add([]byte(source)); err != nil {
					o.Errorf("%q loads, but with no server named we say %v", source, err)
				}
			}
		}
	})
}

// The names are all that scripts have on any server, and those of later Luas.
func TestGlobalsAreAServers(t *testing.T) {
	eachOracle(t, func(o *oracle) {
		list := func(table string) []string {
			names, err := o.redis.Send("EVAL", "local all = {} for name in pairs("+table+") do all[#all + 1] = name end return all", "0").StringSlice()
			if err != nil || len(names) < 10 {
				o.Fatal(names, err)
			}
			return names
		}
		for _, name := range append(list("_G"), strings.Fields("redis server valkey string pairs KEYS ARGV os io debug print require utf8 _ENV")...) {
			source := around("local x = " + name)
			if !o.agree(source) && !strings.Contains(o.ours(source).Error(), "the global "+name+" ") {
				o.Errorf("%v does not name %s", o.ours(source), name)
			}
		}
		for _, name := range append(list("redis"), "register_function", "SERVER_NAME", "VALKEY_VERSION", "VALKEY_VERSION_NUM") {
			o.agree(around("local x = redis." + name))
			o.agree(around("local x = server." + name))
		}
		o.sameNotes("note(redis.LOG_DEBUG, redis.LOG_VERBOSE, redis.LOG_NOTICE, redis.LOG_WARNING)")
		o.sameNotes("note(redis.REDIS_VERSION:match('%d+.%d+.'), redis.REDIS_VERSION_NUM - redis.REDIS_VERSION_NUM % 256)")
		o.sameNotes("note(server == redis, server.SERVER_NAME, server.REDIS_VERSION, server.VALKEY_VERSION:sub(1, 4), server.VALKEY_VERSION_NUM > 0x80000)")
	})
}

// Each case has its own server, since Valkey 9.1.0 crashes.
func TestVerdictsHoldForSnapshots(t *testing.T) {
	eachOracle(t, func(o *oracle) {
		for _, code := range append(choices(`redis.log(redis.LOG_DEBUG, 'x') | redis.log('3.5', {}) | redis.log(4, 'x') | redis.log(1) | local x = server`),
			repeated("local x = «(»1«)»", 198), repeated("local x = «(»1«)»", 199),
			"local function f(n) if n > 0 then f(n - 1) end end f(16381)", "local function f(n) if n > 0 then f(n - 1) end end f(16382)") {
			if theirs, ours := o.inSnapshot(around(code)), o.ours(around(code)); !sameVerdict(theirs, ours) {
				o.Errorf("%.80s\nthe server says %v, and we say %v", code, theirs, ours)
			}
		}
	})
}

func TestAVerdictThatDependsOnThePatchIsUnjudged(t *testing.T) {
	source := []byte(around("if redis.REDIS_VERSION_NUM < 0x070403 then tooOld() end"))
	for v, want := range map[server.Version]string{{}: "", version("8.0"): "", redis74: "exact release", version("6.2"): "does not load", valkey90: "does not load"} {
		err := (&library.Set{Server: v}).Add(source)
		if !says(err, want) || unjudged(err) != (v == redis74) {
			t.Errorf("%v: got %v, want %q", v, err, want)
		}
	}
}

// Redis 7.0.0 and 7.4.0 refuse this library, and 7.2.11 and 7.4.7 take it.
func TestANestedBracketIsUnjudgedWhereReleasesDiffer(t *testing.T) {
	for v, differ := range map[server.Version]bool{{}: false, version("7.0"): true, redis74: true, version("8.6"): false, valkey90: false} {
		if err := (&library.Set{Server: v}).Add([]byte(around("--[[ a[[1 ]]"))); (err != nil) != differ || unjudged(err) != differ {
			t.Errorf("%v: %v", v, err)
		}
	}
}

func TestMessagesKeepUsersBytesAsText(t *testing.T) {
	for source, want := range map[string]string{
		around(`local x = redis['a\27[2J\n']`):                  `line 2: the server's field "a\x1b[2J\n" does not exist`,
		around("\n\x1b"):                                        `line 3: Lua expects a statement, not "\x1b"`,
		around(`redis.register_function('\255', ` + noop + ")"): `line 2: "\xff" cannot name a function`,
		"#!lua name=\x1b" + tail:                                `first line is "#!lua name=\x1b"`,
		"#!\x1b name=a" + tail:                                  `the scripting engine "\x1b"`,
		around("local x = " + strings.Repeat("y", 1e5)):         "line 2: the global yyy",
	} {
		if err := new(library.Set).Add([]byte(source)); !says(err, want) || len(err.Error()) > 200 {
			t.Errorf("got %.300q, want %q", err, want)
		}
	}
}

func says(err error, problem string) bool {
	return err == nil && problem == "" || err != nil && problem != "" && strings.Contains(err.Error(), problem)
}

func TestNamesClashAsOnAServer(t *testing.T) {
	registers := func(name, function string) string {
		return "#!lua name=" + name + "\nredis.register_function('" + function + "', " + noop + ")"
	}
	eachOracle(t, func(o *oracle) {
		for _, second := range []string{registers("a", "g"), registers("A", "g"), registers("b", "f"), registers("b", "F")} {
			first, set := registers("a", "f"), library.Set{Server: o.version}
			theirs, ours := o.inSnapshot(first, second), errors.Join(set.Add([]byte(first)), set.Add([]byte(second)))
			if !sameVerdict(theirs, ours) {
				o.Errorf("%q\nthe server says %v, and we say %v", second, theirs, ours)
			}
		}
	})
}

func TestOnlyLibrariesThatMayLoadTakeNames(t *testing.T) {
	var set library.Set
	for _, c := range []struct{ source, problem string }{
		{jobs, ""},
		{jobs, "jobs appears twice"},
		{head + "redis.register_function(('take'):upper(), " + noop + ")", "an earlier library has the function TAKE"},
		{head + "server.register_function('give', " + noop + ")", ""},
		{"#!lua name=costly" + tail + " local s = ('x'):rep(2^30)", "not judged"},
		{"#!lua name=costly" + tail, "costly appears twice"},
		{"#!lua name=b" + tail, "an earlier library has the function f"},
	} {
		if err := set.Add([]byte(c.source)); !says(err, c.problem) {
			t.Errorf("got %v, want %q", err, c.problem)
		}
	}
	if e, ok := errors.AsType[*library.EngineError](set.Add([]byte("#!js name=b\n"))); !ok || e.Engine != "js" {
		t.Errorf("another engine gives %v", e)
	}
}

func FuzzAdd(f *testing.F) {
	for _, source := range samples() {
		f.Add([]byte(source))
	}
	f.Fuzz(func(t *testing.T, source []byte) {
		set := library.Set{Server: redis74}
		if first, second := set.Add(source), set.Add(source); first == nil && second == nil {
			t.Error("a library is taken twice")
		}
	})
}
