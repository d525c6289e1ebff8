package replay

import (
	"bytes"
	"strings"

	"github.com/zltool/zltool/internal/aof/pattern"
)

// A token is a name, a number, a string or a sign of Lua.
type token struct {
	text  string // stringMark for any string
	value []byte // of a string that has no escapes; never nil for one
}

const stringMark = `""`

type tokens []token

var (
	longOpening = pattern.Lazy(`^(--)?\[(=*)\[`)
	shortToken  = pattern.Lazy(`^(?s:\s+|--[^\n\r]*|\d[\w.]*|\w+|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[=~<>]=|\.\.\.?|[^"'])`)
)

// mostTokens keeps the reading of a script, which looks around each token, short.
const mostTokens = 1 << 14

// tokensOf reports false if a string or a comment has no end, or the text is too long.
func tokensOf(text []byte) (all tokens, ok bool) {
	for len(text) > 0 && len(all) < mostTokens {
		if m := longOpening().FindSubmatch(text); m != nil {
			if _, text, ok = bytes.Cut(text[len(m[0]):], []byte("]"+string(m[2])+"]")); !ok {
				return nil, false
			} else if m[1] == nil {
				all = append(all, token{text: stringMark})
			}
			continue
		}
		word := string(shortToken().Find(text))
		switch text = text[len(word):]; {
		case word == "":
			return nil, false
		case strings.TrimSpace(word) == "", strings.HasPrefix(word, "--"):
		case word[0] != '"' && word[0] != '\'':
			all = append(all, token{text: word})
		case strings.Contains(word, `\`):
			all = append(all, token{text: stringMark})
		default:
			all = append(all, token{stringMark, []byte(word[1 : len(word)-1])})
		}
	}
	return all, len(text) == 0
}

// at returns a token's text, or "" beyond either end.
func (t tokens) at(i int) string {
	if i < 0 || i >= len(t) {
		return ""
	}
	return t[i].text
}

// closing returns where the bracket at i is closed, or else len(t).
func (t tokens) closing(i int) int {
	for depth := 0; i < len(t); i++ {
		switch t[i].text {
		case "(", "[", "{":
			depth++
		case ")", "]", "}":
			if depth--; depth == 0 {
				return i
			}
		}
	}
	return len(t)
}

// arguments splits what is in the parentheses at open. There is at least one, which may be empty.
func (t tokens) arguments(open int) (args []tokens) {
	start, end := open+1, t.closing(open)
	for i := start; i < end; i++ {
		switch t[i].text {
		case "(", "[", "{":
			i = t.closing(i)
		case ",":
			args, start = append(args, t[start:i]), i+1
		}
	}
	return append(args, t[start:end])
}

// literal returns the value of an argument that is one plain string.
func (t tokens) literal() ([]byte, bool) {
	if len(t) != 1 || t[0].value == nil {
		return nil, false
	}
	return t[0].value, true
}
