// Package workload makes snapshots and AOFs of any size, for the benchmark and
// for the tests of memory. Snapshots grow from the samples in testdata/bench.
package workload

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/zltool/zltool/pkg/rdb"
)

// Every key of a sample starts with this, and each copy puts its number there.
const marker = "#tile#"

// A Sample is the keys of a small snapshot.
type Sample struct {
	header   rdb.Header
	preamble []byte // the aux fields
	keys     []byte
	names    []int // where each marker is in keys

	// The longest list.
	listType rdb.Type
	nodes    []byte
	nodeSum  uint64
}

// Read takes a sample apart.
func Read(file []byte) (*Sample, error) {
	s := new(Sample)
	scanner := rdb.NewScanner(bytes.NewReader(file), rdb.Options{})
	defer scanner.Close()
	var b rdb.Batch
	var first rdb.Record
	for scanner.Scan(&b) {
		for _, r := range b.Records {
			if r.First {
				first = r
			}
			if r.Last {
				s.add(file[first.Offset:r.End], &first)
			}
		}
	}
	if s.header = scanner.Summary().Header; len(s.names) == 0 || scanner.Summary().Checksum != rdb.ChecksumOK {
		return nil, errors.New("a sample is a sound snapshot whose keys start with " + marker)
	}
	return s, nil
}

func (s *Sample) add(record []byte, r *rdb.Record) {
	if r.Opcode == rdb.OpAux {
		s.preamble = append(s.preamble, record...)
	}
	at := bytes.Index(record, []byte(marker))
	if r.Kind != rdb.KindKey || at < 0 {
		return
	}
	s.names = append(s.names, len(s.keys)+at)
	s.keys = append(s.keys, record...)
	if isQuicklist := r.Type.Encoding() == "quicklist"; isQuicklist && len(record) > len(s.nodes) {
		count := len(rdb.AppendLength(nil, r.Len))
		s.listType, s.nodeSum, s.nodes = r.Type, r.Len, record[int(r.ValueOffset-r.Offset)+count:]
	}
}

func (s *Sample) start(w io.Writer, keys int64) *rdb.Writer {
	out := rdb.NewWriter(w, s.header)
	_, _ = out.Write(s.preamble) // Close reports an error
	out.Select(0)
	_, _ = out.Write(append(rdb.AppendLength([]byte{byte(rdb.OpResizeDB)}, uint64(keys)), 0))
	return out
}

// Repeat writes a snapshot of about size bytes, with the sample's keys over
// and over under new names.
func (s *Sample) Repeat(w io.Writer, size int64) error {
	copies := max(size/int64(len(s.keys)), 1)
	out, keys := s.start(w, copies*int64(len(s.names))), bytes.Clone(s.keys)
	for i := range copies {
		number := fmt.Sprintf("%0*d", len(marker), i)
		for _, at := range s.names {
			copy(keys[at:], number)
		}
		if _, err := out.Write(keys); err != nil {
			return err
		}
	}
	return out.Close()
}

// OneList writes a snapshot of about size bytes that holds a single list, with
// the nodes of the sample's longest over and over.
func (s *Sample) OneList(w io.Writer, size int64) error {
	if len(s.nodes) == 0 {
		return errors.New("the sample has no quicklist")
	}
	copies := max(size/int64(len(s.nodes)), 1)
	out := s.start(w, 1)
	head := rdb.AppendKey(nil, rdb.Key{Name: []byte("long"), Type: s.listType}, false)
	_, _ = out.Write(rdb.AppendLength(head, uint64(copies)*s.nodeSum))
	for range copies {
		if _, err := out.Write(s.nodes); err != nil {
			return err
		}
	}
	return out.Close()
}
