// Package check judges backups: files, folders and archives, against the
// format, a team's policies and their signatures.
package check

import (
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/sign"
	"github.com/zltool/zltool/internal/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// Options say what a backup must be to pass.
type Options struct {
	Input  input.Options
	Walk   walk.Options
	Policy Policy
	Shard  Shard
	// PublicKey, if set, must have signed every file.
	PublicKey *sign.PublicKey
	// Digests asks for each Target's digest, for signing.
	Digests bool
	// Progress, if set, is given the total size and returns a writer that sees
	// every byte read, from any goroutine.
	Progress func(total int64) io.Writer
}

// A Shard is one of Count equal shares of the files, from 1. The zero Shard is all.
type Shard struct{ Index, Count int }

// A File is the verdict on one snapshot.
type File struct {
	Path       text.Bytes        `json:"path"`
	Status     finding.Status    `json:"status"`
	Magic      string            `json:"magic"`
	Checksum   rdb.Checksum      `json:"checksum"`
	Keys       int64             `json:"keys"`
	KeysByType map[string]int64  `json:"keys_by_type"`
	Size       *int64            `json:"size,omitempty"`
	Created    time.Time         `json:"created,omitzero"`
	Wrappers   []string          `json:"wrappers,omitempty"`
	Signature  string            `json:"signature,omitempty"` // ok, missing or invalid
	Comment    string            `json:"trusted_comment,omitempty"`
	Findings   []finding.Finding `json:"findings"`
}

// A Skipped is a file that was passed over.
type Skipped struct {
	Path   text.Bytes `json:"path"`
	Reason string     `json:"reason"`
}

// A Target is one file on disk, which as an archive may hold many snapshots.
type Target struct {
	// Signed is the file that a signature covers: for a multi-part AOF, its base.
	Signed string
	Digest []byte
	Files  []File
	Inputs []os.FileInfo

	skipped []Skipped
	claim   *sign.Claim
}

// A Report is the verdict on all that was asked for.
type Report struct {
	Files   []File                 `json:"files"`
	Skipped []Skipped              `json:"passed_over"`
	Summary map[finding.Status]int `json:"summary"`
	Targets []Target               `json:"-"`

	otherShares int // files
}

// Exit returns the exit code. Finding nothing to check is never a pass.
func (r *Report) Exit() (exit finding.Exit) {
	if len(r.Files) == 0 {
		return finding.ExitCannotRun
	}
	for status := range r.Summary {
		exit = exit.Worse(status.Exit())
	}
	return exit
}

// Run checks every snapshot under the paths.
func Run(paths []string, opts Options) *Report {
	all, skipped := input.Discover(paths, opts.Input)
	found := opts.Shard.pick(all)
	r := &Report{Files: []File{}, Skipped: []Skipped{}, Summary: map[finding.Status]int{}, Targets: checkAll(found, opts)}
	r.otherShares = len(all) - len(found)
	if opts.PublicKey != nil {
		verify(r.Targets, opts.PublicKey)
	}
	for _, s := range skipped {
		r.Skipped = append(r.Skipped, Skipped{text.Bytes(s.Path), text.Clean(s.Reason)})
	}
	for _, t := range r.Targets {
		for i := range t.Files {
			t.Files[i].settle(opts.Policy.Strict)
			r.Summary[t.Files[i].Status]++
		}
		r.Files, r.Skipped = append(r.Files, t.Files...), append(r.Skipped, t.skipped...)
	}
	return r
}

// pick deals the files out in the order of their paths, so that the shares do
// not depend on the order of the arguments.
func (s Shard) pick(all []input.Target) (mine []input.Target) {
	if s.Count == 0 {
		return all
	}
	slices.SortFunc(all, func(a, b input.Target) int { return strings.Compare(a.Path, b.Path) })
	for i := s.Index - 1; i < len(all); i += s.Count {
		mine = append(mine, all[i])
	}
	return mine
}

// checkAll gives a large file every core, and small ones a core each.
func checkAll(found []input.Target, opts Options) []Target {
	const small, mostAtOnce = 1 << 20, 8
	jobs := opts.Walk.Jobs
	if jobs <= 0 {
		jobs = runtime.GOMAXPROCS(0)
	}
	if opts.Progress != nil {
		opts.Input.Tee = opts.Progress(totalSize(found))
	}
	all := int64(min(jobs, mostAtOnce))
	cores := semaphore.NewWeighted(all)
	targets := make([]Target, len(found))
	for i, f := range found {
		own, weight := opts, all
		if f.Size >= 0 && f.Size < small && len(found) > 1 {
			own.Walk.Jobs, weight = 1, 1
		}
		_ = cores.Acquire(context.Background(), weight) // fails only with its context
		go func() {
			defer cores.Release(weight)
			targets[i] = checkTarget(f, own)
		}()
	}
	_ = cores.Acquire(context.Background(), all)
	return targets
}

func totalSize(found []input.Target) (total int64) {
	for _, f := range found {
		if f.Size < 0 && f.Err == nil {
			return -1
		}
		total += max(f.Size, 0)
	}
	return total
}

func checkTarget(found input.Target, opts Options) Target {
	t := Target{Signed: found.Path}
	var digester *digester
	if opts.PublicKey != nil || opts.Digests {
		digester = newDigester(opts.Input.Tee)
		opts.Input.Tee = digester
	}
	err := found.Err
	var in *input.Stream
	if err == nil {
		in, err = input.Open(found.Path, opts.Input)
	}
	if err != nil {
		t.Files = []File{newFile(found.Path, walk.Failed(err))}
		return t
	}
	defer func() { _ = in.Close() }()
	if t.Inputs = in.Files; in.BasePath != "" {
		t.Signed = in.BasePath
	}
	if in.IsTar() {
		t.checkArchive(found.Path, in, opts)
	} else {
		t.Files = []File{checkSnapshot(found.Path, in, opts, reopener(found.Path, in, opts.Input))}
	}
	if digester != nil {
		t.digest(in, digester, opts)
	}
	return t
}

func (t *Target) checkArchive(path string, in *input.Stream, opts Options) {
	var warnings []string
	for member, err := range in.Members() {
		name := path + ":" + member.Name
		switch {
		case err != nil:
			t.Files = append(t.Files, newFile(path, walk.Failed(err)))
		case member.Err != nil:
			t.Files = append(t.Files, newFile(name, walk.Failed(member.Err)))
		case member.Warning != "":
			warnings = append(warnings, member.Warning)
		case member.Stream == nil:
			t.skipped = append(t.skipped, Skipped{text.Bytes(name), text.Clean(member.Skipped)})
		default:
			t.Files = append(t.Files, checkSnapshot(name, member.Stream, opts, nil))
		}
	}
	if len(t.Files) == 0 {
		t.Files = []File{newFile(path, walk.Failed(errors.New("the archive holds no snapshot")))}
	}
	for _, warning := range warnings {
		last := &t.Files[len(t.Files)-1]
		last.Findings = append(last.Findings, finding.New(finding.Warning, finding.CodeWrapper, warning))
	}
}

func checkSnapshot(path string, in *input.Stream, opts Options, reopen func() (*input.Stream, error)) File {
	result, _ := walk.Snapshot(in, opts.Walk, nil) // only a visitor can fail
	if result.Flip != nil && reopen != nil {
		placeFlip(result, reopen, opts.Walk)
	}
	if result.Status() == finding.OK {
		result.Findings = append(result.Findings, opts.Policy.apply(result, in.Wrappers)...)
	}
	f := newFile(path, result)
	if f.Wrappers = in.Wrappers; in.RawSize >= 0 {
		f.Size = new(in.RawSize)
	}
	return f
}

func newFile(path string, r *walk.Result) File {
	return File{
		Path: text.Bytes(path), Magic: r.Header.String(), Checksum: r.Checksum,
		Keys: r.Keys, KeysByType: r.KeysByKind(), Created: r.Created, Findings: r.Findings,
	}
}

func (f *File) settle(strict bool) {
	if strict && finding.StatusOf(f.Findings) == finding.OK && finding.Any(f.Findings, finding.Warning) {
		f.Findings = append(f.Findings, finding.New(finding.Error, finding.CodeStrict, "there are warnings, and --strict allows none"))
	}
	f.Status = finding.StatusOf(f.Findings)
}
