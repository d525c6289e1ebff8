package value

import (
	"fmt"
	"math"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

// A list is never retyped here: it is packed anew, by the settings that a user gives.
func listRows() []row {
	return []row{{
		types: types(rdb.TypeList, rdb.TypeListQuicklist, rdb.TypeListQuicklist2),
		judge: judgeList, close: closeList, length: itemsLength,
		copy: copyCounted, retype: noOlderType,
	}, {
		types: types(rdb.TypeListZiplist),
		judge: judgeList, close: closeList, length: itemsLength,
		copy: copyItems, retype: noOlderType,
	}}
}

// MaxNodeEntries is the most that a server's 16-bit count of a node holds.
const MaxNodeEntries = math.MaxUint16

// NodeLimits say how large a node may be.
type NodeLimits struct{ size, count int }

// NodeLimitsOf returns the limits under a fill.
func NodeLimitsOf(fill int) NodeLimits {
	size, count := quicklist.NodeLimit(fill)
	return NodeLimits{size, count}
}

// Percent returns how full a node is, by the limit that it is nearest.
func (l NodeLimits) Percent(it *rdb.Item) float64 {
	return 100 * max(float64(it.Size)/float64(l.size), float64(it.Count)/float64(l.count))
}

func judgeList(j *Judge, record int) (elements int64) {
	r := &j.batch.Records[record]
	items := j.batch.Items(r)
	for i := range items {
		it := &items[i]
		if elements += int64(it.Count); it.Count == 0 && it.Sound() {
			j.found.add(&tally{emptyNodes: 1, emptyNode: r.Index + int64(i), emptyNodeAt: it.Offset})
		}
		if it.Size < smallestAmbiguous || !it.Sound() {
			continue
		}
		j.judgeSpelling(record, i)
		if it.Count > MaxNodeEntries && r.Type != rdb.TypeListZiplist {
			j.reportItem(record, i, finding.New(finding.Error, finding.CodeNodeCount, fmt.Sprintf(
				"a node has %d entries, but a server counts them in 16 bits and would see %d", it.Count, uint16(it.Count))))
		}
	}
	return elements
}

func closeList(j *Judge, record int, v *tally) bool {
	if v.entries == 0 {
		return j.dropEmpty(record, finding.CodeEmptyList)
	}
	if v.emptyNodes > 0 {
		f := finding.New(finding.Warning, finding.CodeEmptyListNode,
			"the list has "+text.Count(v.emptyNodes, "node")+" with no entries, which no server writes; from 6.2.6 a server passes over such a node")
		f.Node = new(v.emptyNode)
		j.Report(record, f.At(v.emptyNodeAt))
	}
	return true
}
