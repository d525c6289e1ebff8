package check

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/report"
	"github.com/zltool/zltool/internal/text"
)

// SummaryLine reads like "3 files: 2 ok, 1 corrupt".
func (r *Report) SummaryLine() string {
	var parts []string
	for _, status := range []finding.Status{finding.OK, finding.Corrupt, finding.Failed, finding.Unsupported, finding.Unreadable} {
		if n := r.Summary[status]; n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, status))
		}
	}
	line := text.Count(len(r.Files), "file") + " checked"
	if len(parts) > 0 {
		line += ": " + strings.Join(parts, ", ")
	}
	if len(r.Skipped) > 0 {
		line += fmt.Sprintf("; %d passed over", len(r.Skipped))
	}
	return line
}

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	const skippedShown = 20
	if len(r.Files) > 0 {
		r.fileTable(p)
	}
	for _, f := range r.Files {
		p.FindingsIn(f.Path, f.Findings)
	}
	if len(r.Skipped) > 0 {
		p.Line()
	}
	for _, s := range r.Skipped[:min(len(r.Skipped), skippedShown)] {
		p.Line("Passed over ", s.Path.String(), ": ", s.Reason)
	}
	if more := len(r.Skipped) - skippedShown; more > 0 {
		p.Line("Passed over ", text.Int(more), " more, which -f json lists")
	}
	p.Line()
	p.Line(r.SummaryLine())
}

func (r *Report) fileTable(p *report.Page) {
	headings := []string{"FILE", "STATUS", "MAGIC", "CHECKSUM", ">KEYS", ">LISTS", "SIGNATURE"}
	var rows [][]string
	signed := false
	for _, f := range r.Files {
		signed = signed || f.Signature != ""
		rows = append(rows, []string{
			f.Path.String(), p.Status(f.Status), f.Magic, string(f.Checksum), text.Int(f.Keys), text.Int(f.KeysByType["list"]), f.Signature,
		})
	}
	if !signed {
		headings = headings[:len(headings)-1]
		for i := range rows {
			rows[i] = rows[i][:len(headings)]
		}
	}
	p.Table(headings, rows)
}

type junitSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suite junitSuite `xml:"testsuite"`
}

type junitCounts struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
}

type junitSuite struct {
	junitCounts
	Cases []junitCase `xml:"testcase"`
	Out   string      `xml:"system-out,omitempty"`
}

type junitCase struct {
	Name      string        `xml:"name,attr"`
	ClassName string        `xml:"classname,attr"`
	Failure   *junitProblem `xml:"failure"`
	Error     *junitProblem `xml:"error"`
	Out       string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Type    string `xml:"type,attr"`
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// NothingFound is the complaint when there was no file to judge.
func (r *Report) NothingFound() string {
	if r.otherShares > 0 {
		return "found no snapshot to check in this share, as --shard has more shares than the " + text.Count(r.otherShares, "file")
	}
	return "found no snapshot to check"
}

// JUnit writes the report as JUnit XML: a test case for each file.
func (r *Report) JUnit(w io.Writer) error {
	const name = "zltool check"
	suite := junitSuite{junitCounts: junitCounts{Name: name}}
	for _, f := range r.Files {
		c, problem := junitCase{Name: f.Path.String(), ClassName: name}, &junitProblem{Type: string(f.Status)}
		for _, found := range f.Findings {
			problem.Text += found.String() + "\n"
			if problem.Message == "" && found.Severity == finding.Error {
				problem.Message = found.Detail()
			}
		}
		switch f.Status.Exit() {
		case finding.ExitOK:
			c.Out = problem.Text
		case finding.ExitDamage:
			c.Failure = problem
			suite.Failures++
		default:
			c.Error = problem
			suite.Errors++
		}
		suite.Cases = append(suite.Cases, c)
	}
	if len(r.Files) == 0 {
		suite.Cases = []junitCase{{Name: "backups", ClassName: name, Error: &junitProblem{Type: string(finding.Unreadable), Message: r.NothingFound()}}}
		suite.Errors++
	}
	for _, s := range r.Skipped {
		suite.Out += "passed over " + s.Path.String() + ": " + s.Reason + "\n"
	}
	suite.Tests = len(suite.Cases)
	doc, err := xml.MarshalIndent(junitSuites{junitCounts: suite.junitCounts, Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, doc)
	}
	return err
}

// GitHub writes the report as workflow commands, which become annotations.
func (r *Report) GitHub(p *report.Page) {
	levels := map[finding.Severity]string{finding.Error: "error", finding.Warning: "warning", finding.Note: "notice"}
	// The runner needs less, but this way no "::" of a user's is in the log at all.
	data := strings.NewReplacer("%", "%25", "::", `:\x3a`)
	property := strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")
	annotate := func(level, properties, message string) {
		_, _ = fmt.Fprintf(p, "::%s %s::%s\n", level, properties, data.Replace(message)) // p keeps the error
	}
	for _, f := range r.Files {
		for _, found := range f.Findings {
			annotate(levels[found.Severity], "file="+property.Replace(f.Path.String())+",title="+property.Replace(string(found.Code)),
				"In "+f.Path.String()+": "+found.Detail())
		}
	}
	if len(r.Files) == 0 {
		annotate("error", "title=zltool check", r.NothingFound())
	}
	for _, s := range r.Skipped {
		p.Line(data.Replace("Passed over " + s.Path.String() + ": " + s.Reason))
	}
	p.Line(r.SummaryLine())
}
