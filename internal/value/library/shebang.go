package library

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/library/lua"
)

// readShebang reads a first line such as "#!lua name=jobs".
func (h host) readShebang(source string) (engine, name string, err error) {
	line, _, ended := strings.Cut(source, "\n")
	if !strings.HasPrefix(line, "#!") {
		return "", "", errors.New("lacks the #! that starts it")
	}
	if !ended {
		return "", "", errors.New("is all that it has")
	}
	first, rest, ok1 := h.cutWord(line)
	second, rest, ok2 := h.cutWord(rest)
	key, name, _ := strings.Cut(second, "=")
	if engine = first[2:]; h.Has(server.NewLibraryParser) {
		engine = lua.CString(engine)
	}
	if !ok1 || !ok2 || rest != "" || strings.Contains(line, "\x00") || engine == "" || lua.Lower(key) != "name" || !validName(name) {
		return "", "", fmt.Errorf("is %s, not #!ENGINE name=NAME", quote(line))
	}
	return engine, name, nil
}

// cutWord splits off a word, which may have quoted parts, and the space after it.
func (h host) cutWord(line string) (word, rest string, ok bool) {
	const spaces = " \t\r\v\f"
	var out []byte
	for rest = line; rest != "" && strings.IndexByte(" \t\r", rest[0]) < 0; {
		if rest[0] != '"' && rest[0] != '\'' {
			out, rest = append(out, rest[0]), rest[1:]
			continue
		}
		if out, rest, ok = appendQuoted(out, rest); !ok {
			return string(out), "", false
		}
		if !h.Has(server.NewLibraryParser) { // a closing quote must end the word
			after := strings.TrimLeft(rest, spaces)
			return string(out), after, rest == "" || after != rest
		}
	}
	return string(out), strings.TrimLeft(rest, spaces), true
}

func appendQuoted(out []byte, s string) (longer []byte, rest string, closed bool) {
	mark := s[0]
	for rest = s[1:]; rest != ""; {
		c, size := rest[0], 1
		switch {
		case c == mark:
			return out, rest[1:], true
		case c == '\\' && mark == '"' && len(rest) > 1:
			c, size = unescape(rest)
		case strings.HasPrefix(rest, `\'`):
			c, size = '\'', 2
		}
		out, rest = append(out, c), rest[size:]
	}
	return out, "", false
}

func unescape(s string) (c byte, size int) {
	if s[1] == 'x' && len(s) >= 4 {
		if n, err := strconv.ParseUint(s[2:4], 16, 8); err == nil {
			return byte(n), 4
		}
	}
	if i := strings.IndexByte("abnrt", s[1]); i >= 0 {
		return "\a\b\n\r\t"[i], 2
	}
	return s[1], 2
}
