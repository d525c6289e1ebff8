package value

import (
	"math"
	"testing"

	"github.com/zltool/zltool/pkg/rdb"
)

func TestEveryTypeHasOneWholeRow(t *testing.T) {
	t.Parallel()
	listed := map[rdb.Type]int{}
	for _, row := range allRows() {
		if len(row.types) == 0 || row.judge == nil || row.close == nil || row.length == nil || row.copy == nil || row.retype == nil {
			t.Errorf("the row of %v lacks a part", row.types)
		}
		for _, typ := range row.types {
			listed[typ]++
		}
	}
	for typ := range rdb.Type(math.MaxUint16) {
		switch known := typ.Kind() != ""; {
		case known && (listed[typ] != 1 || typ >= TypeCount):
			t.Errorf("%s is in %d rows; give it one, in the file of its kind", typ, listed[typ])
		case !known && listed[typ] > 0:
			t.Errorf("%s has a row here, but none in pkg/rdb", typ)
		}
	}
}
