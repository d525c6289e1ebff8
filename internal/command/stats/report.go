package stats

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/aof/replay"
	"github.com/zltool/zltool/internal/command/shared/filemap"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value/memory"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/ziplist"
)

// Totals are the figures of many keys.
type Totals struct {
	Lists    int64 `json:"lists"`
	Elements int64 `json:"elements"`
	Figures
	*KeyTotals
}

// KeyTotals are what Totals gain when types are named.
type KeyTotals struct {
	Keys int64 `json:"keys"`
	// PersistentBytes is the memory of the keys that have no expiry.
	PersistentBytes int64    `json:"persistent_bytes"`
	Types           []string `json:"types"`
}

// A Prefix is the totals of the keys that start alike. The empty one has the
// keys with no separator.
type Prefix struct {
	Prefix text.Bytes `json:"prefix"`
	Totals
}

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

// A Report is all that was measured. The keys are not in memory, so only its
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

	// Keyspace is nil unless types are named.
	*Keyspace

	model       memory.Model
	lists, keys *ranking
	fileMap     *filemap.Map
	fileBytes   int64
	// selective says that a selector left keys out, or may have.
	selective, commandsFollow bool
	onlyLists                 bool
}

// Close releases the spooled keys.
func (r *Report) Close() {
	r.lists.all.Close()
	r.keys.all.Close()
}

func (c *collector) report(result *walk.Result) *Report {
	const linkedListHeader, ziplistFrame = 48, ziplist.HeaderSize + 1
	s, opts, picked := &c.nodes, &c.opts.Memory, c.opts.Selector
	r := &Report{
		Status: result.Status(), Magic: result.Header.String(), Findings: result.Findings,
		Redis: c.model.Server.Flag(), Jemalloc: opts.Jemalloc, Fill: opts.Fill, Depth: opts.Depth, Estimate: c.model.Estimate(),
		Totals: c.totalsOf(&c.totals),
		Bytes:  Bytes{s.payload, c.totals.PackedBytes - s.payload, s.lzfPacked, s.lzfBytes},
		Layouts: Layouts{
			LinkedList: c.listKeyBytes + c.totals.lists*linkedListHeader + s.asLinkedList[slices.Index(jemallocs[:], opts.Jemalloc)],
			Ziplist:    c.listKeyBytes + c.totals.lists*ziplistFrame + s.asZiplist,
			Quicklist:  c.listBytes,
		},
		Histograms: s.histograms(), Hints: s.hints(),
		model: c.model, lists: &c.topLists, keys: &c.topKeys, fileMap: c.fileMap, fileBytes: cmp.Or(result.End, c.fileBytes),
		selective:      !picked.OnlyByType() || c.typed && !picked.PicksKind(selector.AllTypes),
		commandsFollow: result.Has(finding.CodeSnapshotOnly), onlyLists: picked.OnlyLists(),
	}
	rows, others := c.prefixes.Top(c.opts.Top, func(s *sum) int64 { return s.MemoryBytes })
	r.Prefixes = make([]Prefix, len(rows))
	for i := range rows {
		r.Prefixes[i] = Prefix{rows[i].Name, c.totalsOf(&rows[i].Sum)}
	}
	if others.keys > 0 {
		r.OtherPrefixes = c.totalsOf(&others)
	}
	if r.PrefixErrorBytes, r.PrefixesPartial = c.prefixes.Shortfall(); c.typed {
		r.Keyspace = c.keyspaceReport(result.Created, r.fileBytes)
	}
	if c.fileMap != nil {
		c.fileMap.Close(result)
	}
	return r
}

func (c *collector) totalsOf(s *sum) Totals {
	t := Totals{Lists: s.lists, Elements: s.elements, Figures: s.Figures}
	if c.typed {
		t.KeyTotals = &KeyTotals{s.keys, s.persistentBytes, s.kinds.names()}
	}
	return t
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
