package repair

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/salvage"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
)

// Blob writes what can be recovered of a blob or DUMP payload to w. Unless the
// report says Recovered, what was written is of no use.
func Blob(w io.Writer, b blob.Blob, opts Options) (*Report, error) {
	verdict := b.Judge(opts.Walk)
	report := newReport(verdict.Findings)
	var mended []byte
	switch {
	case verdict.Status == finding.Unsupported:
		report.note("The input cannot be judged, so it is left alone.")
	case verdict.Status == finding.OK && !slices.ContainsFunc(verdict.Findings, func(f finding.Finding) bool { return f.Code == finding.CodeEmptyStreamNode }):
		footer, _ := rdb.ParseDumpFooter(b.Data)
		mended, report.Exact = b.Data, b.Kind == blob.Dump && footer.Checksum == rdb.ChecksumOK
	case len(verdict.Findings) > 0 && verdict.Findings[0].Code == finding.CodeUTF8:
		report.giveUp("it was saved as text")
	case b.Kind == blob.Dump:
		mended = mendPayload(b.Data, report, opts)
	case b.Kind == blob.LZF:
		inner, fault := b.Inner()
		if mended = mendPacked(inner, fault != nil, report, opts); mended != nil {
			report.note("The output is the " + string(inner.Kind) + " itself, not compressed.")
			if fault != nil {
				report.add(Change{Action: Suspect, Message: "the entries are from the start of damaged LZF data, where the damage may begin before it shows"})
			}
		}
	default:
		mended = mendPacked(b, false, report, opts)
	}
	if mended == nil {
		return report, nil
	}
	report.Recovered, report.KeysKept = true, 1
	_, err := w.Write(mended)
	return report, err
}

func mendPacked(b blob.Blob, cut bool, report *Report, opts Options) []byte {
	if b.Kind != blob.Ziplist && b.Kind != blob.Listpack {
		report.giveUp("it holds no ziplist or listpack")
		return nil
	}
	left := salvage.Wreck{Data: b.Data, Ziplist: b.Kind == blob.Ziplist, Cut: cut}.Salvage()
	switch kept := text.Count(left.Count(), "entry"); {
	case left.Count() == 0:
		report.giveUp("none of its entries can be trusted")
		return nil
	case left.Whole:
		report.add(Change{Action: Rebuilt, Message: "rebuilt from its " + kept})
		if left.Doubt != "" {
			report.add(Change{Action: Suspect, Message: left.Doubt})
		}
	case opts.DropPartial:
		report.giveUp("only a part is intact, and --drop-partial leaves that out")
		return nil
	default:
		c := Change{Action: Partial, Message: fmt.Sprintf("kept %s; lost %s", kept, lossText(left, 0))}
		if left.Lost != salvage.UnknownLoss {
			c.Lost = new(left.Lost)
		}
		report.add(c)
	}
	spelling := listpack.Wide
	if _, compact := listpack.Spellings(b.Data); compact >= 0 {
		spelling = listpack.Compact
	}
	return salvage.Encode(left.Ziplist, left.Values(), spelling)
}

func mendPayload(payload []byte, report *Report, opts Options) []byte {
	footer, _ := rdb.ParseDumpFooter(payload)
	sealed := footer.Checksum
	switch {
	case footer.Flip != nil:
		payload, sealed = bytes.Clone(payload), rdb.ChecksumOK
		payload[footer.Flip.Offset] ^= footer.Flip.XOR
		report.add(flipChange(footer.Flip))
		if report.Exact = (blob.Blob{Kind: blob.Dump, Data: payload}).Judge(opts.Walk).Status == finding.OK; report.Exact {
			return payload
		}
	case !blob.HasFooter(payload) && sealed != rdb.ChecksumOK:
		header := server.FirstWith(server.Dump).Header()
		if len(payload) > 0 {
			header = server.OldestDumpHeader(rdb.Type(payload[0]))
		}
		payload, sealed = blob.Seal(payload, header), rdb.ChecksumAbsent
		report.add(Change{Action: Suspect, Message: fmt.Sprintf("the footer was lost, so the version is a guess (%d) and no checksum confirms the value", header.Version)})
	}
	found, _ := walk.Payload(payload, opts.Walk, nil)
	if found.Status() == finding.Unsupported && sealed == rdb.ChecksumOK {
		report.giveUp("its format cannot be judged")
		return nil
	}
	if found.Checksum = sealed; sealed == rdb.ChecksumMismatch && found.Status() == finding.OK {
		found.Findings = append(found.Findings, finding.Of(footer.ChecksumFault()))
	}
	var out bytes.Buffer
	s := newSalvager(found, formatFor(found.Header, found.Seen, found.Opcodes), report, opts)
	defer s.body.Close()
	s.out, s.payload = rdb.NewDumpWriter(&out, s.header), true
	var saved spool.Spool
	defer saved.Close()
	var err error
	if s.saved = &saved; found.Status() != finding.OK {
		payload, err = s.patchPayload(payload)
	}
	if err == nil {
		_, err = walk.Payload(payload, opts.Walk, walk.InOrder(s.commit).New)
	}
	if err == nil {
		err = s.out.Close()
	}
	if err != nil || (blob.Blob{Kind: blob.Dump, Data: out.Bytes()}).Judge(opts.Walk).Status != finding.OK {
		report.giveUp("no part of its value can be trusted")
		return nil
	}
	s.conclude()
	return out.Bytes()
}

// patchPayload saves the members of a damaged value, and returns a payload with a stub in their place.
func (s *salvager) patchPayload(payload []byte) ([]byte, error) {
	in := salvage.NewInput(bytes.NewReader(payload[:len(payload)-rdb.DumpFooterSize]), s.header)
	defer in.Close()
	in.Payload, in.MaxString = true, cmp.Or(s.opts.Walk.MaxString, in.MaxString)
	key := site{typ: in.TypeOf(payload[0]), valueOffset: 1}
	if !salvage.Takes(key.typ) {
		return payload, nil
	}
	result, damaged := (&salvage.Salvager{In: in, Out: s.saved, Spelling: s.spelling}).Value(key.typ, key.valueOffset)
	p := patch{result, key}
	if !damaged || p.own() == nil {
		return payload, in.Err()
	}
	p.Values, s.types = p.Values[:1], map[rdb.Type]bool{p.own().Type: true}
	s.patches = patches{p}
	for _, skipped := range append(p.Skipped, rdb.Stretch{From: p.To, To: int64(len(payload) - rdb.DumpFooterSize)}) {
		s.report.skip(skipped.From, skipped.To)
	}
	return blob.Seal([]byte{byte(rdb.TypeString), 0}, s.header), in.Err()
}
