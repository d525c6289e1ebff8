package dump

import (
	"io"

	"github.com/zltool/zltool/internal/base/spool"
)

// An outlet keeps output where it can still be taken back: all of it while there
// is little, and that of a key which is held until it has come clean.
type outlet struct {
	w      io.Writer
	rewind func() error // nil if w cannot start again
	kept   spool.Spool
	room   int64 // for all of it
	leaked bool  // w has had something
	// keyStart is where in kept the key starts, if holdsKey.
	keyStart int64
	holdsKey bool
}

// reach takes the offset that the input has come to. A small input's output waits
// for the checksum even if it is far larger, while a large one's is soon under way.
func (o *outlet) reach(offset int64) {
	const smallInput, little = 512 << 10, 1 << 20
	if o.room = spool.InMemory; offset >= smallInput {
		o.room = little
	}
}

// Write lets go of a key that there is no room for, since most prove sound.
func (o *outlet) Write(p []byte) (int, error) {
	early := !o.leaked && o.rewind == nil && o.kept.Len()+int64(len(p)) <= o.room
	if (o.holdsKey || early) && o.kept.Offer(p) == nil {
		return len(p), nil
	}
	if err := o.drain(); err != nil {
		return 0, err
	}
	return o.w.Write(p)
}

func (o *outlet) drain() (err error) {
	if o.leaked, o.holdsKey = true, false; o.kept.Len() > 0 {
		_, err = o.kept.WriteTo(o.w)
	}
	return err
}

// holdKey lets earlier keys go first, so that no more than one waits on disk.
func (o *outlet) holdKey() (err error) {
	if o.leaked || o.kept.Len() > spool.InMemory {
		err = o.drain()
	}
	o.keyStart, o.holdsKey = o.kept.Len(), true
	return err
}

// dropKey takes back the key that is held, and reports whether there was one.
func (o *outlet) dropKey() bool {
	held := o.holdsKey
	if o.holdsKey = false; held {
		o.kept.Truncate(o.keyStart)
	}
	return held
}

func (o *outlet) canRetract() bool { return !o.leaked || o.rewind != nil }

// retract takes back everything.
func (o *outlet) retract() error {
	o.kept.Reset()
	if o.holdsKey = false; o.leaked {
		return o.rewind()
	}
	return nil
}
