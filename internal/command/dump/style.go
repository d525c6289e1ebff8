package dump

import (
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Format is a way to print lists.
type Format string

// The formats.
const (
	Table Format = "table"
	Text  Format = "text"
	JSON  Format = "json"
	JSONL Format = "jsonl"
	CSV   Format = "csv"
	RESP  Format = "resp"
)

// A style prints one format.
type style interface {
	// standsAlone reports whether elements can be printed without knowing what
	// came before them, and so on any core. Parts are then joined by separator.
	standsAlone() bool
	separator() string

	// begin starts a list, after one in lastDB unless it is the first.
	begin(out *sink, l *list, lastDB int, first bool)
	// elements prints the sound items. first says that none was printed yet.
	elements(out *sink, l *list, b *rdb.Batch, items []rdb.Item, first bool)
	end(out *sink, l *list)
	finish(out *sink, lists int64)
}

func styleOf(opts Options, gate *restore.Gate) style {
	switch opts.Format {
	case Text:
		return textStyle{}
	case JSON, JSONL:
		return jsonStyle{array: opts.Format == JSON}
	case CSV:
		return csvStyle{}
	case RESP:
		return respStyle{gate}
	}
	return new(tableStyle)
}

// inOrder is embedded by the styles that number or gather elements.
type inOrder struct{}

func (inOrder) standsAlone() bool { return false }
func (inOrder) separator() string { return "" }

// each passes every element of the sound items to use. It calls the iterators
// itself, since a range loop would copy each value once more.
func each(b *rdb.Batch, items []rdb.Item, use func(packed.Value) bool) {
	for i := range items {
		if it := &items[i]; it.Sound() {
			b.Values(it)(use)
		}
	}
}
