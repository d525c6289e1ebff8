package inspect

import (
	"encoding/binary"
	"fmt"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/packed"
)

// intset names a width and a count, and then members of that width.
func (a *annotator) intset() {
	width := int(a.number("width", 4))
	a.number("count", 4)
	for (width == 2 || width == 4 || width == 8) && a.left() >= width && !a.stopped {
		a.nextEntry()
		a.field("data", width, fmt.Sprint(value.Signed(a.data[a.at:a.at+width])))
	}
	a.endEntries()
	a.field(unparsed, a.left(), "")
}

// zipmap names a count of pairs, and then names and values. A value may have room to grow.
func (a *annotator) zipmap() {
	const longLength = 254
	a.number("zmlen", 1)
	for a.inEntries() && a.data[a.at] != endByte {
		a.nextEntry()
		size, width := uint64(a.data[a.at]), 1
		if size == longLength {
			if a.left() <= 5 {
				break
			}
			size, width = uint64(binary.LittleEndian.Uint32(a.data[a.at+1:])), 5
		}
		a.field("length", width, text.Count(size, "byte"))
		var free uint64
		if isValue := a.entry%2 == 1; isValue && a.left() > 1 {
			free = a.number("free", 1)
		}
		if size+free >= uint64(a.left()) {
			break
		}
		data := a.data[a.at : a.at+int(size)]
		a.roles.Take(packed.Value{Str: data})
		a.field("data", len(data), text.Short(data, valueWidth))
		a.field("unused", int(free), "")
	}
	a.rest("end")
}
