package listpack

import (
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/ziplist"
)

// FromZiplist validates a ziplist and appends the listpack of its elements to
// dst, as a server does on loading an older snapshot. The two must not overlap.
func FromZiplist(dst, blob []byte, spelling Spelling) ([]byte, error) {
	if _, err := ziplist.Validate(blob); err != nil {
		return dst, err
	}
	return converted(dst, Encode(dst, ziplist.Values(blob), spelling))
}

// ToZiplist validates a listpack and appends the ziplist of its elements to dst.
// The two must not overlap.
func ToZiplist(dst, blob []byte) ([]byte, error) {
	if _, err := Validate(blob); err != nil {
		return dst, err
	}
	return converted(dst, ziplist.Encode(dst, Values(blob)))
}

func converted(before, after []byte) ([]byte, error) {
	if len(after) == len(before) {
		return before, packed.ErrTooLarge
	}
	return after, nil
}
