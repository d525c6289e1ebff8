package blob

import (
	"errors"
	"fmt"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/lzf"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

// A Verdict is the judgement of one blob.
type Verdict struct {
	Status finding.Status `json:"status"`
	Kind   Kind           `json:"kind"`
	// Length counts the elements of a sound blob.
	Length int64 `json:"length"`
	Size   int   `json:"size"`
	// Holds is what an LZF block decodes to, or the type in a DUMP payload.
	Holds    string            `json:"holds,omitempty"`
	Findings []finding.Finding `json:"findings"`
}

// Judge gives the verdict that a server's RESTORE would, with deep checks on.
func (b Blob) Judge(opts walk.Options) Verdict {
	v := Verdict{Kind: b.Kind, Size: len(b.Data), Findings: []finding.Finding{}}
	switch {
	case len(b.Data) == 0:
		v.add(finding.New(finding.Error, rdb.CodeEmpty, "the input has no bytes"))
	case b.Kind == Ziplist, b.Kind == Listpack:
		v.judgePacked(b, true)
	case b.Kind == Intset, b.Kind == Zipmap:
		v.judgeEntries(b, true)
	case b.Kind == LZF:
		v.judgeLZF(b, opts.MaxString)
	case b.Kind == Dump:
		v.judgeDump(b.Data, opts)
	default:
		v.add(finding.New(finding.Error, finding.CodeBlobUnknown,
			"this is not a ziplist, a listpack, an LZF block or a DUMP payload; if it is a ruined one, --kind says which"))
	}
	if finding.StatusOf(v.Findings) == finding.Corrupt {
		if cause, ok := identify.BlobSavedAsText(b.Data); ok {
			v.Findings = []finding.Finding{cause}
		}
	}
	if v.Status = finding.StatusOf(v.Findings); v.Status != finding.OK {
		v.Length = 0
	}
	return v
}

func (v *Verdict) add(f finding.Finding) { v.Findings = append(v.Findings, f) }

// Validate is the deep check of a ziplist or a listpack.
func (b Blob) Validate() (count int, fault *packed.CorruptError) {
	validate := listpack.Validate
	if b.Kind == Ziplist {
		validate = ziplist.Validate
	}
	count, err := validate(b.Data)
	fault, _ = errors.AsType[*packed.CorruptError](err)
	return count, fault
}

func (v *Verdict) judgePacked(b Blob, raw bool) {
	place := func(f finding.Finding, at int) {
		if f.BlobOffset = &at; raw {
			v.add(f.At(int64(at)))
		} else {
			v.add(f.At(0))
		}
	}
	count, fault := b.Validate()
	v.Length = int64(count)
	switch {
	case fault != nil:
		place(finding.New(finding.Error, finding.Code(fault.Format+"."+string(fault.Field)), fault.Detail()), fault.Offset)
	case count == 0:
		v.add(finding.New(finding.Warning, finding.CodeEmptyList, "there are no entries, so a server drops it"))
	case b.Kind == Listpack:
		wide, compact := listpack.Spellings(b.Data)
		for spelling, at := range [...]int{listpack.Wide: wide, listpack.Compact: compact} {
			if at >= 0 {
				place(value.SpellingFinding(listpack.Spelling(spelling), at), at)
			}
		}
	}
	if count > 0 && fault == nil {
		v.judgeEntries(b, raw)
	}
}

func (v *Verdict) judgeLZF(b Blob, limit int64) {
	if size, _ := lzf.DecodedLen(b.Data); limit > 0 && int64(size) > limit {
		v.add(walk.InputFinding(&rdb.LimitError{Size: int64(size), Limit: limit}))
		return
	}
	inner, fault := b.Inner()
	switch {
	case fault != nil:
		f := finding.New(finding.Error, finding.Code("lzf."+fault.Field), fault.Detail()).At(int64(fault.Offset))
		f.BlobOffset = &fault.Decoded
		v.add(f)
	case inner.Kind == Unknown:
		v.Length, v.Holds = 1, "plain"
		v.add(finding.New(finding.Note, finding.CodeBlobUnknown, fmt.Sprintf(
			"the block decodes to %s that are no ziplist or listpack, so only its tokens were judged", text.Count(len(inner.Data), "byte"))))
	default:
		v.Holds = string(inner.Kind)
		v.judgePacked(inner, false)
	}
}

func (v *Verdict) judgeDump(payload []byte, opts walk.Options) {
	footer, ok := rdb.ParseDumpFooter(payload)
	if !ok || !HasFooter(payload) && !identify.IsSealedPayload(payload) {
		v.add(finding.New(finding.Error, finding.CodeDumpFooter,
			"the payload does not end with a version and a checksum; it may be cut short").At(int64(max(len(payload)-rdb.DumpFooterSize, 0))))
		return
	}
	result, _ := walk.Payload(payload, opts, walk.InOrder(func(b *walk.Batch) error {
		for i := range b.Records {
			if r := &b.Records[i]; r.Kind == rdb.KindKey {
				v.Holds = r.Type.Kind()
				v.Length += value.Length(&b.Batch, r)
			}
		}
		return nil
	}).New)
	for _, f := range result.Findings {
		// A snapshot loads without an empty key, but RESTORE has nothing else.
		if f.Code == finding.CodeEmptyList || f.Code == finding.CodeEmptyValue {
			f.Severity, f.Message = finding.Error, "the value is empty, so RESTORE refuses it"
		}
		v.add(f)
	}
	v.judgeFooter(footer)
	if result.TailSize > 0 && result.Status() == finding.OK {
		v.add(finding.New(finding.Warning, finding.CodeTrailingBytes,
			"unexplained bytes follow the value ("+text.Count(result.TailSize, "byte")+"), which a server ignores").At(result.End))
	}
}

func (v *Verdict) judgeFooter(footer rdb.Summary) {
	if fault := footer.ChecksumFault(); fault != nil {
		fault.Code = finding.CodeDumpChecksum
		// One changed byte is the cause of whatever else was found.
		if footer.Flip != nil || finding.StatusOf(v.Findings) != finding.Corrupt {
			v.Findings = []finding.Finding{finding.Of(fault)}
		}
	} else if footer.Checksum == rdb.ChecksumDisabled {
		f := finding.New(finding.Error, finding.CodeDumpChecksum,
			fmt.Sprintf("the checksum is zero, which only %s and later accept", server.FirstWith(server.AcceptsZeroDumpChecksum)))
		if server.SomeWriterHas(footer.Header, server.AcceptsZeroDumpChecksum) {
			f.Severity = finding.Warning
		}
		v.add(f.At(footer.End - 8))
	}
}
