package input

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

const (
	maxManifestLine = 1024 // as in the server, newline included
	maxManifestSize = 16 << 20
)

type partType byte

const (
	basePart        partType = 'b'
	incrementalPart partType = 'i'
	historyPart     partType = 'h' // awaits deletion, and is not loaded
)

// A part is one file of a multi-part AOF.
type part struct {
	name string
	seq  int64
	kind partType
	line int
}

// A manifest lists the files of a multi-part AOF, a line for each:
//
//	file appendonly.aof.2.base.rdb seq 2 type b
//	file appendonly.aof.2.incr.aof seq 2 type i
type manifest struct {
	path    string
	parts   []part
	base    string // "" if there is none
	lastSeq int64  // of the incremental files
	// slip is a fault that an editor makes, and that leaves the meaning plain.
	slip error
}

// parseManifest applies the server's rules. A fault in the text is a
// *ManifestError.
func parseManifest(path string, r io.Reader) (*manifest, error) {
	m, err := parseLeniently(path, r)
	if m != nil && m.slip != nil {
		err = m.slip
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

// parseLeniently goes on past a slip. Beside an error, only the slip is of use.
func parseLeniently(path string, r io.Reader) (*manifest, error) {
	m := &manifest{path: path}
	lines := bufio.NewReaderSize(r, maxManifestLine)
	for number, size := 1, 0; ; number++ {
		line, err := lines.ReadSlice('\n')
		size += len(line)
		var fault error
		slipped := func(reason string) {
			m.slip = cmp.Or[error](m.slip, &ManifestError{Path: path, Line: number, Reason: reason})
		}
		if number == 1 && len(line) > 0 && (line[0] == 0xEF || line[0] >= 0xFE) {
			slipped("an editor added a byte-order mark, which a server refuses; save it as plain ASCII")
			line = bytes.TrimPrefix(line, []byte("\xEF\xBB\xBF"))
		}
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			fault = fmt.Errorf("the line is over %d bytes", maxManifestLine)
		case err != nil && !errors.Is(err, io.EOF):
			return nil, err
		case size == 0:
			return nil, &ManifestError{Path: path, Reason: "the file is empty"}
		case size > maxManifestSize:
			fault = fmt.Errorf("the file is over %d MiB", maxManifestSize>>20)
		case len(line) == 0:
			return m, nil
		case line[0] == '#':
		case len(bytes.Trim(line, " \t\r\n")) == 0:
			slipped("the line is blank")
		default:
			if err != nil {
				slipped("the last line has no newline")
			}
			fault = m.add(string(line), number)
		}
		if fault != nil {
			return m, &ManifestError{Path: path, Line: number, Reason: fault.Error()}
		}
	}
}

func (m *manifest) add(line string, number int) error {
	p, err := parsePart(line)
	if err != nil {
		return err
	}
	switch p.kind {
	case basePart:
		if m.base != "" {
			return errors.New("a second base file is listed")
		}
		m.base = p.name
	case incrementalPart:
		if p.seq <= m.lastSeq {
			return fmt.Errorf("seq %d does not rise above %d", p.seq, m.lastSeq)
		}
		m.lastSeq = p.seq
	case historyPart:
	default:
		return fmt.Errorf("type %q is not b, i or h", string(p.kind))
	}
	p.line = number
	m.parts = append(m.parts, p)
	return nil
}

func parsePart(line string) (p part, err error) {
	words, err := splitWords(line)
	switch {
	case err != nil:
		return p, err
	case len(words) == 0:
		return p, errors.New("the line is blank")
	case len(words)%2 != 0:
		return p, errors.New("the line is not pairs of a key and a value")
	}
	for ; len(words) > 0; words = words[2:] {
		switch value := words[1]; strings.ToLower(words[0]) {
		case "file":
			if strings.ContainsAny(value, "/\\\x00") || value == "." || value == ".." {
				return p, fmt.Errorf("file %s is not a bare name", value)
			}
			p.name = value
		case "seq":
			if p.seq, err = strconv.ParseInt(value, 10, 64); err != nil || p.seq == 0 {
				return p, fmt.Errorf("seq %s is not a number other than 0", value)
			}
		case "type":
			if value != "" {
				p.kind = partType(value[0]) // the server looks no further
			}
		}
	}
	if p.name == "" || p.seq == 0 || p.kind == 0 {
		return p, errors.New("the line needs each of file, seq and type")
	}
	return p, nil
}

var (
	wordPattern   = regexp.MustCompile(`^([^\s"']*)(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\'|\\)*?)')?(?:\s+|$)`)
	escapePattern = regexp.MustCompile(`\\(?:x[0-9a-fA-F]{2}|.)`)
)

// splitWords splits a line as the server's sdssplitargs does.
func splitWords(line string) ([]string, error) {
	if strings.Contains(line, "\x00") {
		return nil, errors.New("the line holds a zero byte")
	}
	var words []string
	for line = strings.Trim(line, " \t\r\n"); line != ""; {
		m := wordPattern.FindStringSubmatch(line)
		if m == nil {
			return nil, errors.New("a quote is not closed, or text follows it")
		}
		words = append(words, m[1]+escapePattern.ReplaceAllStringFunc(m[2], unescape)+strings.ReplaceAll(m[3], `\'`, "'"))
		line = line[len(m[0]):]
	}
	return words, nil
}

func unescape(escape string) string {
	if b, err := strconv.ParseUint(escape[2:], 16, 8); err == nil {
		return string([]byte{byte(b)})
	}
	if i := strings.IndexByte("nrtba", escape[1]); i >= 0 {
		return "\n\r\t\b\a"[i : i+1]
	}
	return escape[1:]
}

// looksLikeManifest reports whether the first line after any comments lists a
// part.
func looksLikeManifest(head []byte) bool {
	for line := range strings.Lines(string(head)) {
		if line[0] != '#' {
			_, err := parsePart(line)
			return err == nil
		}
	}
	return false
}

// verify checks that the files a server would load are there.
func (m *manifest) verify(present func(name string) bool) error {
	var missing []string
	var line int
	for _, p := range m.parts {
		if p.kind != historyPart && !present(p.name) {
			if missing = append(missing, p.name); line == 0 {
				line = p.line
			}
		}
	}
	if len(missing) > 0 {
		reason := "the listed file " + missing[0] + " is missing"
		if len(missing) > 1 {
			reason += fmt.Sprintf(", and %d more", len(missing)-1)
		}
		return &ManifestError{Path: m.path, Line: line, Missing: true, Reason: reason}
	}
	if len(m.loaded()) == 0 {
		return &ManifestError{Path: m.path, Reason: "it lists no file to load, so a server would start empty"}
	}
	return nil
}

// loaded returns the names of the files that a server loads, in that order.
func (m *manifest) loaded() (names []string) {
	if m.base != "" {
		names = append(names, m.base)
	}
	for _, p := range m.parts {
		if p.kind == incrementalPart {
			names = append(names, p.name)
		}
	}
	return names
}

// describe is for a manifest that verify has passed.
func (m *manifest) describe(warning error) Base {
	b := Base{Name: m.loaded()[0], Manifest: m.path, Warning: warning}
	for _, p := range m.parts {
		b.Sequence = max(b.Sequence, p.seq)
	}
	return b
}
