package convert

import (
	"bytes"
	"slices"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value"
)

// A draft is a command on its way to a form that the target runs.
type draft struct {
	opts *Options
	spec *server.Command
	args [][]byte // nil once nothing is left to write
	// standIn is written in the place of a command that is left out.
	standIn [][]byte

	value.Loss
	omitted   []string
	rewritten bool // args are no longer the input's
}

var (
	hpexpireat = server.CommandNamed("HPEXPIREAT")
	hmset      = server.CommandNamed("HMSET")
)

// bookkeeping are options that change no data: a stream's statistics, hints for
// eviction and for freeing memory, and KEEPREF, which is all that older servers do.
var bookkeeping = []string{"ENTRIESADDED", "MAXDELETEDID", "ENTRIESREAD", "IDLETIME", "FREQ", "ASYNC", "SYNC", "KEEPREF"}

// fit changes the command until the target runs it, or refuses it.
func (d *draft) fit() error {
	d.fitWords()
	if fitPayload := payloadFitters[d.spec.Index()]; fitPayload != nil && d.Refused == "" {
		return fitPayload(d)
	}
	return nil
}

func (d *draft) fitWords() {
	for v := d.opts.Server; !v.IsZero() && d.args != nil && d.Refused == ""; {
		refusal := v.CommandRefusal(d.spec, d.args, len(d.args))
		if refusal == "" {
			return
		}
		var mended bool
		if v.HasCommand(d.spec) {
			mended = d.mendOption()
		} else {
			mended = d.mendCommand()
		}
		if !mended {
			d.Refused = refusal
		}
	}
}

func (d *draft) mendOption() bool {
	lack, ok := d.opts.Server.FirstLack(d.spec, d.args)
	switch {
	case !ok:
		return false
	case lack.Name == server.OptionsAfterFields:
		return d.moveFieldsLast()
	case slices.Contains(bookkeeping, lack.Name):
		d.omitted = append(d.omitted, lack.Name+" in "+d.spec.Name)
	case lack.Name != "IDMP" && lack.Name != "IDMPAUTO" || !d.losesMetadata("its idempotent producer"):
		return false
	}
	d.args, d.rewritten = slices.Concat(d.args[:lack.At], d.args[lack.End:]), true
	return true
}

// mendCommand treats commands as the snapshot's rewriter does what they build.
func (d *draft) mendCommand() bool {
	switch d.spec.Name {
	case "XCFGSET":
		d.args, d.omitted = nil, append(d.omitted, d.spec.Name)
	case "XIDMPRECORD":
		return d.goesAsMetadata("an idempotent producer")
	case "HEXPIRE", "HEXPIREAT", "HPEXPIRE", "HPEXPIREAT", "HPERSIST":
		// For a time that has passed, a server writes HDEL instead.
		return d.goesAsMetadata("the expiry of fields")
	case "HSETEX":
		return d.setFieldsPlainly()
	default:
		return false
	}
	return true
}

func (d *draft) losesMetadata(what string) bool {
	if d.ForMetadata = !d.opts.DropMetadata; !d.ForMetadata {
		d.LeaveOut(what)
	}
	return d.opts.DropMetadata
}

func (d *draft) goesAsMetadata(what string) bool {
	d.args = nil
	return d.losesMetadata(what)
}

func (d *draft) moveFieldsLast() bool {
	before, fields, after := d.spec.SplitFields(d.args)
	d.args, d.rewritten = slices.Concat(before, after, fields), true
	// No server takes FIELDS twice, and moving one would only uncover the other.
	_, _, after = d.spec.SplitFields(d.args)
	return len(after) == 0
}

// setFieldsPlainly is for HSETEX, which Redis 8 also writes for every HINCRBYFLOAT.
func (d *draft) setFieldsPlainly() bool {
	before, fields, after := d.spec.SplitFields(d.args)
	// Where fields can expire, a plain write would clear an expiry that is to stay.
	if len(fields) <= 2 || d.opts.Server.HasCommand(hpexpireat) {
		return false
	}
	options := slices.Concat(before[2:], after)
	if len(options) > 1 || len(options) == 1 && !bytes.EqualFold(options[0], []byte("KEEPTTL")) {
		// A condition goes too. It held, or the command would not have been written.
		if !d.losesMetadata("the expiry of its fields") {
			return false
		}
	}
	d.spec, d.args = hmset, slices.Concat([][]byte{[]byte(hmset.Name), before[1]}, fields[2:])
	d.rewritten = true
	return true
}
