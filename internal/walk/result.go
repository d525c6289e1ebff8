package walk

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Result is what a walk learned of its input.
type Result struct {
	rdb.Summary
	Findings []finding.Finding
	// Keys counts those that are whole and that a server would keep, and
	// ExpectedKeys is what the file's own hints add up to.
	Keys, ExpectedKeys int64
	// Expired counts those of Keys whose time had passed at Options.NowMs.
	Expired int64
	// Counts has the databases that give their own size.
	Counts map[int]KeyCount
	Types  map[rdb.Type]int64
	// Seen also has the types of keys that are not whole, and of lost nodes.
	Seen      map[rdb.Type]bool
	Opcodes   map[rdb.Opcode]bool
	Spellings [2]bool // by listpack.Spelling
	MaxDB     int
	Created   time.Time
	Dragonfly bool
	// Refusals are the first reasons why Options.Server would not load a sound record.
	Refusals []string
	// Unwalked says that the first bytes showed the input to be no usable snapshot.
	Unwalked bool
	// Commands is the input from End on, if Options.LeaveCommands left it unread.
	Commands io.Reader

	claimedWriter    server.Claim
	dragonflyVersion string
	shards           string
	keyDBExpiry      bool
	aof, noReplay    bool
}

// Status returns the verdict on the input.
func (r *Result) Status() finding.Status { return finding.StatusOf(r.Findings) }

// Writer returns the server that wrote the snapshot, as far as can be told.
func (r *Result) Writer() server.Version { return server.Writer(r.Header, r.claimedWriter) }

// KeysByKind counts keys by the names that the TYPE command gives.
func (r *Result) KeysByKind() map[string]int64 {
	kinds := map[string]int64{}
	for t, n := range r.Types {
		kinds[t.Kind()] += n
	}
	return kinds
}

// Has reports whether a finding has the code.
func (r *Result) Has(code finding.Code) bool {
	return slices.ContainsFunc(r.Findings, func(f finding.Finding) bool { return f.Code == code })
}

func newLedger(opts Options) *ledger {
	result := &Result{Counts: map[int]KeyCount{}, Types: map[rdb.Type]int64{}, Seen: map[rdb.Type]bool{}, Opcodes: map[rdb.Opcode]bool{}, Findings: []finding.Finding{}}
	result.Checksum, result.aof, result.noReplay = rdb.ChecksumAbsent, opts.aof, opts.NoReplay
	return &ledger{result: result, opts: opts, findings: finding.List{Cap: opts.MaxFindings}}
}

// Snapshot walks a snapshot. newVisitor may be nil. The error is a visitor's:
// all that is wrong with the input is in the findings.
func Snapshot(in *input.Stream, opts Options, newVisitor func() Visitor) (*Result, error) {
	head := slices.Clone(in.Peek(identify.SampleSize))
	if cause, ok := identify.Unusable(in, in.Size); ok {
		r := newLedger(opts).result
		r.Header, _ = rdb.ParseHeader(head)
		r.Findings, r.Unwalked = append(r.Findings, cause), true
		return r, nil
	}
	opts.amongParts = in.Kind == input.AOFBase
	opts.aof = in.NamedAsAOF()
	r, err := Reader(in, in.Size, opts, newVisitor)
	if err != nil {
		return nil, err
	}
	if r.Status() == finding.Corrupt || r.Unsupported != nil && r.Checksum != rdb.ChecksumOK {
		if cause, ok := identify.CommonCause(head, r.reading(), Try); ok {
			// It explains what the walk found, but not a fault of the wrapper.
			others := slices.DeleteFunc(r.Findings, func(f finding.Finding) bool { return f.Code != finding.CodeWrapper })
			r.Findings, r.Unsupported = append([]finding.Finding{cause}, others...), nil
		}
	}
	if in.Wrappers.Has(identify.VCS) {
		r.Findings = slices.DeleteFunc(r.Findings, func(f finding.Finding) bool { return f.Code == finding.CodeNoChecksum })
		r.add(finding.Note, finding.CodeNoChecksum, "Valkey writes no CRC-64 inside its VCS wrapper, so integrity rests on the codec's own checksum")
	}
	if !opts.LeaveCommands {
		r.describeParts(in)
	}
	return r, nil
}

// describeParts tells a caller that reads only a base file what it misses.
func (r *Result) describeParts(in *input.Stream) {
	var size int64
	for _, p := range in.Parts {
		size += p.Size
	}
	if size > 0 && !r.Has(finding.CodeSnapshotOnly) {
		r.Findings = append(r.Findings, r.commandsUnread(size))
	}
	if in.Base.Warning != nil {
		r.Findings = append(r.Findings, InputFinding(in.Base.Warning))
	}
}

// Reader is [Snapshot] for bytes that are already unwrapped. size may be unknown.
func Reader(in io.Reader, size int64, opts Options, newVisitor func() Visitor) (*Result, error) {
	scanner := rdb.NewScanner(in, rdb.Options{
		Size: size, MaxString: opts.MaxString, Damaged: opts.Damaged, BatchSize: opts.BatchSize, Overruns: opts.Overruns, LeaveCommands: opts.LeaveCommands,
	})
	r, l, err := scan(scanner, opts, newVisitor)
	if err != nil {
		return nil, err
	}
	r.settleChecksum()
	if scanner.Err() == nil && r.Unsupported == nil {
		r.describeEnding(l)
	}
	return r, nil
}

// Payload walks a DUMP payload as a snapshot of one key with no name. Its
// footer is the caller's to judge.
func Payload(payload []byte, opts Options, newVisitor func() Visitor) (*Result, error) {
	opts.Jobs, opts.AllowDuplicates = 1, true // one key needs no table
	r, _, err := scan(rdb.NewDumpScanner(payload, rdb.Options{MaxString: opts.MaxString, BatchSize: opts.BatchSize}), opts, newVisitor)
	return r, err
}

func scan(scanner *rdb.Scanner, opts Options, newVisitor func() Visitor) (*Result, *ledger, error) {
	defer scanner.Close()
	l := newLedger(opts)
	if err := run(scanner, l, opts.Jobs, newVisitor); err != nil {
		return nil, nil, err
	}
	r := l.result
	r.Summary, r.Commands, r.Findings = scanner.Summary(), scanner.Commands(), l.findings.All()
	r.aof = r.aof || r.StartsAOF
	if err := scanner.Err(); err != nil {
		// The walk saw a cut, but the cause is what stopped the reading.
		r.Findings = slices.DeleteFunc(r.Findings, func(f finding.Finding) bool { return f.Code == rdb.CodeTruncated || f.Code == rdb.CodeEmpty })
		r.Findings = append(r.Findings, InputFinding(err))
	} else if u := r.Unsupported; u != nil {
		r.Findings = slices.DeleteFunc(r.Findings, func(f finding.Finding) bool { return f.Offset == nil || *f.Offset >= u.Offset })
		r.Findings = append(r.Findings, finding.New(finding.Error, finding.CodeUnsupported, u.Message).At(u.Offset))
	}
	return r, l, nil
}

func (r *Result) add(severity finding.Severity, code finding.Code, message string) {
	r.Findings = append(r.Findings, finding.New(severity, code, message))
}

// InputFinding explains an error from opening or reading an input.
func InputFinding(err error) finding.Finding {
	code, message := finding.CodeUnreadable, err.Error()
	if limit, ok := errors.AsType[*rdb.LimitError](err); ok {
		return finding.New(finding.Error, finding.CodeLimit, fmt.Sprintf(
			"a string of %s is over the limit of %s; --max-string raises it", text.Size(limit.Size), text.Size(limit.Limit))).At(limit.Offset)
	}
	if _, ok := errors.AsType[*input.LimitError](err); ok {
		code = finding.CodeLimit
	} else if _, ok := errors.AsType[*input.UnsupportedError](err); ok {
		code = finding.CodeUnsupported
	} else if _, ok := errors.AsType[*input.DamageError](err); ok {
		code = finding.CodeWrapper
	} else if manifest, ok := errors.AsType[*input.ManifestError](err); ok {
		if code = finding.CodeManifest; manifest.Missing {
			code = finding.CodeMissingFile
		} else if manifest.Loads {
			return finding.New(finding.Warning, code, message)
		}
	}
	return finding.New(finding.Error, code, message)
}

// auxFields is more than the fields that open a snapshot.
const auxFields = 4 << 10

func walkBytes(data []byte) *Result {
	r, _ := Reader(bytes.NewReader(data), int64(len(data)), Options{Jobs: 1}, nil) // only a visitor can fail
	return r
}

// Try is the walk as an [identify.Trial].
func Try(data []byte) identify.Reading { return walkBytes(data).reading() }

func (r *Result) reading() identify.Reading {
	return identify.Reading{Summary: r.Summary, Keys: r.Keys, Findings: r.Findings}
}

// PeekCreated returns when a snapshot was made, if its first bytes say so.
func PeekCreated(in *input.Stream) time.Time { return walkBytes(in.Peek(auxFields)).Created }

// PeekWriter returns the server that wrote a snapshot, from its first bytes alone.
func PeekWriter(in *input.Stream) server.Version {
	r := walkBytes(in.Peek(auxFields))
	if r.Header.Version == 0 {
		// With the header lost, the lists that are left tell the era.
		r = walkBytes(in.Peek(identify.SampleSize))
		if !r.Seen[rdb.TypeListQuicklist2] {
			return server.LastZiplist
		}
		r.Header = rdb.TypeListQuicklist2.Since()
	}
	return r.Writer()
}
