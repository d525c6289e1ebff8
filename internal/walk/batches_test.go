package walk_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

var tinyBatches = []int{1, 50, 700}

func walked(t *testing.T, file []byte, batchSize int) *walk.Result {
	t.Helper()
	r, err := walk.Reader(bytes.NewReader(file), int64(len(file)), walk.Options{BatchSize: batchSize, Jobs: 1}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// verdictOf has all that a walk found. A search after lost framing looks back
// only so far, so then just the status must be the same.
func verdictOf(r *walk.Result, lostFraming bool) string {
	if lostFraming {
		return string(r.Status())
	}
	lines := []string{fmt.Sprint(r.Status(), r.Types, r.Counts)}
	for _, f := range r.Findings {
		lines = append(lines, f.String())
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

func hasGap(file []byte) bool {
	s := rdb.NewScanner(bytes.NewReader(file), rdb.Options{})
	defer s.Close()
	for b := new(rdb.Batch); s.Scan(b); {
		if slices.ContainsFunc(b.Records, func(r rdb.Record) bool { return r.Kind == rdb.KindGap }) {
			return true
		}
	}
	return false
}

func sameInTinyBatches(t *testing.T, name string, file []byte) {
	t.Helper()
	lost := hasGap(file)
	want := verdictOf(walked(t, file, 0), lost)
	for _, size := range tinyBatches {
		if got := verdictOf(walked(t, file, size), lost); got != want {
			t.Errorf("%s, in batches of %d bytes:\n%.600s\nbut by default:\n%.600s", name, size, got, want)
		}
	}
}

func TestNoVerdictDependsOnWhereABatchEnds(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 0))
	for _, pattern := range []string{"rdb/*/all-types.rdb", "recent/*.rdb", "cases/*.rdb", "faults/verdicts/*.rdb", "large-values/*.rdb"} {
		for _, path := range Glob(t, pattern) {
			whole := ReadFile(t, path)
			if sameInTinyBatches(t, path, whole); len(whole) < 100 || !Sweeping() {
				continue
			}
			for range min(400_000/len(whole), 40) {
				at, bit := 9+rng.IntN(len(whole)-18), byte(1)<<rng.IntN(8)
				sameInTinyBatches(t, fmt.Sprintf("%s with bit %#x flipped at %d", path, bit, at), Resum(Changed(whole, at, whole[at]^bit)))
			}
		}
	}
}

func TestANameTwiceIsFoundInATemplateOfAnySize(t *testing.T) {
	t.Parallel()
	for _, n := range []int{100, 40_000} {
		names := append(Numbered("field-", n), "field-0")
		for kind, record := range map[string]string{
			"a template":          "\xF2\x05" + Len(n+1) + Str(names...),
			"a hash with its own": "\x1F" + Str("h") + "\x01" + Len(n+1) + Str(names...) + Str(names...),
		} {
			file := Snapshot("REDIS0015", record)
			if r := walked(t, file, 0); !r.Has(finding.CodeDuplicateMember) {
				t.Errorf("in %s of %d names: %v", kind, n, r.Findings)
			}
			sameInTinyBatches(t, kind, file)
		}
	}
}

func TestAStreamsIDsAreComparedAfterAMiscountedNode(t *testing.T) {
	t.Parallel()
	// A node has one entry, with the node's own field, so many milliseconds after the node's id.
	node := func(id byte, count, deleted, later string) string {
		return Str("\x00\x00\x00\x00\x00\x00\x00"+string(id)+U64(0), Listpack(count, deleted, "\x01", "f", "\x00", "\x02", later, "\x00", "v", "\x04"))
	}
	nodes := node(1, "\x00", "\x01", "\x00") + node(10, "\x01", "\x00", "\x1E") + node(20, "\x01", "\x00", "\x00")
	file := Snapshot("REDIS0009", "\x0F"+Str("s")+Len(3)+nodes+Len(3)+Len(60)+Len(0)+Len(0))
	if r := walked(t, file, 0); !r.Has(finding.CodeStreamLength) || !r.Has(finding.CodeStreamOrder) {
		t.Errorf("got %v", r.Findings)
	}
	sameInTinyBatches(t, "the stream", file)
}
