package repair

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/render/text"
)

// backupKeys are the changes to keys of backups. They may be millions, and
// each is to be listed, so they wait in a spool.
type backupKeys struct {
	count int
	// kinds are the changes without their keys, of which there are few.
	kinds  []Change
	kindOf map[Change]uint32
	rows   spool.Spool
	row    []byte
}

// A row starts with its kind, its database and the length of its key.
const rowHead = 4 + 8 + 8

func (k *backupKeys) add(c Change, db int, key []byte) error {
	kind, known := k.kindOf[c]
	if !known {
		if k.kindOf == nil {
			k.kindOf = map[Change]uint32{}
		}
		kind = uint32(len(k.kinds))
		k.kindOf[c] = kind
		c.Message = text.Clean(c.Message)
		k.kinds = append(k.kinds, c)
	}
	k.count++
	k.row = binary.LittleEndian.AppendUint32(k.row[:0], kind)
	k.row = binary.LittleEndian.AppendUint64(k.row, uint64(db))
	k.row = append(binary.LittleEndian.AppendUint64(k.row, uint64(len(key))), key...)
	_, err := k.rows.Write(k.row)
	return err
}

// each passes on the changes until use returns false.
func (k *backupKeys) each(use func(Change) bool) error {
	in := bufio.NewReader(k.rows.Reader())
	var head [rowHead]byte
	for range k.count {
		if _, err := io.ReadFull(in, head[:]); err != nil {
			return err
		}
		c, key := k.kinds[binary.LittleEndian.Uint32(head[:])], make(text.Bytes, binary.LittleEndian.Uint64(head[12:]))
		if _, err := io.ReadFull(in, key); err != nil {
			return err
		}
		if c.DB, c.Key = new(int(binary.LittleEndian.Uint64(head[4:]))), &key; !use(c) {
			break
		}
	}
	return nil
}
