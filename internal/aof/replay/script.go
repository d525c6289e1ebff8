package replay

import (
	"bytes"
	"crypto/sha1"
	"encoding/hex"
	"slices"

	"github.com/zltool/zltool/internal/server"
)

// A script is what its text shows of the keys that it can write. Nothing holds
// a script to the keys that it declares, so it has to be read: one that is not
// plainly confined to them may write any.
type script struct {
	literals   words // keys that it spells out
	makesLists bool
	roams      roaming
}

// A roaming is how far a script may go beyond its declared keys and its literals.
type roaming uint8

const (
	staysPut roaming = iota
	amongOtherTypes
	inItsDatabase
	everywhere
)

var anyScript = &script{makesLists: true, roams: everywhere}

// scripts are those that have been read, by their SHA-1.
type scripts struct {
	known    map[[sha1.Size]byte]*script
	last     *script // spares the hash while one script is run again and again
	lastText []byte
}

// mostScripts bounds memory where a client wrote its values into the text.
const mostScripts = 1 << 14

func (s *scripts) read(text []byte) *script {
	if s.last != nil && bytes.Equal(text, s.lastText) {
		return s.last
	}
	sum := sha1.Sum(text)
	found := s.known[sum]
	if found == nil {
		if found = readScript(text); s.known == nil {
			s.known = map[[sha1.Size]byte]*script{}
		}
		if len(s.known) < mostScripts {
			s.known[sum] = found
		}
	}
	s.last, s.lastText = found, append(s.lastText[:0], text...)
	return found
}

// called returns the script that EVAL, EVALSHA or FCALL runs.
func (s *scripts) called(args words) *script {
	var sum [sha1.Size]byte
	if server.Spells(args[0], "EVAL") {
		return s.read(args[1])
	}
	if server.Spells(args[0], "EVALSHA") && len(args[1]) == 2*len(sum) {
		if _, err := hex.Decode(sum[:], args[1]); err == nil && s.known[sum] != nil {
			return s.known[sum]
		}
	}
	return anyScript
}

// backDoors are ways to the server's functions, or to KEYS, that do not name them.
var backDoors = []string{"_G", "getfenv", "setfenv", "load", "loadstring", "debug", "getmetatable", "setmetatable"}

func readScript(text []byte) *script {
	t, ok := tokensOf(text)
	if !ok {
		return anyScript
	}
	s, keysIntact := new(script), true
	for i := range t {
		if t.at(i-1) == "." || t.at(i-1) == ":" {
			continue
		}
		if slices.Contains(backDoors, t.at(i)) {
			return anyScript
		}
		keysIntact = keysIntact && (t.at(i) != "KEYS" || t.onlyReadsKeys(i))
	}
	for i := range t {
		switch name := t.at(i); {
		case name != "redis" && name != "server" || t.at(i-1) == "." || t.at(i-1) == ":":
		case t.at(i+1) != ".":
			return anyScript
		case t.at(i+2) != "call" && t.at(i+2) != "pcall":
		case t.at(i+3) != "(":
			return anyScript
		default:
			s.addCall(t.arguments(i+3), keysIntact)
		}
	}
	return s
}

// onlyReadsKeys reports whether the KEYS at i is sure to be left as it is.
func (t tokens) onlyReadsKeys(i int) bool {
	if t.at(i+1) == "[" {
		return !t.isAssigned(t.closing(i+1) + 1)
	}
	return t.at(i-1) == "#" || t.at(i-1) == "(" && t.isBuiltIn(i-2, "unpack", "ipairs", "pairs")
}

// isBuiltIn reports whether the token at i is one of some functions, which the
// script does nothing with but call.
func (t tokens) isBuiltIn(i int, names ...string) bool {
	name := t.at(i)
	for j := range t {
		if t.at(j) == name && (t.at(j+1) != "(" || slices.Contains([]string{"function", ".", ":"}, t.at(j-1))) {
			return false
		}
	}
	return slices.Contains(names, name)
}

// isAssigned reports whether what ends before i is in a list of targets.
func (t tokens) isAssigned(i int) bool {
	for {
		switch t.at(i) {
		case "[", "(", "{":
			i = t.closing(i) + 1
		case ",", ".", ":":
			if i++; t.at(i) != "(" {
				i++
			}
		case stringMark: // the argument of a call
			i++
		default:
			return t.at(i) == "="
		}
	}
}

func (s *script) addCall(args []tokens, keysIntact bool) {
	var spec *server.Command
	if name, ok := args[0].literal(); ok {
		spec = server.LookupCommand(name)
	}
	if spec != nil && len(args) > 1 {
		second, _ := args[1].literal()
		spec = spec.Resolve(words{nil, second})
	}
	r := ruleOf(spec)
	s.makesLists = s.makesLists || r.reach >= makesLists
	if r.reach == crossesDatabases {
		s.roams = everywhere
		return
	}
	if args = args[1:]; r.keys > 0 {
		args = args[:min(r.keys, len(args))]
	}
	for _, arg := range args {
		switch name, ok := arg.literal(); {
		case r.run == nil, keysIntact && arg.isDeclaredKey():
		case ok:
			s.literals = append(s.literals, name)
		case r.reach == sparesLists:
			s.roams = max(s.roams, amongOtherTypes)
		default:
			s.roams = max(s.roams, inItsDatabase)
		}
	}
}

// isDeclaredKey reports whether an argument is KEYS[…] or unpack(KEYS).
func (t tokens) isDeclaredKey() bool {
	return t.at(0) == "KEYS" && t.at(1) == "[" && t.closing(1) == len(t)-1 ||
		t.at(0) == "unpack" && t.at(2) == "KEYS" && len(t) == 4
}
