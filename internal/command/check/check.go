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

	"github.com/zltool/zltool/internal/command/shared/sign"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/render/text"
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
	Wrappers   identify.Wrappers `json:"wrappers,omitempty"`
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
	Inputs []os.FileInfo
	// Exit, Keys and Created are the worst, the sum and the latest of its files'.
	Exit    finding.Exit
	Keys    int64
	Created time.Time

	verdicts chan File // while it is being read
	files    int
	lastOK   bool
	skipped  []Skipped
	claim    *sign.Claim

	// What is known only after its files' verdicts are stored.
	forLast, forAll    []finding.Finding
	signature, comment string
}

// Run checks every snapshot under the paths. It fails only if it has no room
// for the verdicts.
func Run(ctx context.Context, paths []string, opts Options) (*Report, error) {
	all, skipped := input.Discover(ctx, paths, opts.Input)
	found := opts.Shard.pick(all)
	r := &Report{Skipped: []Skipped{}, Summary: map[finding.Status]int{}, strict: opts.Policy.Strict, otherShares: len(all) - len(found)}
	for _, s := range skipped {
		r.Skipped = append(r.Skipped, Skipped{text.Bytes(s.Path), text.Clean(s.Reason)})
	}
	const mostAhead = 16
	started := make(chan *Target, mostAhead)
	go startAll(ctx, found, opts, started)
	r.collect(started, opts.PublicKey)
	for t, f := range r.Files() {
		r.Summary[f.Status]++
		if t.Exit, t.Keys = t.Exit.Worse(f.Status.Exit()), t.Keys+f.Keys; f.Created.After(t.Created) {
			t.Created = f.Created
		}
	}
	if err := r.Err(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// collect stores each target's verdicts as they come, and verifies signatures a batch at a time.
func (r *Report) collect(started <-chan *Target, key *sign.PublicKey) {
	const batchSize = 256
	var claimants []*Target
	for t := range started {
		for f := range t.verdicts {
			r.store.add(f)
		}
		r.Targets, r.Skipped = append(r.Targets, t), append(r.Skipped, t.skipped...)
		if t.verdicts, t.skipped = nil, nil; t.claim != nil {
			claimants = append(claimants, t)
		}
		if len(claimants) == batchSize {
			verify(claimants, key)
			claimants = claimants[:0]
		}
	}
	if r.store.finish(); len(claimants) > 0 {
		verify(claimants, key)
	}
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

// startAll gives a large file every core, and small ones a core each. A target
// is done when its channel of verdicts is closed.
func startAll(ctx context.Context, found []input.Target, opts Options, started chan<- *Target) {
	const small, mostAtOnce, verdictsAhead = 1 << 20, 8, 16
	defer close(started)
	jobs := opts.Walk.Jobs
	if jobs <= 0 {
		jobs = runtime.GOMAXPROCS(0)
	}
	if opts.Progress != nil {
		opts.Input.Tee = opts.Progress(totalSize(found))
	}
	all := int64(min(jobs, mostAtOnce))
	cores := semaphore.NewWeighted(all)
	for _, f := range found {
		own, weight := opts, all
		if f.Size >= 0 && f.Size < small && len(found) > 1 {
			own.Walk.Jobs, weight = 1, 1
		}
		// Once ctx is done, each file still gets a verdict: unreadable.
		_ = cores.Acquire(context.WithoutCancel(ctx), weight)
		t := &Target{Signed: f.Path, verdicts: make(chan File, verdictsAhead)}
		go func() {
			defer cores.Release(weight)
			defer close(t.verdicts)
			t.check(ctx, f, own)
		}()
		started <- t
	}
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

func (t *Target) add(f File) {
	t.files, t.lastOK = t.files+1, finding.StatusOf(f.Findings) == finding.OK
	t.verdicts <- f
}

func (t *Target) check(ctx context.Context, found input.Target, opts Options) {
	var digester *digester
	if opts.PublicKey != nil || opts.Digests {
		digester = newDigester(opts.Input.Tee)
		opts.Input.Tee = digester
	}
	err := found.Err
	var in *input.Stream
	if err == nil {
		in, err = input.Open(ctx, found.Path, opts.Input)
	}
	if err != nil {
		t.add(newFile(found.Path, walk.Failed(err)))
		return
	}
	defer func() { _ = in.Close() }()
	if t.Inputs = in.Files; in.Base.Path != "" {
		t.Signed = in.Base.Path
	}
	if in.Kind == input.Archive {
		t.checkArchive(found.Path, in, opts)
	} else {
		t.add(checkSnapshot(found.Path, in, opts, reopener(ctx, found.Path, in, opts.Input)))
	}
	if digester != nil {
		t.digest(in, digester, opts)
	}
}

func (t *Target) checkArchive(path string, in *input.Stream, opts Options) {
	for member, err := range in.Members() {
		name := path + ":" + member.Name
		switch {
		case err != nil:
			t.add(newFile(path, walk.Failed(err)))
		case member.Err != nil:
			t.add(newFile(name, walk.Failed(member.Err)))
		case member.Warning != "":
			t.forLast = append(t.forLast, finding.New(finding.Warning, finding.CodeWrapper, member.Warning))
		case member.Stream == nil:
			t.skipped = append(t.skipped, Skipped{text.Bytes(name), text.Clean(member.Skipped)})
		default:
			t.add(checkSnapshot(name, member.Stream, opts, nil))
		}
	}
	if t.files == 0 {
		t.add(newFile(path, walk.Failed(errors.New("the archive holds no snapshot"))))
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
