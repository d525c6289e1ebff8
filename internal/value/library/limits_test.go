package library_test

import (
	"fmt"
	"runtime"
	"sort"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/value/library"
)

// times repeats s, with a count in place of each @.
func times(n int, s string) string {
	var all strings.Builder
	for i := range n {
		all.WriteString(strings.ReplaceAll(s, "@", fmt.Sprint(i)))
	}
	return all.String()
}

// sameLimit finds the first size that we refuse, and tries the server on both sides of it.
func (o *oracle) sameLimit(most int, source func(int) string) {
	o.Helper()
	n := sort.Search(most, func(n int) bool { return o.ours(source(n)) != nil })
	if n == 0 || !o.agree(source(n-1)) || o.agree(source(n)) {
		o.Errorf("%.300q has no limit at %d", source(1), n)
	}
}

func TestLimitsAreAServers(t *testing.T) {
	// What stands between « and » is repeated.
	shapes := choices(`«local v@ » | local a«, v@» | «local v@ » for i = 1, 2 do end | «local v@ » for k, v in a do end
		local function f(a«, v@») end | function a:f(«v@, »...) end | «local v@ » local function f() return 1«, v@» end
		«local v@ » local function f() «if v@ then local x = function() return v@ end end » end
		a = «(»1«)» | a = «{»«}» | a = «not »1 | a = 1«^a» | a = a«..a» | «do »«end » | «a(function() »«end)» | «if a then »«end »
		a«, a» = 1 | do do a«, a.b» = 1 end end | a(1«, 1») | a:b(1«, a») | return 1«, 1» | a = «{1, 2, 3, »«}»`)
	running := choices(`local function f(n) if n > 0 then f(n - 1) end end f(0« + 64»)
		local function f(n) if n > 0 then local _ = ('x'):gsub('x', function() f(n - 1) end) end end f(0« + 1»)
		local function f(n) if n > 0 then for _ in f, n - 1 do end end end f(0« + 1»)
		local _ = ('x'):match('«()»')`)
	running = append(running, "local _ = ('"+strings.Repeat("x", 9000)+"'):byte(1, 7900« + 1»)")
	eachOracle(t, func(o *oracle) {
		for wrap, all := range map[bool][]string{true: shapes, false: running} {
			for _, shape := range all {
				o.sameLimit(300, func(n int) string {
					if wrap {
						return uncalled(repeated(shape, n))
					}
					return around(repeated(shape, n))
				})
			}
		}
	})
}

func repeated(shape string, n int) string {
	parts := strings.Split(strings.ReplaceAll(shape, "»", "«"), "«")
	for i := 1; i < len(parts); i += 2 {
		parts[i] = times(n, parts[i])
	}
	return strings.Join(parts, "")
}

func TestRegistersAreCountedAsOnAServer(t *testing.T) {
	eachOracle(t, func(o *oracle) {
		for range 30 {
			// Past 256 constants, more operands need a register.
			start := "local u local function f(a, b, ...) g = {" + times([]int{0, 250 + o.rng.IntN(8)}[o.rng.IntN(2)], "'@',") + "} "
			e := anyCode.expand(o.rng, "$E", 3)
			o.sameLimit(256, func(n int) string { return around(start + "g(" + strings.Repeat("a,", n) + e + ") end") })
			s := anyCode.expand(o.rng, "$V, $V, a = ", 2)
			o.sameLimit(256, func(n int) string { return around(start + s + strings.Repeat("a,", n) + e + " end") })
		}
	})
}

func TestLongFunctionsMeetAServersLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("each library is over half a megabyte")
	}
	t.Parallel()
	o := newOracle(t, testenv.StartRedis(t))
	for shape, limit := range map[string]int{"«do local a end »": 1<<15 - 2, "a = {«@.5,»}": 1<<18 - 2} {
		if !o.agree(uncalled(repeated(shape, limit))) || o.agree(uncalled(repeated(shape, limit+1))) {
			t.Errorf("%s has no limit at %d", shape, limit)
		}
	}
	// Filler of one instruction each brings random code to the longest jump.
	const longest, copies = 1<<17 - 1, 20
	for range 2 {
		code := strings.Repeat(anyCode.expand(o.rng, "$S $S $S ", 3), copies)
		block := strings.Split(pick(o.rng, "if a then | end", "while a do | end", "repeat | until a", "for i = 1, 2 do | end", "if a then else | end"), "|")
		source := func(n int) string {
			return around("local u local function f(a, b, ...) " + block[0] + code + strings.Repeat("a=1 ", longest-n) + block[1] + " end")
		}
		// Only the server is asked at every step, since it is the quicker.
		fits := sort.Search(1<<14, func(n int) bool { return o.theirs(source(n)) == nil })
		if err := o.ours(source(fits)); err != nil && !unjudged(err) || o.ours(source(fits-1)) == nil {
			t.Errorf("the limit is misplaced after %s", code[:len(code)/copies])
		}
		if !o.agree(source(fits+2000)) || o.agree(source(-10)) {
			t.Errorf("there is no limit after %s", code[:len(code)/copies])
		}
	}
}

func TestLargeLibrariesAreJudged(t *testing.T) {
	large := head + times(5000, `redis.register_function('f@', function(keys, args)
  local n = redis.call('INCRBY', keys[1], tonumber(args[1]) or @)
  if n > 100 then return redis.error_reply('over the limit: ' .. n) end
  return n
end)
`)
	o := newOracle(t, testenv.StartRedis(t))
	if !o.agree(large) || o.agree(large+"break") || o.agree(large+"local x = string") {
		t.Error("the server's verdicts are not the expected ones")
	}
}

// No server is asked, since many of these would exhaust its memory.
func TestCostlyLibrariesAreUnjudged(t *testing.T) {
	for _, code := range []string{
		"while true do end",
		"repeat until false",
		"local function f() return f() end f()",
		"local s = 'x' while true do s = s .. s end",
		"local s = ('x'):rep(2^31 - 1)",
		"local t = {} for i = 1, 1e12 do t[i] = {} end",
		"local f while true do local g = f f = function() return g end end",
		"local function f(...) return f(1, ...) end f()",
		"local s = ('a'):rep(99) s:find(('a*'):rep(30) .. 'b')",
		"local s = ('a'):rep(1e4) s:gsub('.', s:rep(50))",
		"local s = ('a'):rep(1e6) s:gsub('.+', ('%0'):rep(1e4))",
		"local s = ('a'):rep(1e6) s:find(('a?'):rep(1e4))",
		"local s, t = ('1'):rep(1e6), {} while true do t[s] = s + 1 end",
		"for i = 1, 1e12 do redis.register_function(i, redis.register_function) end",
		"local function f() return " + strings.Repeat("not ", 150) + "f() end f()",
		"local x = 1 x = x" + strings.Repeat("+x", 50000),
		"local x = {" + strings.Repeat("1,", 150000) + "}",
		"local x = #{1, nil, 3}",
		"local x = 'a' < 'B'",
		"local t = {callback = redis.log} for i = 1, 2e4 do t[i] = 1 end for i = 1, 2e4 do t[i] = nil end " +
			"for i = 1, 1e3 do t.function_name = i redis.register_function(t) end",
		times(3, "local function f() a = {"+times(200000, "@,")+"} ") + "end end end",
		"local x = ('').dump(" + noop + ")",
		strings.Repeat(" ", 33<<20),
	} {
		var before, after runtime.MemStats
		set, source := library.Set{Server: redis74}, []byte(around(code))
		runtime.ReadMemStats(&before)
		err := set.Add(source)
		runtime.ReadMemStats(&after)
		if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; !unjudged(err) || allocated > 96 {
			t.Errorf("%.80s: %v, after %d MiB", code, err, allocated)
		}
	}
}

func TestOversizeSourcesAreUnjudgedUnlessPlainlyWrong(t *testing.T) {
	long := strings.Repeat("a", 33<<20)
	if err := new(library.Set).Add([]byte("#!lua name=" + long[:1<<17] + tail)); !unjudged(err) {
		t.Errorf("a long name gives %v", err)
	}
	if err := new(library.Set).Add([]byte(long)); !says(err, "lacks the #!") {
		t.Errorf("no #! gives %v", err)
	}
	if err := library.CompileScript([]byte(long)); !unjudged(err) {
		t.Errorf("a long script gives %v", err)
	}
}

func TestLoopsDoNotStarveLaterLibraries(t *testing.T) {
	set := library.Set{Server: redis74}
	for i := range 2000 {
		if err := set.Add(fmt.Appendf(nil, "#!lua name=l%d\nlocal s = ('x'):rep(2^30)", i)); !unjudged(err) {
			t.Fatal(err)
		}
	}
	if err := set.Add([]byte(jobs)); err != nil {
		t.Error(err)
	}
}
