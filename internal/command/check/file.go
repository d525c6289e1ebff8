package check

import (
	"time"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A File is the verdict on one snapshot or AOF.
type File struct {
	Path       text.Bytes        `json:"path"`
	Status     finding.Status    `json:"status"`
	Magic      string            `json:"magic"`
	Checksum   rdb.Checksum      `json:"checksum"`
	Keys       int64             `json:"keys"`
	KeysByType map[string]int64  `json:"keys_by_type"`
	Commands   *int64            `json:"commands,omitempty"` // of an AOF
	Size       *int64            `json:"size,omitempty"`
	Created    time.Time         `json:"created,omitzero"`
	Wrappers   identify.Wrappers `json:"wrappers,omitempty"`
	Signature  string            `json:"signature,omitempty"` // ok, missing or invalid
	Comment    string            `json:"trusted_comment,omitempty"`
	Findings   []finding.Finding `json:"findings"`
}

// A judged is a snapshot or an AOF that has been read, and awaits the policies.
type judged struct {
	*aof.Result
	path     string
	wrappers identify.Wrappers
	size     int64 // as it is stored, or -1
}

func judge(path string, in *input.Stream, opts Options, reopen aof.Source) judged {
	result, err := aof.Walk(in, aof.Options{Walk: opts.Walk, Reopen: reopen})
	if err != nil {
		result = unread(err)
	}
	if result.Snapshot != nil && result.Snapshot.Flip != nil && reopen != nil {
		placeFlip(result.Findings, result.Snapshot.Flip, reopen, opts.Walk)
	}
	j := judged{result, path, in.Wrappers, in.RawSize}
	for _, part := range in.Parts {
		j.size += part.Size
	}
	return j
}

func (j judged) verdict(policy Policy) File {
	f := File{Path: text.Bytes(j.path), Checksum: rdb.ChecksumAbsent, KeysByType: map[string]int64{}, Wrappers: j.wrappers, Findings: j.Findings}
	if s := j.Snapshot; s != nil {
		f.Magic, f.Checksum, f.Keys, f.KeysByType, f.Created = s.Header.String(), s.Checksum, s.Keys, s.KeysByKind(), s.Created
	}
	if j.Status() == finding.OK {
		f.Findings = append(f.Findings, policy.apply(j.Result, j.wrappers)...)
	}
	if j.IsAOF {
		f.Commands = new(j.Commands)
	}
	if j.size >= 0 {
		f.Size = new(j.size)
	}
	return f
}

// unread is the result for an input that could not be read.
func unread(err error) *aof.Result {
	return &aof.Result{Findings: []finding.Finding{walk.InputFinding(err)}}
}

func failedFile(path string, err error) File {
	return judged{Result: unread(err), path: path, size: -1}.verdict(Policy{})
}

func (f *File) settle(strict bool) {
	if strict && finding.StatusOf(f.Findings) == finding.OK && finding.Any(f.Findings, finding.Warning) {
		f.Findings = append(f.Findings, finding.New(finding.Error, finding.CodeStrict, "there are warnings, and --strict allows none"))
	}
	f.Status = finding.StatusOf(f.Findings)
}
