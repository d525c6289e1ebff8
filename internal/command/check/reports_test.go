package check_test

import (
	"encoding/xml"
	"regexp"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestJUnit(t *testing.T) {
	t.Parallel()
	var got struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Cases    []struct {
			Failure string `xml:"failure"`
		} `xml:"testsuite>testcase"`
	}
	o := Pipe(HostileFile(), "check", "-f", "junit", "-", Path("cases/base.rdb"), TempPath(t, "gone")).Exits(t, 1)
	if err := xml.Unmarshal([]byte(o.Out), &got); err != nil || got.Tests != 3 || got.Failures != 1 || got.Errors != 1 || !strings.Contains(got.Cases[0].Failure, Hostile[4]) {
		t.Errorf("got %+v, error %v", got, err)
	}
	Run("check", "-f", "junit", t.TempDir()).Exits(t, 2, `errors="1"`)
}

func TestGitHubAnnotations(t *testing.T) {
	t.Parallel()
	annotation := regexp.MustCompile(`^::error file=[^:,]*,title=[a-z.-]+::In `)
	o := Run("check", "-f", "github", WriteFile(t, "a,b::c\n.rdb", HostileFile())).Exits(t, 1)
	lines := strings.Split(strings.TrimSpace(o.Out), "\n")
	if len(lines) != 2*len(Hostile)+1 {
		t.Fatal(o)
	}
	for _, line := range lines[:len(lines)-1] {
		if !annotation.MatchString(line) || strings.Count(line, "::") != 2 || strings.Contains(line, "%0A%25") {
			t.Errorf("the line %q", line)
		}
	}
}
