package library_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// notes defines note, which appends the bytes of each argument to out, in decimal.
const notes = `local out = 'v'
local function note(...)
  for i = 1, arg.n do
    local v = arg[i]
    v = v == nil and 'nil' or v == true and 'true' or v == false and 'false' or v ~= v and 'nan' or v == 0 and 'zero' or v == v .. '' and 's' .. v or v .. ''
    for j = 1, #v do out = out .. v:byte(j) .. '_' end
    out = out .. 'x'
  end
end
`

var noted = regexp.MustCompile(`variable '(v[\d_x]*)'`)

// sameNotes demands that code notes here what it notes on the server, which
// tells in an error message. It reports whether the code runs.
func (o *oracle) sameNotes(code string) bool {
	o.Helper()
	code = notes + "do " + code + " end "
	if m := noted.FindStringSubmatch(fmt.Sprint(o.theirs(around(code + "out = redis[out]")))); m != nil {
		code += "if out ~= '" + m[1] + "' then differs() end"
	}
	return o.agree(around(code))
}

func (o *oracle) sameNotesOf(g grammar, template string, depth, cases int) {
	o.Helper()
	ran := 0
	for range cases {
		if o.sameNotes(g.expand(o.rng, template, depth)) {
			ran++
		}
	}
	if ran < cases/4 {
		o.Errorf("only %d of %d cases run", ran, cases)
	}
}

func TestProgramsComputeWhatTheyDoOnAServer(t *testing.T) {
	eachOracle(t, func(o *oracle) { o.sameNotesOf(likelyCode, likelyStart+"$S $S $S note(n, m, s)", 3, 120) })
}

var stringCode = grammar{
	'T': choices(`'' | 'a' | 'aab' | 'Key:12 (a(b))' | 'a.b-c]^' | ' 0x1F ' | '1e2' | 'a\0b' | '\255\n"' | 12 | '-inf' | '.5' | '1_0' | '0x.8p1' | '+-1' | 'infinity' | '1e'`),
	'N': choices(`0 | 1 | 2 | -1 | -2 | 3.7 | 65 | 300 | -300 | 1e15 | 1e-5 | 123456.789 | 2^63 | 1/0 | '2' | nil`),
	'I': choices(`a | b | . | %a | %d | %W | %s | %p | %z | %. | [ab] | [^a] | [a-c%d] | []] | [%]] | [a-] | [a-%%] | ( | ) | () | %1 | %b() | %f[%w] | ^ | $ | % | [ | \0 | ($I$R)`),
	'R': choices(`$I | * | + | - | ?`),
	'P': choices(`'$I' | '$I$R' | '$I$R$I$R' | '($I$R)$I' | '($I$R)($I$R)%1' | '^$I$R$'`),
	'G': choices(`- | + | # | 0 | \32`),
	'W': choices(`1 | 8 | .0 | .3 | 12.5 | . | 100`),
	'V': choices(`d | i | u | o | x | X | c | e | E | f | g | G | s | q | % | y`),
	'F': choices(`%$V | %$W$V | %$G$V | %$G$W$V | %$G$G$W$V`),
	'X': choices(`'x' | '%0%1' | '%2' | '%%%' | 7 | {a = 'A', b = false, [1] = {}} | function(a, b) return b end | s.upper | true`),
	'C': choices(`s.find($T, $P) | s.find($T, $P, $N) | s.find($T, $T, $N, true) | s.match($T, $P) | s.match($T, $P, $N)
		s.gsub($T, $P, $X) | s.gsub($T, $P, $X, $N) | all(s.gmatch($T, $P)) | s.format('<$F>', $N) | s.format('$F$F', $N, $N) | s.format('$F', $T)
		s.sub($T, $N, $N) | s.byte($T, $N, $N) | s.char($N) | s.lower($T), s.upper($T), s.len($T), s.reverse($T) | $T + 0 | $N .. ''`),
}

func TestStringMethodsGiveWhatTheyDoOnAServer(t *testing.T) {
	const start = "local s = '' local function all(each) for a, b in each do note(a, b) end end "
	eachOracle(t, func(o *oracle) {
		o.sameNotesOf(stringCode, start+"note($C)", 3, 400)
		for _, name := range strings.Fields("byte char dump find format gfind gmatch gsub len lower match rep reverse sub upper pack split __index") {
			o.sameNotes("note(not ('')." + name + ")")
		}
	})
}
