package check

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"io"
	"strings"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
)

const suiteName = "zltool check"

type junitCase struct {
	XMLName   xml.Name      `xml:"testcase"`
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

// JUnit writes the report as JUnit XML: a test case for each file.
func (r *Report) JUnit(w io.Writer) error {
	out := bufio.NewWriter(w)
	_, _ = out.WriteString(xml.Header)
	// Only a write can fail, and out keeps that error.
	enc := xml.NewEncoder(out)
	enc.Indent("", "  ")
	suites, suite := r.junitStart("testsuites"), r.junitStart("testsuite")
	_ = enc.EncodeToken(suites)
	_ = enc.EncodeToken(suite)
	for _, f := range r.Files() {
		_ = enc.Encode(f.junitCase())
	}
	if r.Checked() == 0 {
		_ = enc.Encode(junitCase{Name: "backups", ClassName: suiteName, Error: &junitProblem{Type: string(finding.Unreadable), Message: r.NothingFound()}})
	}
	var skipped strings.Builder
	for _, s := range r.Skipped {
		skipped.WriteString("passed over " + s.Path.String() + ": " + s.Reason + "\n")
	}
	if skipped.Len() > 0 {
		_ = enc.EncodeElement(skipped.String(), xml.StartElement{Name: xml.Name{Local: "system-out"}})
	}
	_ = enc.EncodeToken(suite.End())
	_ = enc.EncodeToken(suites.End())
	_ = enc.Flush()
	_ = out.WriteByte('\n')
	return cmp.Or(out.Flush(), r.Err())
}

func (r *Report) junitStart(element string) xml.StartElement {
	tests, passes, failures := max(r.Checked(), 1), r.Summary[finding.OK], 0
	for status, n := range r.Summary {
		if status.Exit() == finding.ExitDamage {
			failures += n
		}
	}
	attribute := func(name, value string) xml.Attr { return xml.Attr{Name: xml.Name{Local: name}, Value: value} }
	return xml.StartElement{Name: xml.Name{Local: element}, Attr: []xml.Attr{
		attribute("name", suiteName), attribute("tests", text.Int(tests)),
		attribute("failures", text.Int(failures)), attribute("errors", text.Int(tests-passes-failures)),
	}}
}

func (f *File) junitCase() junitCase {
	c, problem := junitCase{Name: f.Path.String(), ClassName: suiteName}, &junitProblem{Type: string(f.Status)}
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
	default:
		c.Error = problem
	}
	return c
}
