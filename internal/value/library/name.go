package library

import (
	"bytes"

	"github.com/zltool/zltool/internal/server"
)

// Name returns the name that a library's first line gives it, if any server would read one there.
func Name(source []byte) (name string, ok bool) {
	start := source[:min(len(source), maxFirstLine)]
	line := string(start[:bytes.IndexByte(start, '\n')+1])
	for _, h := range hostsOf(server.Version{}) {
		if _, name, err := h.readShebang(line); err == nil {
			return name, true
		}
	}
	return "", false
}
