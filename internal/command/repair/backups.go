package repair

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A backup is a file of Options.With, as a source of keys.
type backup struct {
	*other
	// useless says why it has no key to give, or is "".
	useless string
	// A damaged one is read from its salvage.
	salvage  *Report
	salvaged spool.Spool

	keys, shared, deleted, doubted, restored int64
}

// backups returns the files, the newest first, with the damaged ones salvaged.
func (o *others) backups() (all []*backup, err error) {
	for _, file := range o.all {
		if err := o.read(file); err != nil {
			return nil, err
		}
		b := &backup{other: file, useless: file.hopeless()}
		all, o.closers = append(all, b), append(o.closers, b.salvaged.Close)
		switch {
		case b.useless != "":
		case file.isForeign():
			b.useless = "its format cannot be judged"
		case !file.sound():
			if err := b.salvageKeys(o.opts); err != nil {
				return nil, err
			}
		}
	}
	slices.SortStableFunc(all, func(a, b *backup) int { return b.Created.Compare(a.Created) })
	return all, nil
}

func (b *backup) salvageKeys(opts walk.Options) error {
	report, err := Snapshot(&b.salvaged, b.source, Options{DropPartial: true, DoubtBurst: true, Walk: opts, Commands: io.Discard})
	if err != nil {
		return err
	}
	if b.salvage = (&Report{loss: report.loss, doubted: report.doubted}); report.KeysKept == 0 {
		b.useless = "none is intact"
	}
	return nil
}

// walk passes on its records, in order.
func (b *backup) walk(opts walk.Options, commit func(*walk.Batch) error) error {
	if b.salvage != nil {
		_, err := walk.Reader(b.salvaged.Reader(), b.salvaged.Len(), opts, walk.InOrder(commit).New)
		return err
	}
	return b.read(func(in io.Reader, size int64) error {
		found, err := walk.Reader(in, size, opts, walk.InOrder(commit).New)
		if err == nil && !(&reading{Result: found}).sound() {
			return errChanged
		}
		return err
	})
}

// doubts reports whether damage may have changed the key of that number, from 0.
func (b *backup) doubts(number int64, key []byte) bool {
	return b.salvage != nil && (b.salvage.Doubts(number) || bytes.HasPrefix(key, []byte(lostAndFound)))
}

// change is what the report says of each key that it gives.
func (b *backup) change() Change {
	c := Change{Action: Restored, Message: "from " + b.String() + ", " + madeAt(b.Created), From: new(text.Bytes(b.name))}
	if !b.Created.IsZero() {
		c.BackupTime = b.Created.Unix()
	}
	return c
}

func madeAt(t time.Time) string {
	if t.IsZero() {
		return "whose time is not known"
	}
	return "made at " + t.Format(time.RFC3339)
}

// describe says what it gave and what it did not.
func (b *backup) describe(report *Report, input *reading) {
	switch {
	case b.useless != "":
		report.note(fmt.Sprintf("No key can be taken from %s: %s.", b, b.useless))
	case b.restored > 0:
		report.note(fmt.Sprintf("Restored %s %s. Each may be stale, or deleted since.", text.Count(b.restored, "key"), b.change().Message))
		b.warn(report, input)
	case b.used:
	case b.same:
		report.note(b.String() + " is a copy of this snapshot, but has nothing that is surely better.")
	default:
		report.note(b.String() + " is not shown to be a copy of this snapshot, and gave no key as a backup.")
	}
	if b.deleted > 0 {
		why := "as deleted since"
		if b.isNewerThan(input) {
			why = "as added since"
		}
		if input.Has(rdb.CodeChecksum) { // damage that could not be placed
			why += "; but if the damage changed a key's name, the true name is among them"
		}
		report.note(fmt.Sprintf("Left out %s of %s that the input's losses do not account for, %s.", text.Count(b.deleted, "key"), b, why))
	}
	if b.doubted > 0 {
		report.note(fmt.Sprintf("Left out %s of %s that its own damage puts in doubt.", text.Count(b.doubted, "key"), b))
	}
}

func (b *backup) isNewerThan(input *reading) bool {
	return !input.Created.IsZero() && b.Created.After(input.Created)
}

// warn gives the reasons to distrust the keys that it gave.
func (b *backup) warn(report *Report, input *reading) {
	if b.salvage != nil && b.salvage.loss {
		report.note(b.String() + " is damaged too, so no checksum confirms its keys.")
	} else if b.Checksum != rdb.ChecksumOK {
		report.note("No checksum confirms the keys of " + b.String() + ".")
	}
	if b.isNewerThan(input) {
		report.note(fmt.Sprintf("%s is newer than the input, which was %s, so its keys may have been changed or added since.", b, madeAt(input.Created)))
	}
	if b.shared == 0 && report.KeysKept > report.KeysRestored {
		report.note(b.String() + " has no key in common with the input, so it may be of other data.")
	}
	if b.Tail == rdb.TailCommands || b.StartsAOF {
		report.note("Only the snapshot part of " + b.String() + " was read, and none of its commands.")
	}
}
