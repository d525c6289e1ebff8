// Package finding is the vocabulary of verdicts: findings, statuses and the
// exit codes that they map to.
package finding

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Severity says how much a finding matters.
type Severity string

// The severities.
const (
	Error   Severity = "error"   // a server would refuse the file, crash or serve wrong data
	Warning Severity = "warning" // it loads, but its owner should know
	Note    Severity = "note"    // explains something harmless
)

// A Finding is one fact about an input. Fields that do not apply are nil.
type Finding struct {
	Severity   Severity    `json:"severity"`
	Code       Code        `json:"code"`
	Message    string      `json:"message"`
	File       *text.Bytes `json:"file,omitempty"` // of an AOF
	Command    *int64      `json:"command,omitempty"`
	Offset     *int64      `json:"offset,omitempty"`
	DB         *int        `json:"db,omitempty"`
	Key        *text.Bytes `json:"key,omitempty"`
	Node       *int64      `json:"node,omitempty"`
	BlobOffset *int        `json:"blob_offset,omitempty"`
	// Omitted is how many findings a CodeCapped stands for.
	Omitted int64 `json:"omitted,omitempty"`
}

// New returns a finding with no place.
func New(severity Severity, code Code, message string) Finding {
	return Finding{Severity: severity, Code: code, Message: text.Clean(message)}
}

// Of returns the finding for a fault.
func Of(fault *rdb.CorruptError) Finding {
	f := New(Error, fault.Code, fault.Message).At(fault.Offset)
	if fault.BlobOffset >= 0 {
		f.BlobOffset = new(fault.BlobOffset)
	}
	return f
}

// At returns f with an offset.
func (f Finding) At(offset int64) Finding {
	f.Offset = &offset
	return f
}

// In returns f with a copy of a key.
func (f Finding) In(db int, key []byte) Finding {
	f.DB, f.Key = &db, new(append(text.Bytes{}, key...))
	return f
}

// Place reads like "db 0, key l, node 2, offset 29", and may be empty.
func (f Finding) Place() string {
	const keyWidth = 60
	var parts []string
	if f.File != nil {
		parts = append(parts, f.File.String())
	}
	if f.Command != nil {
		parts = append(parts, fmt.Sprintf("command %d", *f.Command))
	}
	if f.Key != nil {
		parts = append(parts, fmt.Sprintf("db %d, key %s", *f.DB, text.Short(*f.Key, keyWidth)))
	}
	if f.Node != nil {
		parts = append(parts, fmt.Sprintf("node %d", *f.Node))
	}
	if f.Offset != nil {
		parts = append(parts, fmt.Sprintf("offset %d", *f.Offset))
	}
	if f.BlobOffset != nil && (f.Offset == nil || *f.Offset != int64(*f.BlobOffset)) {
		parts = append(parts, fmt.Sprintf("blob offset %d", *f.BlobOffset))
	}
	return strings.Join(parts, ", ")
}

// Detail is the place and the message.
func (f Finding) Detail() string {
	if place := f.Place(); place != "" {
		return place + ": " + f.Message
	}
	return f.Message
}

// String is the finding on one line.
func (f Finding) String() string { return fmt.Sprintf("%s %s: %s", f.Severity, f.Code, f.Detail()) }

// Any reports whether a finding has the severity.
func Any(findings []Finding, severity Severity) bool {
	return slices.ContainsFunc(findings, func(f Finding) bool { return f.Severity == severity })
}

// DefaultCap is how many findings of one code a [List] keeps by default.
const DefaultCap = 100

// A List gathers findings, and only counts those of a code past its cap. The
// first error of a code is always kept, so that warnings cannot crowd it out.
type List struct {
	Cap    int
	kept   []Finding
	counts map[Code]count
}

type count struct {
	kept, omitted int64
	hasError      bool
}

// Add adds a finding.
func (l *List) Add(f Finding) {
	if l.counts == nil {
		l.counts = map[Code]count{}
	}
	c := l.counts[f.Code]
	if c.kept < l.limit() || f.IsError() && !c.hasError {
		l.kept, c.kept, c.hasError = append(l.kept, f), c.kept+1, c.hasError || f.IsError()
	} else {
		c.omitted++
	}
	l.counts[f.Code] = c
}

func (l *List) limit() int64 {
	if l.Cap <= 0 {
		return DefaultCap
	}
	return int64(l.Cap)
}

// All returns the findings, then a note for each code that was capped.
func (l *List) All() []Finding {
	all := append([]Finding{}, l.kept...)
	noted := map[Code]bool{}
	for _, f := range l.kept {
		if more := l.counts[f.Code].omitted; more > 0 && !noted[f.Code] {
			noted[f.Code] = true
			note := New(Note, CodeCapped, fmt.Sprintf("%d more of %s are not listed; --max-findings lists more", more, f.Code))
			note.Omitted = more
			all = append(all, note)
		}
	}
	return all
}

// IsError reports whether the finding keeps its input from passing.
func (f Finding) IsError() bool { return f.Severity == Error }

// IsDamage is IsError, less a stream's empty node, which servers write themselves.
func (f Finding) IsDamage() bool { return f.IsError() && f.Code != CodeEmptyStreamNode }
