package library_test

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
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

// No one change to this library makes a server allocate without bound.
const limiter = head + `--[[ Limits calls
     by window. ]]
local M, windows = {level = redis.LOG_NOTICE}, {second = 1, minute = 60; hour = 3.6e3}
function M.limit(seconds, ...)
  local extra = {...}
  return function(keys, args)
    for i, key in ipairs(keys) do
      if redis.call("INCR", key) > tonumber(args[i] or 0x10) then break elseif not extra[1] then return -1 end
    end
    repeat local left = seconds % 2 until left <= .5
    return string.format([=[%d "left"]=], seconds)
  end
end
function M:add(name, flag)
  redis.register_function{function_name = ("limit_%s"):format(name:upper()), callback = self.limit(windows[name] * 2), flags = {flag}}
end
for name in ('second minute\thour'):gmatch('%a+') do M:add(name, 'allow-oom') end
local n = 0
while n < 2 do n = n + 1 end
if n ~= 1 and #M == 0 then redis.register_function('reset' .. n, M.limit(n)) else n = (n) end
`

var (
	piece = regexp.MustCompile(`\w+|\s+|\.+|[=~<>]=|.`)
	extra = append(strings.Fields(`break return ... goto :: ; ( ) [[ ]] -- \ \300 0x 1e nil end do local string server pairs redis != // &`), "\n", "\r", "\x00", " ", "\f", "\xE9")
)

// mutated changes one byte or one token.
func mutated(rng *rand.Rand, source string) string {
	pieces := piece.FindAllString(source, -1)
	at := rng.IntN(len(pieces))
	switch rng.IntN(6) {
	case 0:
		pieces[at] = ""
	case 1:
		pieces[at] = pick(rng, pieces...)
	case 2:
		pieces[at] = pick(rng, extra...)
	case 3:
		pieces = slices.Insert(pieces, at, pick(rng, extra...))
	case 4:
		pieces = slices.Insert(pieces, at, " "+pick(rng, pieces...)+" ")
	default:
		changed := []byte(source)
		changed[rng.IntN(len(changed))] = byte(rng.IntN(128))
		return string(changed)
	}
	return strings.Join(pieces, "")
}

func TestMutantsGetAServersVerdict(t *testing.T) {
	eachOracle(t, func(o *oracle) {
		const cases = 600
		loaded, skipped := 0, 0
		for range cases {
			source := mutated(o.rng, pick(o.rng, jobs, limiter, limiter))
			if ours := o.ours(source); unjudged(ours) && !says(ours, "has [[ inside") { // a server is spared an endless loop
				skipped++
			} else if o.agreeOn(source, ours) {
				loaded++
			}
		}
		if loaded < cases/10 || skipped > cases/100 {
			o.Errorf("of %d mutants, %d load and %d are not judged", cases, loaded, skipped)
		}
	})
}

func TestFirstLinesGetAServersVerdict(t *testing.T) {
	lines := grammar{
		'Q': {`"`, `'`, `""`, `''`, " ", "\t", "\v", "\f", "\r", `\`, `"\x61"`, `"\n"`, `'\''`, `"\a"`, `"\z"`, `'b'`, "\x00", "b", "-", "="},
		'L': choices(`lua | LUA | 'lua' | l"ua" | "l"ua | lua$Q | $Qlua`),
		'N': choices(`name=a | NAME=a | name=$Q | name=a$Q | name=a$Q$Q | $Qname=a | "name=a" | name="a$Q" | name=a name=b`),
	}
	eachOracle(t, func(o *oracle) {
		for range 250 {
			o.agree(lines.expand(o.rng, "#!$L $N", 2) + tail)
		}
	})
}
