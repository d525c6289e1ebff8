package testenv

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Command is a command as an AOF has it.
func Command(words ...string) string {
	out := fmt.Appendf(nil, "*%d\r\n", len(words))
	for _, word := range words {
		out = fmt.Appendf(out, "$%d\r\n%s\r\n", len(word), word)
	}
	return string(out)
}

// An AOF is files by name: one alone, or a manifest and its parts.
type AOF map[string][]byte

// ReadAOF reads a file, or every file of a folder.
func ReadAOF(tb testing.TB, path string) AOF {
	tb.Helper()
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return AOF{filepath.Base(path): ReadFile(tb, path)}
	}
	a := AOF{}
	for _, entry := range Must(os.ReadDir(path)) {
		a[entry.Name()] = ReadFile(tb, filepath.Join(path, entry.Name()))
	}
	return a
}

// Write puts the files in a temporary place, and returns the path of the
// single file or of the folder.
func (a AOF) Write(tb testing.TB) string {
	tb.Helper()
	dir := tb.TempDir()
	if a.Manifest() != "" {
		dir = filepath.Join(dir, aofFolder)
	}
	if err := writeFiles(dir, a); err != nil {
		tb.Fatal(err)
	}
	if a.Manifest() == "" && len(a) == 1 {
		return filepath.Join(dir, a.Parts()[0])
	}
	return dir
}

// Clone returns a copy that a test may damage.
func (a AOF) Clone() AOF {
	c := AOF{}
	for name, data := range a {
		c[name] = bytes.Clone(data)
	}
	return c
}

// Manifest returns the manifest's name, or "" if there is none.
func (a AOF) Manifest() string {
	for name := range a {
		if strings.HasSuffix(name, ".manifest") {
			return name
		}
	}
	return ""
}

// Parts names the files that a server loads, in its order. Names that the
// manifest has to quote are not supported.
func (a AOF) Parts() []string {
	if a.Manifest() == "" {
		return slices.Sorted(maps.Keys(a))
	}
	byType := map[string][]string{}
	for line := range strings.Lines(string(a[a.Manifest()])) {
		fields := map[string]string{}
		for pair := range slices.Chunk(strings.Fields(line), 2) {
			fields[pair[0]] = pair[len(pair)-1]
		}
		byType[fields["type"]] = append(byType[fields["type"]], fields["file"])
	}
	return append(byType["b"], byType["i"]...)
}

// A Framed is a command and its place in a file.
type Framed struct {
	Offset, End int
	Words       []string
	// Time is that of the file's last timestamp before it, or 0.
	Time int64
}

// SplitCommands parses a sound file, and panics on any other. It passes over
// annotations, and over a snapshot part that has a checksum.
func SplitCommands(data []byte) []Framed {
	at := snapshotLength(data)
	line := func() string {
		text, _, found := bytes.Cut(data[at:], []byte("\r\n"))
		if !found {
			panic(fmt.Sprint("the line at ", at, " has no end"))
		}
		at += len(text) + 2
		return string(text)
	}
	number := func(mark byte) int {
		if data[at] != mark {
			panic(fmt.Sprintf("%q is at %d, where %q is due", data[at], at, mark))
		}
		return Must(strconv.Atoi(line()[1:]))
	}
	var all []Framed
	var stamp int64
	for at < len(data) {
		if data[at] == '#' {
			if seconds, ok := strings.CutPrefix(line(), "#TS:"); ok {
				stamp = Must(strconv.ParseInt(seconds, 10, 64))
			}
			continue
		}
		c := Framed{Offset: at, Time: stamp}
		for range number('*') {
			size := number('$')
			c.Words = append(c.Words, string(data[at:at+size]))
			if at += size; line() != "" {
				panic(fmt.Sprint("a word of the command at ", c.Offset, " is longer than it says"))
			}
		}
		c.End = at
		all = append(all, c)
	}
	return all
}

// snapshotLength finds the end marker that a good checksum follows, and so
// needs to know nothing of the records.
func snapshotLength(data []byte) int {
	if !bytes.HasPrefix(data, []byte("REDIS")) && !bytes.HasPrefix(data, []byte("VALKEY")) {
		return 0
	}
	var sum uint64
	for i := range len(data) - 8 {
		sum = jones[byte(sum)^data[i]] ^ sum>>8
		if data[i] == 0xFF && string(data[i+1:i+9]) == U64(sum) {
			return i + 9
		}
	}
	panic("the snapshot part has no good checksum")
}
