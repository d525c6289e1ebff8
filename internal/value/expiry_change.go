package value

import "github.com/zltool/zltool/pkg/rdb"

// DropExpiries has a hash or set whose entries expire written as a plain one.
func (w *Rewriter) DropExpiries() { w.dropExpiries() }

// MoveExpiries has each field of a hash written with the expiry that move gives for its
// own. It reports whether it can, which is for the hashes of Redis and Valkey.
func (w *Rewriter) MoveExpiries(move func(expireMs int64) int64) bool {
	encode := appendValkeyField
	switch w.from {
	case rdb.TypeValkeyHash2:
	case rdb.TypeHashMetadata, rdb.TypeHashMetadataPreGA, rdb.TypeHashListpackEx, rdb.TypeHashListpackExPreGA:
		w.Type, encode = rdb.TypeHashMetadata, appendRedisField
	default:
		return false
	}
	w.write = byEntries(func(w *Rewriter, dst []byte, f *rdb.Field) []byte {
		if f.HasExpiry {
			if f.ExpireMs = max(move(f.ExpireMs), 0); w.Type == rdb.TypeHashMetadata {
				f.ExpireMs = min(f.ExpireMs, rdb.MaxFieldExpiry)
			}
		}
		return encode(w, dst, f)
	})
	return true
}
