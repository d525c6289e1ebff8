package stats

import (
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

const (
	fillBuckets   = 11 // tenths, then over the limit
	sparseBelow   = 25 // percent
	shortestRun   = 3
	examplesShown = 3
	highestRatio  = 100
)

// ratioSteps are the lower bounds of the LZF histogram's buckets, in tenths.
var ratioSteps = [...]int{10, 12, 15, 20, 30, 50, highestRatio}

// ratioBuckets has the bucket of each ratio, which spares a search at every node.
var ratioBuckets = func() (buckets [highestRatio + 1]uint8) {
	for bucket, step := range ratioSteps {
		for ratio := step; ratio < len(buckets); ratio++ {
			buckets[ratio] = uint8(bucket)
		}
	}
	return buckets
}()

// fillLimits spare the many nodes that are under a tenth full the cost of dividing.
type fillLimits struct {
	value.NodeLimits
	tenthOfSize, tenthOfCount int
}

func fillLimitsOf(fill int) fillLimits {
	size, count := quicklist.NodeLimit(fill)
	return fillLimits{value.NodeLimitsOf(fill), size / 10, count / 10}
}

// A flaw is a kind of layout that is worth pointing out.
type flaw int

const (
	sparse flaw = iota
	oversized
	widePrevLens
	cascadeRisk
	flawKinds
)

// An Example is a node that has a flaw.
type Example struct {
	DB   int        `json:"db"`
	Key  text.Bytes `json:"key"`
	Node int64      `json:"node"`
}

// nodeCounts counts nodes and their entries.
type nodeCounts struct {
	census
	fills               [fillBuckets]int64
	ratios              [len(ratioSteps)]int64
	raw                 int64
	lzfPacked, lzfBytes int64
	flaws               [flawKinds]int64
	examples            [flawKinds][]Example
}

func (s *nodeCounts) addPart(b *rdb.Batch, r *rdb.Record, limits *fillLimits) {
	items := b.Items(r)
	for i := range items {
		it := &items[i]
		if it.Count == 0 {
			continue
		}
		s.addRatio(it)
		index := r.Index + int64(i)
		switch it.Role {
		case rdb.RoleListpack:
			s.countListpack(b.Bytes(it))
		case rdb.RoleZiplist:
			wide, run := s.countZiplist(b.Bytes(it))
			if wide > 0 {
				s.point(widePrevLens, wide, b, r, index)
			}
			if run >= shortestRun {
				s.point(cascadeRisk, 1, b, r, index)
			}
		default:
			s.plain++
			s.addString(it.Size, 1)
			continue
		}
		var percent float64
		if it.Size >= limits.tenthOfSize || int(it.Count) >= limits.tenthOfCount {
			percent = limits.Percent(it)
		}
		if percent > 100 {
			s.fills[fillBuckets-1]++
			if it.Count > 1 {
				s.point(oversized, 1, b, r, index)
			}
			continue
		}
		s.fills[min(int(percent*0.1), fillBuckets-2)]++
		if index > 0 && index < int64(r.Len)-1 && percent < sparseBelow {
			s.point(sparse, 1, b, r, index)
		}
	}
}

func (s *nodeCounts) addRatio(it *rdb.Item) {
	if !it.Compressed() {
		s.raw++
		return
	}
	s.ratios[ratioBuckets[min(uint64(it.Size)*10/uint64(max(it.Stored, 1)), highestRatio)]]++
	s.lzfPacked += int64(it.Size)
	s.lzfBytes += int64(it.Stored)
}

func (s *nodeCounts) point(f flaw, n int, b *rdb.Batch, r *rdb.Record, node int64) {
	if s.flaws[f] += int64(n); len(s.examples[f]) < examplesShown {
		s.examples[f] = append(s.examples[f], Example{int(r.DB), append(text.Bytes{}, b.Key(r)...), node})
	}
}

func (s *nodeCounts) merge(other *nodeCounts) {
	s.census.merge(&other.census)
	addAll(s.fills[:], other.fills[:])
	addAll(s.ratios[:], other.ratios[:])
	addAll(s.flaws[:], other.flaws[:])
	s.raw += other.raw
	s.lzfPacked += other.lzfPacked
	s.lzfBytes += other.lzfBytes
	for f, more := range other.examples {
		s.examples[f] = append(s.examples[f], more[:min(len(more), examplesShown-len(s.examples[f]))]...)
	}
}
