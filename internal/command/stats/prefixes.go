package stats

import "github.com/zltool/zltool/internal/render/text"

// A Prefix is the totals of the keys that start alike. The empty one has the
// keys with no separator.
type Prefix struct {
	Prefix text.Bytes `json:"prefix"`
	Totals
}
