package value

import "github.com/zltool/zltool/pkg/rdb"

func setRows() []row {
	return []row{{
		types: types(rdb.TypeSet),
		judge: judgeTable, close: closeCollection, length: statedLength,
		copy: copyCounted, retype: noOlderType,
	}, {
		types: types(rdb.TypeSetIntset),
		judge: framingSuffices, close: neverEmpty, length: packedLength,
		copy: copyItems, retype: noOlderType,
	}, {
		types: types(rdb.TypeSetListpack),
		judge: judgePacked(anyValue), close: closeCollection, length: packedLength,
		copy: copyItems, retype: retypeAs(rdb.TypeSet, byEntries(appendMember)),
	}, {
		types: types(rdb.TypeSetListpackEx),
		judge: judgePacked(risingExpiry), close: closeCollection, length: packedLength,
		copy: copyItems, retype: noOlderType,
	}, {
		types: append(encodedAs("Dragonfly set with member expiry"), rdb.TypeSetMetadata),
		judge: judgeTable, close: closeCollection, length: statedLength,
		copy: copyItems, retype: noOlderType,
	}}
}

func appendMember(w *Rewriter, dst []byte, m *rdb.Member) []byte { return w.appendString(dst, m.Name) }
