package convert

import (
	"fmt"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Layout adds up the nodes of some lists.
type Layout struct {
	Lists       int64 `json:"lists"`
	Elements    int64 `json:"elements"`
	Nodes       int64 `json:"nodes"`
	PackedBytes int64 `json:"packed_bytes"`
	StoredBytes int64 `json:"stored_bytes"`
	// CompressedNodes counts those that a server holds compressed, which a
	// file does not reveal.
	CompressedNodes int64 `json:"compressed_nodes,omitempty"`
}

func (l *Layout) addNode(entries, packed, stored int) {
	l.Nodes++
	l.Elements += int64(entries)
	l.PackedBytes += int64(packed)
	l.StoredBytes += int64(stored)
}

func (l *Layout) addList(list Layout) {
	l.Lists++
	l.Elements += list.Elements
	l.Nodes += list.Nodes
	l.PackedBytes += list.PackedBytes
	l.StoredBytes += list.StoredBytes
	l.CompressedNodes += list.CompressedNodes
}

// A Node is one node of a rebuilt list.
type Node struct {
	Index       int64  `json:"index"`
	Container   string `json:"container"`
	Entries     int    `json:"entries"`
	PackedBytes int    `json:"packed_bytes"`
	LZFBytes    int    `json:"lzf_bytes"` // as a server holds it; 0 if raw
	StoredBytes int    `json:"stored_bytes"`
}

// A Value is what a DUMP payload holds, if that is no list.
type Value struct {
	Type           string `json:"type"`
	Length         int64  `json:"length"`
	EncodingBefore string `json:"encoding_before"`
	EncodingAfter  string `json:"encoding_after"`

	from, to rdb.Type
}

func newValue(from, to rdb.Type, length int64) *Value {
	return &Value{from.Kind(), length, from.Encoding(), to.Encoding(), from, to}
}

// An Unsupported is a key or a record that the target cannot hold.
type Unsupported struct {
	DB     *int        `json:"db,omitempty"`
	Key    *text.Bytes `json:"key,omitempty"`
	Offset int64       `json:"offset"`
	Reason string      `json:"reason"`
}

// A Report says what a conversion did.
type Report struct {
	Status finding.Status `json:"status"` // of the input
	Input  string         `json:"from"`   // a blob's kind, a snapshot's magic, or "commands"
	Redis  string         `json:"redis"`
	Magic  string         `json:"magic"`
	Fill   int            `json:"fill"`
	Depth  int            `json:"depth"`
	As     Form           `json:"as"`
	Output *text.Bytes    `json:"output,omitempty"`
	Before Layout         `json:"before"`
	After  Layout         `json:"after"`
	Nodes  []Node         `json:"nodes,omitempty"` // of a blob
	Value  *Value         `json:"value,omitempty"`
	// Libraries counts those written from a payload of FUNCTION DUMP.
	Libraries int64 `json:"libraries,omitempty"`

	// Keys counts those written from a snapshot, and Retyped those among them,
	// other than lists, that took a type which the target knows.
	Keys    int64 `json:"keys,omitempty"`
	Retyped int64 `json:"retyped,omitempty"`
	// Omitted counts hints and bookkeeping that the target has no place for.
	Omitted map[string]int64 `json:"omitted,omitempty"`
	// Unsupported lists the first of UnsupportedCount. They were left out if
	// Dropped, and otherwise nothing is written.
	Unsupported      []Unsupported `json:"unsupported,omitempty"`
	UnsupportedCount int64         `json:"unsupported_count,omitempty"`
	Dropped          bool          `json:"dropped,omitempty"`
	// LeftOut lists the first of LeftOutCount keys and records that lost something
	// to DropModules or DropMetadata.
	LeftOut      []Unsupported `json:"left_out,omitempty"`
	LeftOutCount int64         `json:"left_out_count,omitempty"`

	// Commands counts those written from an AOF, and Rewritten those among them that differ from the input's.
	Commands  *int64 `json:"commands,omitempty"`
	Rewritten int64  `json:"rewritten,omitempty"`
	// UnsupportedCommands and LeftOutCommands are to commands what Unsupported and LeftOut are to keys.
	UnsupportedCommands CommandLosses `json:"unsupported_commands,omitempty"`
	LeftOutCommands     CommandLosses `json:"left_out_commands,omitempty"`

	Findings []finding.Finding `json:"findings"`

	target                  server.Version
	forMetadata, forModules bool  // something is refused
	payloadRecords          int64 // 0 unless the input is a blob
}

func newReport(input string, target server.Version, opts Options) *Report {
	return &Report{
		Input: input, Redis: target.Flag(), Magic: target.Header().String(), Fill: opts.Fill, Depth: opts.Depth, As: opts.As,
		Omitted: map[string]int64{}, Findings: []finding.Finding{}, target: target,
	}
}

// Exit returns the exit code. Only with 0 is the output of use.
func (r *Report) Exit() finding.Exit {
	exit := r.Status.Exit()
	if exit == finding.ExitOK && r.hasUnsupported() && !r.Dropped {
		return finding.ExitCannotRun
	}
	return exit
}

func (r *Report) hasUnsupported() bool {
	return r.UnsupportedCount > 0 || len(r.UnsupportedCommands) > 0
}

const rowsShown = 20

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	if r.Status != finding.OK {
		p.Line("The input cannot be converted:")
		p.Findings(r.Findings)
		return
	}
	switch {
	case r.payloadRecords > 0 && r.After.Lists == 0:
		r.payloadLines(p)
	case r.Input != onlyCommands:
		r.layoutTable(p)
	case !r.target.IsZero():
		p.Line("From an AOF with no snapshot part to ", r.target.String())
	}
	r.commandsLine(p)
	for _, what := range report.SortedKeys(r.Omitted) {
		p.Line(fmt.Sprintf("Omitted, as %s has no place for it: %s (%d).", r.target, what, r.Omitted[what]))
	}
	if r.LeftOutCount > 0 {
		p.Line("Left out, as the flags ask:")
		recordTable(p, r.LeftOut, r.LeftOutCount)
	}
	r.unsupportedTable(p)
	r.commandLossTables(p)
	for _, hint := range r.Hints() {
		p.Paragraph(hint)
	}
	p.Findings(r.Findings)
	if r.Output != nil {
		p.Line("Wrote ", r.Output.String(), " as ", string(r.As), ".")
	}
}

func (r *Report) payloadLines(p *report.Page) {
	p.Line(fmt.Sprintf("From %s to %s (%s)", r.Input, r.target, r.Magic))
	switch v := r.Value; {
	case r.Libraries > 0:
		p.Line("Function libraries: ", text.Int(r.Libraries), ".")
	case v == nil:
	case v.from == v.to:
		p.Paragraph(fmt.Sprintf("The %s keeps its type.", v.from))
	default:
		p.Paragraph(fmt.Sprintf("The %s is rewritten as a %s.", v.from, v.to))
	}
}

func (r *Report) layoutTable(p *report.Page) {
	p.Line(fmt.Sprintf("From %s to %s (%s), with fill %d and depth %d", r.Input, r.target, r.Magic, r.Fill, r.Depth))
	var rows [][]string
	for i, l := range []Layout{r.Before, r.After} {
		rows = append(rows, []string{
			[]string{"before", "after"}[i], text.Int(l.Lists), text.Int(l.Elements), text.Int(l.Nodes),
			text.Int(l.PackedBytes), text.Int(l.StoredBytes), text.Ratio(l.PackedBytes, l.StoredBytes),
		})
	}
	p.Table([]string{"LAYOUT", ">LISTS", ">ELEMENTS", ">NODES", ">PACKED BYTES", ">STORED BYTES", ">RATIO"}, rows)
	r.nodeTable(p)
	if r.Depth > 0 {
		p.Line(fmt.Sprintf("A server holds %d of the %d nodes compressed.", r.After.CompressedNodes, r.After.Nodes))
	}
	if r.Keys > 0 {
		p.Line(fmt.Sprintf("%s: %d repacked, %d retyped, %d copied.", text.Count(r.Keys, "key"), r.After.Lists, r.Retyped, r.Keys-r.After.Lists-r.Retyped))
	}
}

func (r *Report) nodeTable(p *report.Page) {
	if len(r.Nodes) == 0 {
		return
	}
	var rows [][]string
	for i, n := range r.Nodes {
		if i == rowsShown/2 && len(r.Nodes) > rowsShown {
			rows = append(rows, []string{"…", fmt.Sprintf("%d more in -f json", len(r.Nodes)-rowsShown), "", "", "", "", ""})
		}
		if i >= rowsShown/2 && i < len(r.Nodes)-rowsShown/2 {
			continue
		}
		held := "raw"
		if n.LZFBytes > 0 {
			held = "LZF " + text.Int(n.LZFBytes)
		}
		rows = append(rows, []string{
			text.Int(n.Index), n.Container, text.Int(n.Entries), text.Int(n.PackedBytes), held, text.Int(n.StoredBytes), text.Ratio(n.PackedBytes, n.StoredBytes),
		})
	}
	p.Table([]string{">NODE", "CONTAINER", ">ENTRIES", ">PACKED BYTES", ">IN MEMORY", ">STORED BYTES", ">RATIO"}, rows)
}
