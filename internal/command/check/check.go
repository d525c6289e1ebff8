// Package check judges snapshots and AOFs, in files, folders and archives, against the
// format, a team's policies and their signatures.
package check

import (
	"context"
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
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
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

// A Skipped is a file that was passed over.
type Skipped struct {
	Path   text.Bytes `json:"path"`
	Reason string     `json:"reason"`
}

// A Target is one file on disk, which as an archive may hold many snapshots.
type Target struct {
	// Signed is the file that a signature covers: for a multi-part AOF, its first.
	Signed string
	Digest []byte
	// Others are the rest of a multi-part AOF, and Whole is a digest of all its files.
	Others []Digested
	Whole  string
	Inputs []os.FileInfo
	// Exit, Keys and Created are the worst, the sum and the latest of its files'.
	Exit    finding.Exit
	Keys    int64
	Created time.Time

	verdicts chan File // while it is being read
	files    int
	lastOK   bool
	skipped  []Skipped
	claims   []claim
	otherSet bool // the first signature is of other files than Whole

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
		r.hasAOF = r.hasAOF || f.Commands != nil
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
		if t.verdicts, t.skipped = nil, nil; len(t.claims) > 0 {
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
	var digests *digests
	if opts.PublicKey != nil || opts.Digests {
		digests = newDigests(&opts.Input)
	}
	err := found.Err
	var in *input.Stream
	if err == nil {
		in, err = input.Open(ctx, found.Path, opts.Input)
	}
	if err != nil {
		t.add(failedFile(found.Path, err))
		return
	}
	defer func() { _ = in.Close() }()
	if t.Inputs = in.Files; in.Base.Path != "" {
		t.Signed = in.Base.Path
	}
	if in.Kind == input.Archive {
		t.checkArchive(found.Path, in, opts)
	} else {
		t.add(judge(found.Path, in, opts, reopener(ctx, found.Path, in, opts.Input)).verdict(opts.Policy))
	}
	if digests != nil {
		t.digest(in, digests, opts)
	}
}
