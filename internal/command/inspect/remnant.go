package inspect

import (
	"fmt"
	"strings"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// remnant shows what is left of a payload's one blob where its record does not
// frame, as when a paste is cut short. The type byte says what it was.
func remnant(payload []byte, opts Options) []View {
	const lzfMark = 0xC3
	t := rdb.Type(payload[0])
	if t.IsList() || t.ValuesPerEntry() == 0 {
		return nil
	}
	if blob.HasFooter(payload) {
		payload = payload[:len(payload)-rdb.DumpFooterSize]
	}
	at := 1
	if grammars[t][0].form == anEarliest {
		at += 8
	}
	length := func() uint64 {
		n, width := rdb.ParseLength(payload[min(at, len(payload)):])
		at += width
		return n
	}
	compressed := at < len(payload) && payload[at] == lzfMark
	if compressed {
		at++
	}
	stored := length()
	size := stored
	if compressed {
		size = length()
	}
	if stored == 0 || at >= len(payload) {
		return nil
	}
	left, where := blob.Blob{Data: payload[at:][:min(stored, uint64(len(payload)-at))]}, "its start, which is at"
	if compressed {
		left, _ = left.Inner()
		where = "the start of what decodes from the LZF at"
	}
	kind, _, _ := strings.Cut(t.Encoding(), " ")
	left.Kind = blob.Kind(kind)
	title := fmt.Sprintf("Its %s claims %s, and has %s. Offsets are from %s %d.", kind, text.Count(size, "byte"), text.Count(len(left.Data), "byte"), where, at)
	return []View{newView(title, contents{Blob: left, roles: value.RolesOf(t)}.fields(0), opts, nil)}
}
