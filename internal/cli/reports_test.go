package cli_test

import (
	"encoding/csv"
	"encoding/xml"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

var hostile = []string{
	"\x1b[2J\x1b]0;title\x07", "a\n::error::forged\r::stop-commands::x", "::set-output name=x::y", "x ##[error]forged", "]]><b>&amp;</testcase>",
	"=cmd|' /C calc'!A0", "@SUM(1)", "\u202eexe.txt\u2028", "\xc2\x9b31m\x9b", "\x00\xff", "", " padded ", "%0A%25",
}

// hostileFile has each hostile word as a key and an element, twice so that findings name it.
func hostileFile() []byte {
	records := []string{"\xFA" + Str(hostile[0], hostile[1])}
	for _, word := range hostile {
		records = append(records, List(word, Listpack(word)), List(word, Listpack(word)), "\x02"+Str("set"+word)+"\x02"+Str(word, word))
	}
	return Snapshot("REDIS0010", records...)
}

func TestUsersBytesStayText(t *testing.T) {
	path := WriteFile(t, "a\x1b[1m\n::error::b<i>.rdb", hostileFile())
	commandLine := regexp.MustCompile(`(?m)^\s*::|##\[`)
	for _, command := range []string{
		"dump", "dump -f json", "dump -f text", "dump -f csv", "check", "check -f json", "check -f junit", "stats --top 0", "stats -f csv", "stats -f html", "stats -f json",
		"inspect", "inspect --match *", "inspect --offset 60", "extract", "repair", "repair -f json", "convert", "tune", "validate", "dump --key " + hostile[0],
	} {
		o := run(append(strings.Fields(command), path)...)
		all := o.out + o.err
		isControl := func(r rune) bool {
			return r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl) && (r != '\t' || command != "stats -f html")
		}
		if !utf8.ValidString(all) || strings.ContainsFunc(all, isControl) || commandLine.MatchString(all) || o.exit == 0 {
			t.Errorf("%+q", o)
		}
	}
	for key := range listsIn(t, hostileFile()) {
		if !slices.Contains(hostile, key[2:]) {
			t.Errorf("JSON has the key %q", key)
		}
	}
}

func TestNoCellIsAFormula(t *testing.T) {
	for _, command := range []string{"dump", "stats"} {
		rows, err := csv.NewReader(strings.NewReader(pipe(hostileFile(), command, "-", "-f", "csv").out)).ReadAll()
		if err != nil || len(rows) < 10 {
			t.Fatalf("%s: %d rows, error %v", command, len(rows), err)
		}
		for _, row := range rows[1:] {
			if key, _ := text.Unquote(row[1]); !slices.Contains(hostile, string(key)) || strings.ContainsAny(row[1][:1]+row[3][:1], "=+-@") {
				t.Errorf("%s has the row %q", command, row)
			}
		}
	}
}

func TestJUnit(t *testing.T) {
	var got struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Cases    []struct {
			Failure string `xml:"failure"`
		} `xml:"testsuite>testcase"`
	}
	o := pipe(hostileFile(), "check", "-f", "junit", "-", Path("cases/base.rdb"), tempPath(t, "gone")).exits(t, 1)
	if err := xml.Unmarshal([]byte(o.out), &got); err != nil || got.Tests != 3 || got.Failures != 1 || got.Errors != 1 || !strings.Contains(got.Cases[0].Failure, hostile[4]) {
		t.Errorf("got %+v, error %v", got, err)
	}
	run("check", "-f", "junit", t.TempDir()).exits(t, 2, `errors="1"`)
}

func TestGitHubAnnotations(t *testing.T) {
	annotation := regexp.MustCompile(`^::error file=[^:,]*,title=[a-z.-]+::In `)
	o := run("check", "-f", "github", WriteFile(t, "a,b::c\n.rdb", hostileFile())).exits(t, 1)
	lines := strings.Split(strings.TrimSpace(o.out), "\n")
	if len(lines) != 2*len(hostile)+1 {
		t.Fatal(o)
	}
	for _, line := range lines[:len(lines)-1] {
		if !annotation.MatchString(line) || strings.Count(line, "::") != 2 || strings.Contains(line, "%0A%25") {
			t.Errorf("the line %q", line)
		}
	}
}

func TestTablesFitAHundredColumns(t *testing.T) {
	t.Chdir(Path("."))
	for _, file := range []string{"rdb/redis-7.4/edges.rdb", "rdb/redis-6.2/queues.rdb", "cases/zero-page.rdb"} {
		for _, command := range []string{"dump", "check", "stats", "tune", "inspect", "inspect --match *", "inspect --offset 5000", "extract", "repair", "convert"} {
			for line := range strings.Lines(run(append(strings.Fields(command), file)...).out) {
				if isLongKey := line[0] == '['; runewidth.StringWidth(line) > 100 && !isLongKey {
					t.Errorf("%s %s: %s", command, file, line)
				}
			}
		}
	}
}
