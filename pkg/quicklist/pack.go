package quicklist

import (
	"iter"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/ziplist"
)

// A pack is a ziplist or a listpack. The fill rules keep it far from its size
// limit and callers resolve indexes first, so only Replace can fail.
type pack interface {
	Bytes() []byte
	Len() int
	Size() int
	Get(index int) (packed.Value, bool)
	Insert(index int, element []byte) error
	Replace(index int, element []byte) error
	DeleteRange(index, count int) int
	Reset()
}

func (o *Options) newPack() pack {
	if o.container() == Ziplist {
		return new(ziplist.List)
	}
	return &listpack.List{Spelling: o.Spelling}
}

// parsePack copies a blob in the list's own format.
func (o *Options) parsePack(blob []byte) (pack, error) {
	if o.container() == Ziplist {
		return ziplist.Parse(blob)
	}
	return listpack.Parse(blob, o.Spelling)
}

// copyPack is parsePack for a blob that the list made itself.
func (o *Options) copyPack(blob []byte) pack {
	p, _ := o.parsePack(blob)
	return p
}

func mergePacks(dst, src pack) error {
	if z, ok := dst.(*ziplist.List); ok {
		return z.Merge(src.(*ziplist.List))
	}
	return dst.(*listpack.List).Merge(src.(*listpack.List))
}

// values yields the elements in a node's uncompressed data.
func (c Container) values(data []byte) iter.Seq[packed.Value] {
	return func(yield func(packed.Value) bool) {
		switch c {
		case Ziplist:
			ziplist.Values(data)(yield)
		case Listpack:
			listpack.Values(data)(yield)
		default:
			yield(packed.Value{Str: data})
		}
	}
}

// validate counts the elements in a node's uncompressed data.
func (c Container) validate(data []byte) (int, error) {
	switch c {
	case Ziplist:
		return ziplist.Validate(data)
	case Listpack:
		return listpack.Validate(data)
	default:
		return 1, nil
	}
}
