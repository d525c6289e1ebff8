package value

import (
	"bytes"
	"fmt"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

// ZeroedSector is the shortest run of zeros in a value that suggests a lost write.
const ZeroedSector = 512

// explain names zeroing as the cause of a bad string that holds a zeroed sector.
func explain(f finding.Finding, stored []byte, it *rdb.Item) finding.Finding {
	start := bytes.Index(stored, make([]byte, ZeroedSector))
	if start < 0 {
		return f
	}
	size := len(stored) - start - len(bytes.TrimLeft(stored[start:], "\x00"))
	// A raw blob may hold zeros of its own, so the fault must lie among them.
	if at := *f.Offset - it.DataOffset(); !it.Compressed() && (at < int64(start) || at > int64(start+size)) {
		return f
	}
	return finding.New(finding.Error, rdb.CodeZeroed, fmt.Sprintf("%d bytes are zeroed", size)).At(it.DataOffset() + int64(start))
}

// inEntry places a finding at an entry of a sound blob.
func inEntry(b *rdb.Batch, it *rdb.Item, entry int, f finding.Finding) finding.Finding {
	blob := b.Bytes(it)
	var at int
	switch it.Role {
	case rdb.RoleZiplist:
		for at = ziplist.HeaderSize; entry > 0; entry-- {
			e, _ := ziplist.ReadEntry(blob, at)
			at += e.Size()
		}
	case rdb.RoleListpack:
		for at = listpack.HeaderSize; entry > 0; entry-- {
			e, _ := listpack.ReadEntry(blob, at)
			at += e.Size()
		}
	default:
		return f
	}
	f.BlobOffset = &at
	return f.At(it.FileOffset(at))
}
