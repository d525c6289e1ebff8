package repair

import (
	"fmt"

	"github.com/zltool/zltool/internal/render/text"
)

// misplacedBytes is the most that is taken for one misplaced block.
const misplacedBytes = 16 << 10

// A misplacedBlock follows the keys just after damage. If more damage soon comes, both
// may be the edges of a block from elsewhere, whose records look sound.
type misplacedBlock struct {
	damageEnd  int64 // or 0
	keys       []Change
	keptBefore int64 // keys of the output
}

func (b *misplacedBlock) keep(rec *record) {
	if b.damageEnd > 0 && rec.Offset >= b.damageEnd && rec.Offset < b.damageEnd+misplacedBytes && len(rec.doubts) == 0 {
		b.keys = append(b.keys, Change{Action: Suspect, Message: "it lies between two faults that are close together", echo: true}.in(int(rec.DB), rec.key))
	}
}

func (b *misplacedBlock) damage(from, to int64, report *Report) {
	if len(b.keys) > 0 && from < b.damageEnd+misplacedBytes {
		report.add(Change{Action: Suspect, Message: fmt.Sprintf(
			"the bytes from offset %d to %d, with %s, lie between two faults, and may be a block from elsewhere", b.damageEnd, from, text.Count(len(b.keys), "key"))})
		for _, key := range b.keys {
			report.add(key)
		}
		report.doubtLast(report.KeysKept - b.keptBefore)
	}
	b.damageEnd, b.keys, b.keptBefore = max(to, b.damageEnd), b.keys[:0], report.KeysKept
}
