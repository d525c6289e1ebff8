package clitest

import (
	"github.com/zltool/zltool/internal/dev/testenv"
)

// Hostile are words that a terminal, a CI runner, a browser or a spreadsheet would obey.
var Hostile = []string{
	"\x1b[2J\x1b]0;title\x07", "a\n::error::forged\r::stop-commands::x", "::set-output name=x::y", "x ##[error]forged", "]]><b>&amp;</testcase>",
	"=cmd|' /C calc'!A0", "@SUM(1)", "\u202eexe.txt\u2028", "\xc2\x9b31m\x9b", "\x00\xff", "", " padded ", "%0A%25",
}

// HostileFile has each hostile word as a key and an element, twice so that findings name it.
func HostileFile() []byte {
	records := []string{"\xFA" + testenv.Str(Hostile[0], Hostile[1])}
	for _, word := range Hostile {
		records = append(records, testenv.List(word, testenv.Listpack(word)), testenv.List(word, testenv.Listpack(word)), "\x02"+testenv.Str("set"+word)+"\x02"+testenv.Str(word, word))
	}
	return testenv.Snapshot("REDIS0010", records...)
}
