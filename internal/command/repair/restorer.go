package repair

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/value/library"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A restorer adds keys of backups to a salvage, as the server that wrote the input loads them.
type restorer struct {
	losses
	input  *reading
	report *Report
	opts   walk.Options
	out    *rdb.Writer
	header rdb.Header
	server server.Version
	values value.Rewriter

	backup backup
	// Of the key being read.
	wanted     bool
	print      fingerprint.Print
	key        []byte
	attributes []byte
	name       []byte // as it is stored
}

// A backup is the one being read.
type backup struct {
	*other
	salvage *Report // if it is damaged
	change  Change  // for each of its keys

	keys, shared, deleted, doubted, restored int64
}

func (res *restorer) restoreFrom(file *other) error {
	res.backup = backup{other: file, change: Change{Action: Restored, Message: "from " + file.String() + ", " + madeAt(file.Created), From: new(text.Bytes(file.name))}}
	if !file.Created.IsZero() {
		res.backup.change.BackupTime = file.Created.Unix()
	}
	defer res.settle()
	if file.sound() {
		return file.read(res.walk)
	}
	var salvaged spool.Spool
	defer salvaged.Close()
	opts := res.opts
	opts.AllowDuplicates = false
	report, err := Snapshot(&salvaged, file.source, Options{DropPartial: true, DoubtBurst: true, Walk: opts, Commands: io.Discard})
	if err != nil {
		return err
	}
	report.Changes = nil // only its doubts are needed
	if res.backup.salvage = report; report.KeysKept == 0 {
		res.report.note("No key can be taken from " + file.String() + ": none is intact.")
		return nil
	}
	return res.walk(salvaged.Reader(), salvaged.Len())
}

func madeAt(t time.Time) string {
	if t.IsZero() {
		return "whose time is not known"
	}
	return "made at " + t.Format(time.RFC3339)
}

func (res *restorer) walk(in io.Reader, size int64) error {
	file, firstWide := res.backup.other, server.FirstWith(server.WideLengths).Header().Version
	res.values.Close()
	res.values = value.Rewriter{Target: value.Target{
		Server: res.server, Source: file.Header, Compress: true,
		Moves:   file.Header != res.header || file.Writer() != res.server,
		Narrows: res.header.Version < firstWide && file.Header.Version >= firstWide,
	}}
	found, err := walk.Reader(in, size, res.opts, walk.InOrder(res.commit).New)
	if err == nil && !(&reading{Result: found}).sound() && res.backup.salvage == nil {
		return errChanged
	}
	res.describeBackup()
	return err
}

func (res *restorer) commit(b *walk.Batch) error {
	for i := range b.Records {
		r := &b.Records[i]
		if r.Kind == rdb.KindOpcode {
			if res.values.Learn(&b.Batch, r); isLibrary(r) && res.opening && len(b.Items(r)) > 0 {
				res.restoreLibrary(walk.LibrarySource(&b.Batch, r))
			}
		}
		if r.Kind != rdb.KindKey {
			continue
		}
		if r.First {
			if res.wanted = res.wants(&b.Batch, r); res.wanted {
				res.begin(&b.Batch, r)
			}
		}
		if res.wanted && res.values.Refused == "" {
			res.values.Add(&b.Batch, r)
		}
		if res.wanted && r.Last {
			if err := res.finish(&b.Batch, r); err != nil {
				return err
			}
		}
	}
	return nil
}

func (res *restorer) wants(b *rdb.Batch, r *rdb.Record) bool {
	from := &res.backup
	from.keys++
	switch res.print = fingerprint.Of(b.Key(r), uint64(r.DB)); {
	case res.present.Has(res.print):
		from.shared++
	case from.salvage != nil && (from.salvage.Doubts(from.keys-1) || bytes.HasPrefix(b.Key(r), []byte(lostAndFound))):
		from.doubted++
	case !res.mayLack(int(r.DB), res.print):
		from.deleted++
	default:
		return true
	}
	return false
}

func (res *restorer) begin(b *rdb.Batch, r *rdb.Record) {
	w := &res.values
	res.key, res.attributes = append(res.key[:0], b.Key(r)...), res.attributes[:0]
	res.name = rdb.AppendString(res.name[:0], res.key, false)
	w.Start(r)
	switch {
	case w.Moves && value.IsModule(r.Type) && !res.input.Seen[r.Type] && !res.input.Opcodes[rdb.OpModuleAux]:
		w.Refused = "module that the input shows"
	case w.HasType(r.Type):
		w.StandAlone() // the input's templates have other ids
	case r.Type.IsList():
		w.Unpack()
	default:
		w.Retype()
	}
	for op, stored := range value.Attributes(b, r) {
		if !w.Moves || res.server.HasOpcode(op) {
			res.attributes = append(res.attributes, stored...)
		} else if op == rdb.OpKeyMeta { // any other is a hint for eviction
			w.Refused = value.ModuleMetadata
		}
	}
}

func (res *restorer) finish(b *rdb.Batch, r *rdb.Record) error {
	w, db, change := &res.values, int(r.DB), res.backup.change
	lead, err := w.Finish()
	if err != nil {
		return err
	}
	if w.Refused != "" {
		change.Action, change.Message = Dropped, fmt.Sprintf("%s has it, but %s, which wrote the input, cannot hold it: %s", res.backup.other, res.server, w.Refused)
		res.report.add(change.in(db, res.key))
		return nil
	}
	if r.First && r.Type != rdb.TypeString && !value.IsModule(r.Type) && r.Type.Kind() != "stream" && value.Length(b, r) == 0 {
		return nil // a server would drop it
	}
	if r.HasExpiry && r.ExpireMs < time.Now().UnixMilli() {
		change.Message += "; it has expired since, so a server drops it"
	}
	res.report.add(change.in(db, res.key))
	addPrint(&res.present, res.print)
	res.of(db).restored++
	res.backup.restored++
	res.report.KeysRestored++
	res.report.KeysKept++
	res.report.doubtLast(1)
	res.out.Select(db)
	res.attributes = append(append(append(res.attributes, byte(w.Type)), res.name...), lead...)
	if _, err = res.out.Write(res.attributes); err == nil {
		_, err = w.Body.WriteTo(res.out)
	}
	return err
}

// restoreLibrary adds a function library, unless the output has one that it clashes with.
func (res *restorer) restoreLibrary(source []byte) {
	res.libraries.Server = res.server
	err := res.libraries.Add(source)
	if _, unjudged := errors.AsType[*library.UnjudgedError](err); err != nil && !unjudged || !res.server.HasOpcode(rdb.OpFunction2) {
		return
	}
	change := res.backup.change
	change.Message = "the function library that starts " + text.Short(firstLine(source), text.NameWidth) + ", " + change.Message
	res.report.add(change)
	_, _ = res.out.Write(rdb.AppendString([]byte{byte(rdb.OpFunction2)}, source, true)) // Close reports an error
}

func firstLine(source []byte) []byte {
	line, _, _ := bytes.Cut(source, []byte("\n"))
	return line
}

func (res *restorer) describeBackup() {
	from, made := &res.backup, res.input.Created
	note := func(format string, n int64) {
		if n > 0 {
			res.report.note(fmt.Sprintf(format, text.Count(n, "key"), from.other))
		}
	}
	switch {
	case from.restored > 0:
		res.report.note(fmt.Sprintf("Restored %s %s. Each may be stale, or deleted since.", text.Count(from.restored, "key"), from.change.Message))
	case from.used:
	case from.same:
		res.report.note(from.String() + " is a copy of this snapshot, but has nothing that is surely better.")
	default:
		res.report.note(from.String() + " is not shown to be a copy of this snapshot, and gave no key as a backup.")
	}
	note("Left out %s of %s that the input's losses do not account for, as deleted since.", from.deleted)
	note("Left out %s of %s that its own damage puts in doubt.", from.doubted)
	if from.restored == 0 {
		return
	}
	if from.salvage != nil && from.salvage.loss {
		res.report.note(from.String() + " is damaged too, so no checksum confirms its keys.")
	}
	if !made.IsZero() && from.Created.After(made) {
		res.report.note(fmt.Sprintf("%s is newer than the input, which was %s, so its keys may have been changed or added since.", from.other, madeAt(made)))
	}
	if from.shared == 0 && res.report.KeysKept > res.report.KeysRestored {
		res.report.note(from.String() + " has no key in common with the input, so it may be of other data.")
	}
	if from.Tail == rdb.TailCommands || from.StartsAOF {
		res.report.note("Only the snapshot part of " + from.String() + " was read, and none of its commands.")
	}
}
