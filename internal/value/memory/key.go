package memory

import (
	"github.com/zltool/zltool/internal/server"
)

// A keyHead is all of a key that its cost depends on.
type keyHead struct {
	length  int
	expires bool
}

// key returns what a key costs with its value's object.
func (l *layout) key(k keyHead) int64 {
	const roomyKey = 128 // from which there is room for an expiry from the start
	name := sdsSize(int64(k.length))
	switch {
	case l.has(server.KeysInEntries):
		return objectSize + l.class(2*pointer+1+name)
	case l.has(server.EmbedsKeys):
		k.expires = k.expires || k.length >= roomyKey
		size := objectSize + k.embedded()
		switch {
		case !l.has(server.CountsKeyBytes):
			return l.class(size)
		case !k.expires && !l.has(server.ExpiryBeforeObject) && size+expirySize <= l.class(size):
			return size + expirySize
		}
		return size
	}
	return objectSize + entrySize + l.class(name)
}

// embedded returns what the key adds to an object that holds it.
func (k keyHead) embedded() int64 { return k.expiry() + 1 + sdsSize(int64(k.length)) }

func (k keyHead) expiry() int64 {
	if k.expires {
		return expirySize
	}
	return 0
}

// stringKey returns the usage of a key whose value is a string.
func (l *layout) stringKey(k keyHead, value word) Usage {
	if value.isInt {
		return Usage{Bytes: l.key(k), Encoding: "int"}
	}
	if bytes, fits := l.embeddedString(k, value.length); fits {
		return Usage{Bytes: bytes, Encoding: "embstr"}
	}
	return Usage{Bytes: l.key(k) + l.sds(value.length), Encoding: "raw"}
}

// embeddedString returns what a key costs with a string inside its object, and
// whether the server puts it there.
func (l *layout) embeddedString(k keyHead, length int64) (bytes int64, fits bool) {
	const cacheLine = 64
	size := objectSize + embeddedFraming + length
	switch {
	case l.has(server.EmbedsLongStrings):
		// The string lies where the pointer to it would, and leaves room for one.
		size += k.embedded() - pointer
		return l.class(max(size, objectSize+k.embedded())), size <= 2*cacheLine
	case l.has(server.EmbedsKeys):
		reckoned := size + k.embedded()
		if l.has(server.EmbedsDespiteHeader) {
			reckoned = size + k.expiry() + 3 + int64(k.length)
		}
		if l.has(server.ExpiryBeforeObject) {
			reckoned -= k.expiry()
		}
		return l.class(size + k.embedded()), reckoned <= cacheLine
	case l.has(server.AsksAllocator):
		return l.key(k) - objectSize + l.class(size), size <= cacheLine
	}
	return l.key(k) + length + 2, size <= cacheLine
}
