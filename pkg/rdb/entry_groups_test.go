package rdb_test

import (
	"bytes"
	"fmt"
	"iter"
	"slices"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

func TestGroupsAreTheEntriesAfterAStreamsNodes(t *testing.T) {
	t.Parallel()
	for _, path := range testenv.Glob(t, "rdb/*-[789].*/all-types.rdb") {
		read := func(batchSize int, entries func(*rdb.EntryReader, *rdb.Batch, *rdb.Record) iter.Seq2[rdb.Entry, error]) (all []string) {
			scanner := rdb.NewScanner(bytes.NewReader(testenv.ReadFile(t, path)), rdb.Options{BatchSize: batchSize})
			defer scanner.Close()
			var reader rdb.EntryReader
			for b := new(rdb.Batch); scanner.Scan(b); {
				b.Decode()
				for i := range b.Records {
					for e, err := range entries(&reader, b, &b.Records[i]) {
						switch e.(type) {
						case *rdb.Element, *rdb.Field, *rdb.Member, *rdb.StreamEntry:
						default:
							all = append(all, fmt.Sprintf("%+v %v", e, err))
						}
					}
				}
			}
			return all
		}
		want := read(0, (*rdb.EntryReader).Entries)
		for _, size := range []int{0, 1} {
			if got := read(size, (*rdb.EntryReader).Groups); len(want) < 3 || !slices.Equal(got, want) {
				t.Errorf("%s in batches of %d: got %q, want %q", path, size, got, want)
			}
		}
	}
}
