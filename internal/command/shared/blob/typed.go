package blob

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
)

// These kinds have no mark of their own, and so Read never guesses them.
const (
	Intset Kind = "intset"
	Zipmap Kind = "zipmap"
)

// IsIntset reports whether an input is as long as an intset's header says.
// A ziplist or a listpack starts with its own size, which is then not a member's width.
func IsIntset(in *input.Stream) bool {
	const headerSize, longest = 8, 16 << 20
	head := in.Peek(headerSize)
	if len(head) < headerSize {
		return false
	}
	width, count := int64(binary.LittleEndian.Uint32(head)), int64(binary.LittleEndian.Uint32(head[4:]))
	if width != 2 && width != 4 && width != 8 || count == 0 {
		return false
	}
	size := headerSize + width*count
	return size <= longest && len(in.Peek(int(size)+1)) == int(size)
}

// KindOf returns the kind of an item's uncompressed bytes, or none if they are no blob.
func KindOf(role rdb.Role) Kind {
	if !role.IsBlob() {
		return ""
	}
	return Kind(role.String())
}

// typesOf has the type of a value that a blob is part of, by its kind and by what it holds.
var typesOf = map[Kind]map[string]rdb.Type{
	Ziplist:  {"": rdb.TypeListZiplist, "list": rdb.TypeListZiplist, "hash": rdb.TypeHashZiplist, "zset": rdb.TypeZSetZiplist},
	Intset:   {"": rdb.TypeSetIntset, "set": rdb.TypeSetIntset},
	Zipmap:   {"": rdb.TypeHashZipmap, "hash": rdb.TypeHashZipmap},
	Listpack: {"": rdb.TypeListQuicklist2, "list": rdb.TypeListQuicklist2, "hash": rdb.TypeHashListpack, "zset": rdb.TypeZSetListpack, "set": rdb.TypeSetListpack, "stream": rdb.TypeStreamListpacks},
}

// Type returns the type of the value that the blob is said to be part of. An
// error says that no such value has a blob of its kind.
func (b Blob) Type() (rdb.Type, error) {
	t, ok := typesOf[b.Kind][b.Holds]
	switch {
	case !ok:
		return 0, fmt.Errorf("no %s is stored in a blob of the kind %s", cmp.Or(b.Holds, "value"), b.Kind)
	case t == rdb.TypeHashListpack && hasFieldExpiry(b.Data):
		return rdb.TypeHashListpackEx, nil
	}
	return t, nil
}

// hasFieldExpiry tells a hash's triples from its pairs, which only the file's type
// byte does for sure. In pairs, every other third entry is a name, and times do not make names.
func hasFieldExpiry(blob []byte) bool {
	const leastTime = 1e12 // long before fields could expire
	count, first := 0, int64(0)
	for v := range listpack.Values(blob) {
		if count++; count%3 == 0 && (!v.IsInt || v.Int != 0 && v.Int < leastTime) {
			return false
		} else if count == 3 {
			first = v.Int
		}
	}
	return count >= 3 && (first != 0 || count%2 == 1)
}

// judgeEntries adds what is wrong with a blob as part of a value of its type.
func (v *Verdict) judgeEntries(b Blob, raw bool) {
	t, err := b.Type()
	if err != nil || t.IsList() {
		return
	}
	value, after := []byte{byte(t)}, []byte(nil)
	switch t {
	case rdb.TypeHashListpackEx:
		value = binary.LittleEndian.AppendUint64(value, 1) // the earliest expiry
	case rdb.TypeStreamListpacks:
		// One node with any id. Then a length, a last id, and no groups.
		value = rdb.AppendString(append(value, 1), make([]byte, 16), false)
		after = append(rdb.AppendLength([]byte{1}, math.MaxUint64), 0, 0)
	}
	// This format has all the types, and takes a stream whose length is wrong.
	payload := Seal(append(rdb.AppendString(value, b.Data, false), after...), rdb.TypeHashListpackEx.Since())
	result, _ := walk.Payload(payload, walk.Options{MaxString: int64(len(payload))}, nil)
	for _, f := range result.Findings {
		if f.IsError() {
			if f = f.At(0); raw && f.BlobOffset != nil {
				f = f.At(int64(*f.BlobOffset))
			}
			v.add(f)
		}
	}
}
