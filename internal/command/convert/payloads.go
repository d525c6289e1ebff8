package convert

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/library"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// payloadFitters are for the commands with a word that the target must be able
// to load. They run on a command whose name and options it has.
var payloadFitters = func() []func(*draft) error {
	byIndex := make([]func(*draft) error, server.CommandCount())
	for name, fit := range map[string]func(*draft) error{
		"RESTORE": (*draft).fitValue, "RESTORE-ASKING": (*draft).fitValue,
		"FUNCTION LOAD": (*draft).fitLibrary, "FUNCTION RESTORE": (*draft).fitLibraries,
	} {
		byIndex[server.CommandNamed(name).Index()] = fit
	}
	return byIndex
}()

const unreadablePayload = "its payload cannot be read"

// fitValue rewrites the payload of a RESTORE as a snapshot's value is.
func (d *draft) fitValue() error {
	const keyAt, payloadAt = 1, 3
	var out bytes.Buffer
	c := newRewriter(&out, *d.opts)
	defer c.close()
	c.writesPayload, c.keepsNodes = true, true
	result, err := walk.Payload(d.args[payloadAt], c.opts.Walk, walk.InOrder(c.commit).New)
	if err != nil {
		return err
	}
	if c.report == nil || c.damaged || c.report.Keys == 0 && !c.changed {
		d.Refused = unreadablePayload
		return nil
	}
	for what, count := range c.report.Omitted {
		d.omitted = append(d.omitted, slices.Repeat([]string{what}, int(count))...)
	}
	if d.LeftOut = c.values.LeftOut; c.values.Refused != "" {
		d.Refused, d.ForMetadata, d.ForModules = "it cannot hold a "+c.values.Refused, c.values.ForMetadata, c.values.ForModules
	}
	if c.report.Keys > 0 {
		err = c.out.Close()
		d.replacePayload(payloadAt, result.Summary, out.Bytes())
		return err
	}
	// The value is left out, but the one that it replaced must still go.
	if slices.ContainsFunc(d.args[payloadAt+1:], func(word []byte) bool { return bytes.EqualFold(word, []byte("REPLACE")) }) {
		d.standIn = [][]byte{[]byte("DEL"), d.args[keyAt]}
	}
	d.args = nil
	return nil
}

// replacePayload keeps the payload that is there if only its footer would change,
// and the target takes that.
func (d *draft) replacePayload(at int, footer rdb.Summary, payload []byte) {
	v := d.opts.Server
	sealed := footer.Checksum == rdb.ChecksumOK || footer.Checksum == rdb.ChecksumDisabled && v.Has(server.AcceptsZeroDumpChecksum)
	if (v.IsZero() || sealed && v.Header().Holds(footer.Header)) && bytes.Equal(withoutFooter(d.args[at]), withoutFooter(payload)) {
		return
	}
	d.args = slices.Clone(d.args)
	d.args[at], d.rewritten = payload, true
}

func withoutFooter(payload []byte) []byte { return payload[:len(payload)-rdb.DumpFooterSize] }

func (d *draft) fitLibrary() error {
	d.judgeLibrary(d.args[len(d.args)-1])
	return nil
}

func (d *draft) judgeLibrary(source []byte) {
	set := library.Set{Server: d.opts.Server}
	if set.Server.IsZero() || d.Refused != "" {
		return
	}
	err := set.Add(source)
	_, unjudged := errors.AsType[*library.UnjudgedError](err)
	_, otherEngine := errors.AsType[*library.EngineError](err)
	if err != nil && !unjudged && (!otherEngine || !set.Server.Has(server.ModuleEngines)) {
		d.Refused = err.Error()
	}
}

// fitLibraries takes FUNCTION RESTORE, whose payload is a snapshot's function records.
func (d *draft) fitLibraries() error {
	const payloadAt = 2
	payload, v := d.args[payloadAt], d.opts.Server
	footer, hasRecords := rdb.ParseDumpFooter(payload)
	switch {
	case v.IsZero() || len(payload) < rdb.DumpFooterSize:
		return nil
	case !hasRecords:
		d.replacePayload(payloadAt, footer, blob.Seal(nil, v.Header()))
		return nil
	}
	var records []byte
	end := string([]byte{byte(rdb.OpEOF)}) + strings.Repeat("\x00", 8)
	file := io.MultiReader(strings.NewReader(footer.Header.String()), bytes.NewReader(withoutFooter(payload)), strings.NewReader(end))
	result, err := walk.Reader(file, -1, walk.Options{Jobs: 1, AllowDuplicates: true, MaxString: d.opts.Walk.MaxString}, walk.InOrder(func(b *walk.Batch) error {
		for i := range b.Records {
			r := &b.Records[i]
			if items := b.Items(r); len(items) > 0 && items[0].Sound() && (r.Opcode == rdb.OpFunction2 || r.Opcode == rdb.OpFunctionPreGA) {
				source := walk.LibrarySource(&b.Batch, r)
				d.judgeLibrary(source)
				records = rdb.AppendString(append(records, byte(rdb.OpFunction2)), source, d.opts.Compress)
			}
		}
		return nil
	}).New)
	switch {
	case err != nil || d.Refused != "":
	case result.Status() != finding.OK || result.Keys > 0 || footer.ChecksumFault() != nil:
		d.Refused = unreadablePayload
	default:
		d.replacePayload(payloadAt, footer, blob.Seal(records, v.Header()))
	}
	return err
}
