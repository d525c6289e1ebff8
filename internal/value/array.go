package value

import "github.com/zltool/zltool/pkg/rdb"

func arrayRows() []row {
	return []row{{
		types: types(rdb.TypeArray),
		judge: framingSuffices, close: neverEmpty, length: statedLength,
		copy: copyItems, retype: noOlderType,
	}}
}
