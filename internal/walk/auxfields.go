package walk

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"time"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/library"
)

// KeyDB gives the expiry of a member as these two aux fields, after the member's key.
const (
	KeyDBMember = "keydb-subexpire-key"
	KeyDBExpiry = "keydb-subexpire-when"
)

// slotInfo is what C's sscanf takes for "%i,%lu,%lu".
var slotInfo = regexp.MustCompile(`^[\s\v]*[-+]?(0[xX][[:xdigit:]]*|0[0-7]*|[1-9]\d*)(,[\s\v]*[-+]?\d+){2}`)

// ReplicationDropped tells users why the fields of [IsReplicationField] are gone.
const ReplicationDropped = "repl-id and repl-offset are left out, as the data is no longer the master's; a replica that starts on this file syncs in full"

// IsReplicationField reports whether an aux field lets a replica resume where
// the snapshot ends, which is only right while the data is unchanged.
func IsReplicationField(name []byte) bool {
	return bytes.EqualFold(name, []byte("repl-id")) || bytes.EqualFold(name, []byte("repl-offset"))
}

func (l *ledger) enterAux(b *Batch, record int) {
	r := &b.Records[record]
	items := b.Items(r)
	if len(items) == 0 || !items[0].Sound() {
		return
	}
	switch name, value := b.Key(r), b.Bytes(&items[0]); {
	case bytes.EqualFold(name, []byte("lua")):
		l.judgeAux(b, record, server.CompilesCachedScripts, library.CompileScript(value))
	case bytes.EqualFold(name, []byte("slot-info")):
		if !slotInfo.Match(value) {
			l.judgeAux(b, record, server.ParsesSlotInfo,
				fmt.Errorf("the aux field slot-info is %s, not three numbers", text.Short(value, text.NameWidth)))
		}
	case string(name) == KeyDBExpiry && !l.result.keyDBExpiry:
		l.result.keyDBExpiry = true
		b.Report(record, finding.New(finding.Warning, finding.CodeVendor,
			"members expire in KeyDB's own way, which Redis and Valkey ignore, so there they never expire").At(r.Offset))
	default:
		l.result.learn(string(name), value)
	}
}

// judgeAux reports the fault of an aux field that only some servers read.
func (l *ledger) judgeAux(b *Batch, record int, reads server.Trait, fault error) {
	if fault == nil {
		return
	}
	f := finding.New(finding.Warning, finding.CodeAux, fault.Error())
	if _, unjudged := errors.AsType[*library.UnjudgedError](fault); !unjudged {
		f.Message += ", which stops " + reads.Servers()
		// Only a file that names its writer is held to what that server reads.
		own := l.result.claimedWriter != "" && l.result.Writer().Has(reads)
		if l.opts.Server.Has(reads) || own && l.opts.Server.IsZero() {
			if l.refuse(b, record, fault.Error()); own {
				f.Severity = finding.Error
			}
		}
	}
	b.Report(record, f.At(b.Records[record].ValueOffset))
}

func (r *Result) learn(name string, value []byte) {
	const longest = 64
	if len(value) > longest {
		return
	}
	r.claimedWriter = r.claimedWriter.With(name, value)
	switch name {
	case "df-ver":
		r.dragonflyVersion = string(value)
	case "shard-count":
		r.shards = text.Quote(value)
	case "ctime":
		if seconds, err := strconv.ParseInt(string(value), 10, 64); err == nil && seconds > 0 && seconds < 1<<36 {
			r.Created = time.Unix(seconds, 0).UTC()
		}
	}
}
