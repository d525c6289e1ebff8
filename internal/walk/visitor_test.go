package walk_test

import (
	"bytes"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

var jobCounts = []int{1, 2, 5, 64}

func listsNamed(keys []string) []byte {
	var records []string
	for _, key := range keys {
		records = append(records, List(key, Listpack("x")))
	}
	return Snapshot("REDIS0010", records...)
}

func walkInManyBatches(file []byte, jobs int, newVisitor func() walk.Visitor) (*walk.Result, error) {
	return walk.Reader(bytes.NewReader(file), int64(len(file)), walk.Options{BatchSize: 200, Jobs: jobs}, newVisitor)
}

// A keyLog is what the visitors of one walk share.
type keyLog struct {
	keys       []string
	committing atomic.Bool
	overlapped atomic.Bool
}

// A keyReader reads keys in Work and logs them in Commit, so the log is right
// only if each batch has its own visitor, and gets both calls in that order.
type keyReader struct {
	log  *keyLog
	keys []string
}

func (v *keyReader) Work(b *walk.Batch) {
	v.keys = v.keys[:0]
	for i := range b.Records {
		if r := &b.Records[i]; r.Kind == rdb.KindKey && r.First {
			v.keys = append(v.keys, string(b.Key(r)))
		}
	}
	runtime.Gosched() // lets a later batch overtake
}

func (v *keyReader) Commit(*walk.Batch) error {
	if v.log.committing.Swap(true) {
		v.log.overlapped.Store(true)
	}
	runtime.Gosched()
	v.log.keys = append(v.log.keys, v.keys...)
	v.log.committing.Store(false)
	return nil
}

func TestBatchesAreCommittedInOrderOneAtATime(t *testing.T) {
	t.Parallel()
	want := Numbered("key-", 3000)
	for _, jobs := range jobCounts {
		log := new(keyLog)
		_, err := walkInManyBatches(listsNamed(want), jobs, func() walk.Visitor { return &keyReader{log: log} })
		if err != nil || log.overlapped.Load() || !slices.Equal(log.keys, want) {
			t.Errorf("%d jobs: error %v; commits overlap: %v; %d keys, in order: %v", jobs, err, log.overlapped.Load(), len(log.keys), slices.Equal(log.keys, want))
		}
	}
}

func TestAnErrorInCommitEndsTheWalk(t *testing.T) {
	t.Parallel()
	full := errors.New("the disk is full")
	for _, jobs := range jobCounts {
		for _, failing := range []int{1, 20} {
			commits := 0
			_, err := walkInManyBatches(listsNamed(Numbered("key-", 3000)), jobs, walk.InOrder(func(*walk.Batch) error {
				if commits++; commits == failing {
					return full
				}
				return nil
			}).New)
			if !errors.Is(err, full) || commits != failing {
				t.Errorf("%d jobs: commit %d fails, and the walk gives %v after %d", jobs, failing, err, commits)
			}
		}
	}
}

// The first copy may lie in any earlier batch, so only the ledger can know.
func TestCommitSeesASecondCopyOfAKeyAsAFault(t *testing.T) {
	t.Parallel()
	again := []string{"key-0", "key-1500", "key-2999"}
	for _, jobs := range jobCounts {
		var faulty []string
		_, err := walkInManyBatches(listsNamed(append(Numbered("key-", 3000), again...)), jobs, walk.InOrder(func(b *walk.Batch) error {
			for i := range b.Records {
				for range b.FaultsOf(i) {
					faulty = append(faulty, string(b.Key(&b.Records[i])))
				}
			}
			return nil
		}).New)
		if err != nil || !slices.Equal(faulty, again) {
			t.Errorf("%d jobs: the faults are in %q; error %v", jobs, faulty, err)
		}
	}
}
