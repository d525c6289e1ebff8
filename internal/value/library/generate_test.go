package library_test

import (
	"math/rand/v2"
	"strings"
)

// A grammar lists what each $X may stand for. The first choices, up to the
// empty one, do not recurse.
type grammar map[byte][]string

func choices(s string) []string {
	all := strings.Split(strings.ReplaceAll(strings.TrimSpace(s), "\n", "|"), "|")
	for i := range all {
		all[i] = strings.TrimSpace(all[i])
	}
	return all
}

func (g grammar) expand(rng *rand.Rand, template string, depth int) string {
	before, after, found := strings.Cut(template, "$")
	if !found || after == "" {
		return template
	}
	all := g[after[0]]
	if all == nil {
		return before + "$" + g.expand(rng, after, depth)
	}
	for i, choice := range all {
		if choice == "" && depth <= 0 {
			all = all[:i]
			break
		}
	}
	choice := ""
	for choice == "" {
		choice = pick(rng, all...)
	}
	return before + g.expand(rng, choice, depth-1) + g.expand(rng, after[1:], depth)
}

// anyCode compiles, given the locals a and b, and the upvalue u.
var anyCode = grammar{
	'E': choices(`a | b | u | g | 1 | 0 | 2.5 | 's' | nil | true | false | ... | {} |
		($E) | $E $O $E | $E $O $E | $E and $E | $E or $E | not $E | - $E | # $E | $V | $C | {$L} | {x = $E; [ $E] = $E, $L}
		function(x) return x, a, u end`),
	'O': choices(`+ | - | * | / | % | ^ | .. | == | ~= | < | >=`),
	'L': choices(`$E || $E, $L`),
	'P': choices(`a | b | u | g || $V | $C`),
	'V': choices(`a | b | u | g || $P.k | $P[ $E] | $P[a]`),
	'C': choices(`a() | g's' || $P($L) | $P:m($L) | $P{$L} | $P(($E):m())`),
	'S': choices(`$V = $E | $V, $V = $L | $V, $V, a = $L | $C | do local x, y = $L end | do local x end |
		if $E then $S end | if $E then $S elseif $E then $S else $S end | while $E do $S break end | repeat $S until $E
		for i = $E, $E do $S end | for k, v in $L do $S end | do return $L end | function a.b:c() end`),
}

// likelyCode mostly runs, after likelyStart. Its loops are short, and s cannot grow.
var likelyCode = grammar{
	'N': choices(`n | m | 0 | 1 | 2 | 3 | 7 | 0.5 | 1e3 | 0x10 |
		($N) | $N + $N | $N - $N | $N * $N | $N / 4 | $N % 3 | 2 ^ 3 ^ 2 | - $N | #($T) | ('5' + $N) | bump() | (two($N)) | count($L) | ($B and $N or $N)`),
	'T': choices(`s | 'ab' | "c\100\n" | [[x]] || ($T .. $T) | ($T .. ($N + 0.25)) | ($T):upper() | ($T):sub($N) | ($T):reverse()`),
	'B': choices(`true | false | nil | t.k | t[1] || ($N < $N) | ($N >= $N) | ('a' .. #($T) <= 'a' .. #($T)) | ($E == $E) | ($E ~= $E) | not $B | ($B and $E) | ($B or $E)`),
	'E': choices(`$N | $T | $B || ({$L})[2] | ({[1] = $E, $L})[1] | ({$E, k = $E}).k`),
	'L': choices(`$E | two($N) | ... || $E, $L | two($N), $L`),
	'S': choices(`note($L) | n = $N | n, m = $N, n | s = ($T):sub(-20) | t.k, t[1] = $L | n, t[n] = $N, $E | local n = $N | note(t[n]) | note(n + bump()) |
		$S $S | $S $S | do $S end | if $B then $S elseif $B then $S else $S end | for i = 1, 3 do $S later[i] = function() i = i + 1 return i end end
		for i = 3, '1', -1 do note(i) if $B then break end $S end | for w in ($T):gmatch('.') do note(w) end
		local i = 0 while i < 2 do i = i + 1 $S end | repeat local stop = true $S until stop | note(later[1](), later[2]())
		local function f(x, ...) $S return x, ... end note(f($L)) | function t:m(x) return self.k, x end note(t:m($E)) | note($E + $E)`),
}

const likelyStart = `local n, m, s, t, later = 1, 2, 'str', {}, {function() end, function() end}
local function bump() n = n + 1 return 1 end
local function two(x) return x, x end
local function count(...) return arg.n end
`
