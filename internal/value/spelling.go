package value

import (
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
)

// A listpack must be at least this large to have an entry with two spellings.
const smallestAmbiguous = 16383

func (j *Judge) judgeSpelling(record, item int) {
	b := j.batch
	it := &b.Items(&b.Records[record])[item]
	if it.Role != rdb.RoleListpack || it.Size < smallestAmbiguous {
		return
	}
	wide, compact := listpack.Spellings(b.Bytes(it))
	for spelling, at := range [...]int{listpack.Wide: wide, listpack.Compact: compact} {
		if at >= 0 {
			j.Spellings[spelling] = true
			j.reportItem(record, item, SpellingFinding(listpack.Spelling(spelling), at).At(it.FileOffset(at)))
		}
	}
}

// SpellingFinding warns of a back-length that some servers misread.
func SpellingFinding(spelling listpack.Spelling, blobOffset int) finding.Finding {
	message := "a back-length has the wide spelling, which Redis 8.8, Redis 8.10 and Valkey 9.1 misread"
	if spelling == listpack.Compact {
		message = "a back-length has the compact spelling, which only Redis 8.8, Redis 8.10 and Valkey 9.1 are known to read"
	}
	f := finding.New(finding.Warning, finding.CodeSpelling, message)
	f.BlobOffset = &blobOffset
	return f
}

// misreads reports whether the target would misread a listpack's back-lengths.
func (w *Rewriter) misreads(blob []byte) bool {
	if !w.Moves {
		return false
	}
	wide, compact := listpack.Spellings(blob)
	if w.Server.Spelling() == listpack.Wide {
		return compact >= 0
	}
	return wide >= 0
}
