package stats

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/aof/replay"
	"github.com/zltool/zltool/internal/command/shared/filemap"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/ziplist"
)

// A Bucket is one bar of a histogram.
type Bucket struct {
	Label string `json:"label"`
	Count int64  `json:"count"`
}

// Histograms count nodes and elements.
type Histograms struct {
	NodeFill      []Bucket `json:"node_fill"`
	ElementSize   []Bucket `json:"element_size"`
	EntryEncoding []Bucket `json:"entry_encoding"`
	LZFRatio      []Bucket `json:"lzf_ratio"`
}

// Bytes splits the uncompressed nodes, and sets the compressed ones against their LZF.
type Bytes struct {
	Payload   int64 `json:"payload"`
	Overhead  int64 `json:"overhead"`
	LZFPacked int64 `json:"lzf_packed"`
	LZFStored int64 `json:"lzf_stored"`
}

// Layouts are the memory that the same lists would take in each encoding.
type Layouts struct {
	LinkedList int64 `json:"linkedlist"`
	Ziplist    int64 `json:"ziplist"`
	Quicklist  int64 `json:"quicklist"`
}

// A Hint points out a layout that costs more than it should.
type Hint struct {
	Code     string    `json:"code"`
	Count    int64     `json:"count"`
	Message  string    `json:"message"`
	Examples []Example `json:"examples"`
}

// A Report is all that was measured. The lists are not in memory, so only its
// own methods print them.
type Report struct {
	Status   finding.Status  `json:"status"`
	Replay   *replay.Summary `json:"replay,omitempty"`
	Magic    string          `json:"magic"`
	Redis    string          `json:"redis"`
	Jemalloc memory.Jemalloc `json:"jemalloc"`
	Fill     int             `json:"fill"`
	Depth    int             `json:"depth"`
	Estimate bool            `json:"estimate"`
	Totals   Totals          `json:"totals"`
	Bytes    Bytes           `json:"bytes"`
	Layouts  Layouts         `json:"layouts"`
	Prefixes []Prefix        `json:"prefixes"`
	// OtherPrefixes adds up those that are not listed. If PrefixesPartial,
	// there were too many to follow, and it may hold a share of the listed ones:
	// at most PrefixErrorBytes of the memory of each.
	OtherPrefixes    Totals            `json:"other_prefixes,omitzero"`
	PrefixesPartial  bool              `json:"prefixes_partial,omitempty"`
	PrefixErrorBytes int64             `json:"prefix_error_bytes,omitempty"`
	Histograms       Histograms        `json:"histograms"`
	Hints            []Hint            `json:"hints"`
	Findings         []finding.Finding `json:"findings"`

	model   memory.Model
	top     *ranking
	fileMap *filemap.Map
}

// Close releases the spooled lists.
func (r *Report) Close() { r.top.all.Close() }

func (c *collector) report(result *walk.Result) *Report {
	const linkedListHeader, ziplistFrame = 48, ziplist.HeaderSize + 1
	s := &c.nodes
	r := &Report{
		Status: result.Status(), Magic: result.Header.String(), Findings: result.Findings,
		Redis: c.model.Server.Flag(), Jemalloc: c.opts.Jemalloc, Fill: c.opts.Fill, Depth: c.opts.Depth, Estimate: c.model.Estimate(),
		Totals: c.totals,
		Bytes:  Bytes{s.payload, c.totals.PackedBytes - s.payload, s.lzfPacked, s.lzfBytes},
		Layouts: Layouts{
			LinkedList: c.keyBytes + c.totals.Lists*linkedListHeader + s.asLinkedList[slices.Index(jemallocs[:], c.opts.Jemalloc)],
			Ziplist:    c.keyBytes + c.totals.Lists*ziplistFrame + s.asZiplist,
			Quicklist:  c.totals.MemoryBytes,
		},
		Histograms: s.histograms(), Hints: s.hints(),
		model: c.model, top: &c.top, fileMap: c.fileMap,
	}
	rows, others := c.prefixes.Top(c.opts.Top, func(t *Totals) int64 { return t.MemoryBytes })
	r.Prefixes, r.OtherPrefixes = make([]Prefix, len(rows)), others
	for i, row := range rows {
		r.Prefixes[i] = Prefix{row.Name, row.Sum}
	}
	r.PrefixErrorBytes, r.PrefixesPartial = c.prefixes.Shortfall()
	if c.fileMap != nil {
		c.fileMap.Close(result)
	}
	return r
}

func (s *nodeCounts) histograms() Histograms {
	h := Histograms{[]Bucket{}, []Bucket{}, []Bucket{}, []Bucket{}}
	add := func(to *[]Bucket, n int64, label string) {
		if n > 0 {
			*to = append(*to, Bucket{label, n})
		}
	}
	for i, n := range s.fills[:fillBuckets-1] {
		h.NodeFill = append(h.NodeFill, Bucket{fmt.Sprintf("%d to %d%%", 10*i, 10*i+10), n})
	}
	add(&h.NodeFill, s.fills[fillBuckets-1], "over 100%")
	add(&h.ElementSize, s.integers, "integer")
	add(&h.ElementSize, s.sizes[0], "empty")
	for length := 1; length < sizeBuckets-1; length++ {
		add(&h.ElementSize, s.sizes[length], "under "+strings.Replace(text.Size(int64(1)<<length), ".0", "", 1))
	}
	for e, n := range s.ziplistEncodings {
		add(&h.EntryEncoding, n, "ziplist "+ziplist.Encoding(e).String())
	}
	for e, n := range s.listpackEncodings {
		add(&h.EntryEncoding, n, "listpack "+listpack.Encoding(e).String())
	}
	add(&h.EntryEncoding, s.plain, "plain")
	add(&h.LZFRatio, s.raw, "stored raw")
	for i, n := range s.ratios {
		add(&h.LZFRatio, n, fmt.Sprintf("from %.1fx", float64(ratioSteps[i])/10))
	}
	return h
}

func (s *nodeCounts) hints() []Hint {
	kinds := [flawKinds]struct{ code, noun, message string }{
		sparse:       {"sparse-nodes", "inner node", "under a quarter full; rewriting the list packs it tighter"},
		oversized:    {"oversized-nodes", "node", "over the fill's limit; each edit there moves the whole node"},
		widePrevLens: {"wide-prevlens", "entry", "with a 5-byte prevlen where 1 would do, left by earlier edits"},
		cascadeRisk:  {"cascade-risk", "node", "with a run of entries of 250 to 253 bytes; one insert before it rewrites them all"},
	}
	hints := []Hint{}
	for f, n := range s.flaws {
		if k := kinds[f]; n > 0 {
			hints = append(hints, Hint{k.code, n, text.Count(n, k.noun) + " " + k.message, s.examples[f]})
		}
	}
	return hints
}

// JSON writes the report for programs.
func (r *Report) JSON(w io.Writer) error {
	var rest bytes.Buffer
	if err := report.JSON(&rest, r); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	_, _ = out.Write(bytes.TrimSuffix(rest.Bytes(), []byte("\n}\n")))
	_, _ = out.WriteString(",\n  \"lists\": [")
	separator := "\n    "
	for l := range r.top.lists() {
		row, _ := json.Marshal(l) // numbers and bytes cannot fail
		_, _ = out.WriteString(separator)
		_, _ = out.Write(row)
		separator = ",\n    "
	}
	_, _ = out.WriteString("\n  ]\n}\n")
	return cmp.Or(r.top.err, out.Flush())
}

// CSV writes a row for each list.
func (r *Report) CSV(w io.Writer) error {
	out := bufio.NewWriter(w)
	_, _ = out.WriteString("db,key,length,nodes,stored_bytes,packed_bytes,memory_bytes\n")
	var row []byte
	for l := range r.top.lists() {
		row = text.AppendCSV(append(packed.AppendInt(row[:0], l.DB), ','), l.Key)
		numbers := l.numbers()
		for _, n := range numbers[1:] {
			row = packed.AppendInt(append(row, ','), *n)
		}
		_, _ = out.Write(append(row, '\n'))
	}
	return cmp.Or(r.top.err, out.Flush())
}
