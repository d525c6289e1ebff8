package value

import (
	"bytes"
	"fmt"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

func zsetRows() []row {
	return []row{{
		types: types(rdb.TypeZSet),
		judge: judgeTable, close: closeCollection, length: statedLength,
		copy: copyCounted, retype: noOlderType,
	}, {
		types: types(rdb.TypeZSet2),
		judge: judgeTable, close: closeCollection, length: statedLength,
		copy: copyItems, retype: retypeAs(rdb.TypeZSet, byEntries(appendWithTextScore)),
	}, {
		types: types(rdb.TypeZSetZiplist),
		judge: judgePacked(risingScore), close: closeCollection, length: packedLength,
		copy: copyItems, retype: noOlderType,
	}, {
		types: types(rdb.TypeZSetListpack),
		judge: judgePacked(risingScore), close: closeCollection, length: packedLength,
		copy: copyItems, retype: retypeAs(rdb.TypeZSetZiplist, writeAsZiplist),
	}}
}

func appendWithTextScore(w *Rewriter, dst []byte, m *rdb.Member) []byte {
	return rdb.AppendTextScore(w.appendString(dst, m.Name), m.Score)
}

func nextScore(v *packed.Value, previous float64) (float64, finding.Code, string) {
	score := float64(v.Int)
	if !v.IsInt {
		var ok bool
		if score, ok = rdb.PackedScore(*v); !ok {
			return 0, rdb.CodeScore, "the score " + text.Short(v.Str, text.NameWidth) + " is not a number"
		}
	}
	if score < previous {
		return 0, finding.CodeOrder, fmt.Sprintf("the score %g is below the one before it, %g", score, previous)
	}
	return score, "", ""
}

func (j *Judge) sortsBefore(x, y packed.Value) bool {
	j.scratch = x.AppendText(j.scratch[:0])
	n := len(j.scratch)
	j.scratch = y.AppendText(j.scratch)
	return bytes.Compare(j.scratch[:n], j.scratch[n:]) < 0
}
