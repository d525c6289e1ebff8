package value

import (
	"encoding/binary"
	"math"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// nextExpiry checks that a blob's expiry times rise, with 0 for none coming last.
func nextExpiry(v *packed.Value, previous float64) (float64, finding.Code, string) {
	at := float64(v.Int)
	if v.Int == 0 {
		at = math.Inf(1)
	}
	if !v.IsInt || v.Int < 0 || v.Int > rdb.MaxFieldExpiry || at < previous {
		return 0, rdb.CodeExpiry, "the expiry " + text.Short(v.AppendText(nil), text.NameWidth) + " is out of range or out of order"
	}
	return at, "", ""
}

// appendValkeyField puts the time after the value, or -1.
func appendValkeyField(w *Rewriter, dst []byte, f *rdb.Field) []byte {
	at := int64(-1)
	if f.HasExpiry {
		at = f.ExpireMs
	}
	return binary.LittleEndian.AppendUint64(appendField(w, dst, f), uint64(at))
}

// appendEarliest starts a hash of appendRedisField. Any time up to the earliest
// expiry will do, and with 1 each distance from it is the time itself.
func appendEarliest(dst []byte, t rdb.Type) []byte {
	if t != rdb.TypeHashMetadata {
		return dst
	}
	return binary.LittleEndian.AppendUint64(dst, 1)
}

// appendRedisField puts the time before the name, or 0.
func appendRedisField(w *Rewriter, dst []byte, f *rdb.Field) []byte {
	var at uint64
	if f.HasExpiry {
		at = uint64(max(f.ExpireMs, 1))
	}
	w.tooLate = w.tooLate || at > rdb.MaxFieldExpiry
	if dst = rdb.AppendLength(dst, at); !w.DropMetadata {
		return appendField(w, dst, f)
	}
	w.put(dst)
	w.alsoPlain = true
	w.put(appendField(w, dst[:0], f))
	w.alsoPlain = false
	return dst[:0]
}

func (w *Rewriter) settleLateExpiry() {
	if !w.DropMetadata {
		w.LoseMetadata("hash with a field that expires later than Redis can hold")
		return
	}
	w.dropExpiries()
	w.Body, w.plain = w.plain, w.Body
}

// dropExpiries has the value written as a plain hash or set.
func (w *Rewriter) dropExpiries() {
	if w.from.Kind() == "set" {
		w.LeaveOut("the expiry of its members")
		w.Type, w.write = rdb.TypeSet, byEntries(appendMember)
	} else {
		w.LeaveOut("the expiry of its fields")
		w.Type, w.write = rdb.TypeHash, byEntries(appendField)
	}
}
