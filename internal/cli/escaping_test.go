package cli_test

import (
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

var secondCopy = regexp.MustCompile(`^lost\+found:\d+:`)

func isHostile(key string) bool {
	return slices.Contains(Hostile, secondCopy.ReplaceAllString(key, ""))
}

func TestUsersBytesStayText(t *testing.T) {
	t.Parallel()
	path := WriteFile(t, "a\x1b[1m\n::error::b<i>.rdb", HostileFile())
	commandLine := regexp.MustCompile(`(?m)^\s*::|##\[`)
	for _, command := range []string{
		"dump", "dump -f json", "dump -f text", "dump -f csv", "check", "check -f json", "check -f junit", "stats --top 0", "stats -f csv", "stats -f html", "stats -f json",
		"inspect", "inspect --match *", "inspect --offset 60", "extract", "repair", "repair -f json", "convert", "tune", "validate", "dump --key " + Hostile[0],
	} {
		o := Run(append(strings.Fields(command), path)...)
		all := o.Out + o.Err
		isControl := func(r rune) bool {
			return r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl) && (r != '\t' || command != "stats -f html")
		}
		if !utf8.ValidString(all) || strings.ContainsFunc(all, isControl) || commandLine.MatchString(all) || o.Exit == 0 {
			t.Errorf("%+q", o)
		}
	}
	for key := range ListsIn(t, HostileFile()) {
		if !isHostile(key[2:]) {
			t.Errorf("JSON has the key %q", key)
		}
	}
}

func TestNoCellIsAFormula(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"dump", "stats"} {
		rows, err := csv.NewReader(strings.NewReader(Pipe(HostileFile(), command, "-", "-f", "csv").Out)).ReadAll()
		if err != nil || len(rows) < 10 {
			t.Fatalf("%s: %d rows, error %v", command, len(rows), err)
		}
		for _, row := range rows[1:] {
			if key, _ := text.Unquote(row[1]); !isHostile(string(key)) || strings.ContainsAny(row[1][:1]+row[3][:1], "=+-@") {
				t.Errorf("%s has the row %q", command, row)
			}
		}
	}
}
