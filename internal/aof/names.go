package aof

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
)

// Names are those of the files in a multi-part AOF that is to be written.
type Names struct {
	Manifest, Base, Commands string
	sequence                 int64
}

// NamesLike returns names under which the server that wrote in finds them. The
// sequence is no lower than in's, so files that are left of it count as old.
func NamesLike(in *input.Stream) Names {
	stem, sequence := "appendonly.aof", max(in.Base.Sequence, 1)
	if own, ok := strings.CutSuffix(filepath.Base(in.Base.Manifest), ".manifest"); ok {
		stem = own
	} else if strings.HasSuffix(in.Name, ".aof") && !strings.HasSuffix(in.Name, ".incr.aof") && !strings.HasSuffix(in.Name, ".base.aof") {
		stem = in.Name
	}
	part := fmt.Sprintf("%s.%d", stem, sequence)
	return Names{stem + ".manifest", part + ".base.rdb", part + ".incr.aof", sequence}
}

// ManifestText lists the files.
func (n Names) ManifestText(hasBase bool) string {
	line := func(name string, kind byte) string {
		if strings.ContainsFunc(name, func(c rune) bool { return c <= ' ' || c > '~' || strings.ContainsRune(`"'\`, c) }) {
			name = `"` + string(text.AppendEscaped(nil, []byte(name))) + `"`
		}
		return fmt.Sprintf("file %s seq %d type %c\n", name, n.sequence, kind)
	}
	if !hasBase {
		return line(n.Commands, 'i')
	}
	return line(n.Base, 'b') + line(n.Commands, 'i')
}
