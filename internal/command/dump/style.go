package dump

import (
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Format is a way to print keys.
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

// A style prints one format, on one core.
type style interface {
	// begin starts a key, after one in lastDB unless it is the first.
	begin(out *sink, k *key, lastDB int, first bool)
	// elements prints the sound items of a list. first says that none was printed yet.
	elements(out *sink, k *key, b *rdb.Batch, items []rdb.Item, first bool)
	// entry prints an entry of any other type, and endPart follows those of each part.
	entry(out *sink, k *key, e rdb.Entry)
	endPart(out *sink, k *key)
	end(out *sink, k *key)
	finish(out *sink, keys int64)
	close()
}

func styleOf(opts Options, rules *restore.Rules) style {
	typed := opts.Selector.Typed()
	switch opts.Format {
	case Text:
		return &textStyle{typed: typed}
	case JSON, JSONL:
		return &jsonStyle{array: opts.Format == JSON, typed: typed}
	case CSV:
		return &csvStyle{typed: typed}
	case RESP:
		return &respStyle{Rules: rules}
	}
	return &tableStyle{typed: typed, onlyLists: opts.Selector.OnlyLists()}
}

// A quickStyle can print elements and entries without knowing what came before them,
// and so on any core. Another core's style may then begin and end the key.
type quickStyle interface {
	// separator joins the parts of a list.
	separator() string
	// values prints a whole, sound key for which isOnlyValues holds, faster than by entries.
	values(out *sink, k *key, b *rdb.Batch, items []rdb.Item)
}

// appendPackedScore appends a score that lies in a sound blob.
func appendPackedScore(dst []byte, v packed.Value) []byte {
	score, _ := rdb.PackedScore(v)
	return text.AppendScore(dst, score)
}

// inOrder is embedded by the styles that number or gather elements.
type inOrder struct{}

func (inOrder) endPart(*sink, *key) {}
func (inOrder) close()              {}

// each passes every element of the sound items to use. It calls the iterators
// itself, since a range loop would copy each value once more.
func each(b *rdb.Batch, items []rdb.Item, use func(packed.Value) bool) {
	for i := range items {
		if it := &items[i]; it.Sound() {
			b.Values(it)(use)
		}
	}
}
