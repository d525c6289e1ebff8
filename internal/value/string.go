package value

import "github.com/zltool/zltool/pkg/rdb"

func stringRows() []row {
	return []row{{
		types: types(rdb.TypeString),
		judge: framingSuffices, close: neverEmpty, length: lengthOfOne,
		copy: copyItems, retype: noOlderType,
	}}
}
