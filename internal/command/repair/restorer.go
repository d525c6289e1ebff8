package repair

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/zltool/zltool/internal/base/fingerprint"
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
	// followed is the backup whose format stands in for a header that the input lost.
	followed *backup

	// The backup being read, and what is said of each of its keys.
	backup *backup
	change Change
	// Of the key being read.
	wanted     bool
	print      fingerprint.Print
	key        []byte
	attributes []byte
	name       []byte // as it is stored
}

func (res *restorer) restoreFrom(b *backup) error {
	if len(res.doubtful) > 0 {
		if err := b.walk(res.opts, res.confirmNames); err != nil {
			return err
		}
	}
	firstWide := server.FirstWith(server.WideLengths).Header().Version
	res.backup, res.change = b, b.change()
	res.values.Close()
	res.values = value.Rewriter{Target: value.Target{
		Server: res.server, Source: b.Header, Compress: true,
		Moves:   b.Header != res.header || b.Writer() != res.server,
		Narrows: res.header.Version < firstWide && b.Header.Version >= firstWide,
	}}
	defer res.settle()
	return b.walk(res.opts, res.commit)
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
	from := res.backup
	from.keys++
	switch res.print = fingerprint.Of(b.Key(r), uint64(r.DB)); {
	case res.present.Has(res.print):
		from.shared++
	case from.doubts(from.keys-1, b.Key(r)):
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
	w, db, change := &res.values, int(r.DB), res.change
	lead, err := w.Finish()
	if err != nil {
		return err
	}
	if w.Refused != "" {
		change.Action, change.Message = Dropped, fmt.Sprintf("%s has it, but %s, which wrote the input, cannot hold it: %s", res.backup, res.server, w.Refused)
		return res.report.backupKeys.add(change, db, res.key)
	}
	if r.First && r.Type != rdb.TypeString && !value.IsModule(r.Type) && r.Type.Kind() != "stream" && value.Length(b, r) == 0 {
		return nil // a server would drop it
	}
	if r.HasExpiry && r.ExpireMs < time.Now().UnixMilli() {
		change.Message += "; it has expired since, so a server drops it"
	}
	if err := res.report.backupKeys.add(change, db, res.key); err != nil {
		return err
	}
	res.present.Add(res.print)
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
	change := res.change
	change.Message = "the function library that starts " + text.Short(firstLine(source), text.NameWidth) + ", " + change.Message
	res.report.add(change)
	_, _ = res.out.Write(rdb.AppendString([]byte{byte(rdb.OpFunction2)}, source, true)) // Close reports an error
}

func firstLine(source []byte) []byte {
	line, _, _ := bytes.Cut(source, []byte("\n"))
	return line
}
