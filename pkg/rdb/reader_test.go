package rdb_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

type contents struct {
	kinds map[string]int64
	lists map[string]string // database and key to digest
	names []string
	magic string
}

// readAll returns a nil error only for a clean end.
func readAll(in io.Reader, opts rdb.Options) (contents, error) {
	c := contents{kinds: map[string]int64{}, lists: map[string]string{}}
	r := rdb.NewReader(in, opts)
	defer r.Close()
	for {
		key, err := r.Next()
		if errors.Is(err, io.EOF) {
			return c, nil
		} else if err != nil {
			return c, err
		}
		c.kinds[key.Type.Kind()]++
		c.magic = r.Header().String()
		c.names = append(c.names, string(key.Name))
		var elements []string
		for v, err := range r.Elements() {
			if err != nil {
				return c, err
			}
			elements = append(elements, v.String())
		}
		if key.Type.IsList() {
			c.lists[fmt.Sprint(key.DB, ":", string(key.Name))] = Digest(elements)
		}
	}
}

func TestReaderGivesTheServersLists(t *testing.T) {
	EachSnapshot(t, func(t *testing.T, want Expected) {
		got, err := readAll(iotest.HalfReader(bytes.NewReader(ReadFile(t, want.Path))), rdb.Options{})
		if err != nil || !maps.Equal(got.kinds, want.KeysByType) {
			t.Fatalf("kinds %v, error %v; want %v", got.kinds, err, want.KeysByType)
		}
		if len(got.names) > 0 && got.magic != string(ReadFile(t, want.Path)[:9]) {
			t.Errorf("the header is %s", got.magic)
		}
		for _, l := range want.Lists {
			if got.lists[fmt.Sprint(l.DB, ":", string(l.Key))] != l.SHA256 {
				t.Errorf("list %q differs", l.Key)
			}
		}
	})
}

func TestACutFileNeverEndsCleanly(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"rdb/redis-2.8/edges.rdb", "rdb/redis-6.2/all-types.rdb", "rdb/redis-7.4/edges.rdb", "recent/redis8.8dev-types.rdb", "recent/valkey9.1.0-types.rdb"} {
		file := Read(t, name)
		for size := 1; size < len(file); size += 1 + len(file)/Rounds(1500) {
			for _, opts := range []rdb.Options{{}, {Size: int64(size)}} {
				_, err := readAll(bytes.NewReader(file[:size]), opts)
				if fault, ok := errors.AsType[*rdb.CorruptError](err); !ok || fault.Code != rdb.CodeTruncated || fault.Offset != int64(size) {
					t.Fatalf("%s cut to %d bytes: %v", name, size, err)
				}
			}
		}
	}
}

func TestErrorsAreOfDistinctKinds(t *testing.T) {
	list := List("l", Listpack("a"))
	errDisk := errors.New("disk")
	if _, err := readAll(io.MultiReader(strings.NewReader("REDIS0011"+list), iotest.ErrReader(errDisk)), rdb.Options{}); !errors.Is(err, errDisk) {
		t.Errorf("a failing reader gives %v", err)
	}
	_, err := readAll(bytes.NewReader(Snapshot("REDIS0011", "\x00"+Str("k", strings.Repeat("v", 101)))), rdb.Options{MaxString: 100})
	if limit, ok := errors.AsType[*rdb.LimitError](err); !ok || limit.Size != 101 || limit.Offset != 12 {
		t.Errorf("a string over the limit gives %v", err)
	}
	unsupported := map[string][]byte{
		"a newer Redis":        Snapshot("REDIS0018", list),
		"a newer Valkey":       Snapshot("VALKEY082", list),
		"an unknown type":      Snapshot("REDIS0011", list, "\x63"+Str("key", "value"), list),
		"Enterprise's type":    Snapshot("REDIS0011", "\x64\x01\x02\x03"),
		"Enterprise's string":  Snapshot("REDIS0011", "\x00"+Str("k")+"\xC4\x01\x02"),
		"a pre-release module": Snapshot("REDIS0008", "\x06"+Str("k")+"\x01\x02\x03"),
		"a Dragonfly block":    []byte("REDIS0009\xFA" + Str("df-ver", "1") + "\xCA" + Str("compressed") + "\xFF" + U64(0)),
	}
	for name, file := range unsupported {
		if _, err := readAll(bytes.NewReader(file), rdb.Options{}); !isA[*rdb.UnsupportedError](err) {
			t.Errorf("%s gives %v", name, err)
		}
	}
	corrupt := map[rdb.Code][]byte{
		rdb.CodeEmpty:          nil,
		rdb.CodeHeader:         []byte("hello, world\n"),
		rdb.CodeType:           Changed(Snapshot("REDIS0011", list), 9, 0x63),
		rdb.CodeChecksum:       Changed(Snapshot("REDIS0011", list), 11, 'm'),
		rdb.CodeLength:         Snapshot("REDIS0011", "\x00"+Str("k")+Len(uint64(1)<<62)),
		rdb.CodeContainer:      Snapshot("REDIS0011", "\x12"+Str("l")+"\x01\x03"+Str(Listpack("a"))),
		rdb.CodeStringEncoding: Read(t, "cases/bad-string-encoding.rdb"),
		rdb.CodeEmptyNode:      Read(t, "cases/zero-length-node.rdb"),
		"lzf.length":           Snapshot("REDIS0011", "\x00"+Str("k")+"\xC3\x02"+Len(uint64(1)<<62)+"\x00a"),
		"ziplist.prevlen":      Read(t, "cases/ziplist-bad-prevlen.rdb"),
	}
	for code, file := range corrupt {
		_, err := readAll(bytes.NewReader(file), rdb.Options{})
		if fault, ok := errors.AsType[*rdb.CorruptError](err); !ok || fault.Code != code {
			t.Errorf("want %s, got %v", code, err)
		}
	}
}

func isA[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// No server that writes these was at hand, so they follow the descriptions.
func TestFormatsKnownOnlyFromDescriptions(t *testing.T) {
	k, f64 := Str("k"), U64(0x3FF0000000000000)
	template := "\xF2\x05\x02" + Str("a", "b")
	dragonfly := "\xFA" + Str("df-ver", "1.30")
	chunks := "\x05\x02ab\x03cde"
	for _, c := range []struct{ magic, records, kind string }{
		{"REDIS0012", "\x16" + k + "\x01\x00" + Str("f", "v"), "hash"},
		{"REDIS0012", "\x17" + k + Str(Listpack("f", "v", "\x00")), "hash"},
		{"REDIS0014", "\x1D" + k + Len(99999), "gcra"},
		{"REDIS0015", "\x21" + k + Len(99999), "gcra"},
		{"REDIS0017", "\x24" + k + Len(99999), "gcra"},
		{"REDIS0015", "\x1D" + k + "\x00" + Str(Listpack("a", "b"), Listpack("\x00", "x", "y")), "hash"},
		{"REDIS0015", template + "\x1E" + k + Str(Listpack("\x05", "x", "y")), "hash"},
		{"REDIS0015", "\x1F" + k + "\x01\x02" + Str("a", "b", "x", "y"), "hash"},
		{"REDIS0015", "\x1F" + k + "\x00" + Str(Listpack("a", "b"), "x", "y"), "hash"},
		{"REDIS0015", template + "\x20" + k + "\x05" + Str("x", "y"), "hash"},
		{"REDIS0016", "\x21" + k + Len(1000) + Str("roaring"), "bitmap"},
		{"REDIS0017", "\xF1\x22" + k + U64(7) + Str(Listpack("m", "\x07", "n", "\x00")), "set"},
		{"REDIS0017", "\x23" + k + U64(7) + "\x02\x01" + Str("m") + "\x00" + Str("n"), "set"},
		{"VALKEY081", "\x17" + k + "\x01" + Str("path") + "\x01" + Str("f", "v"), "pathhash"},
		{"VALKEY081", "\xF2*2\r\n$3\r\nDEL\r\n$2\r\n\r\n\r\n\x00" + k + k, "string"},
		{"REDIS0009", "\x40" + k + Str("script") + U64(1) + U64(2) + "\x01" + k + "\x00", "cron"},
		{"REDIS0009", "\xFC" + U64(1<<42) + "\xFA" + Str("mvcc-tstamp", "1") + "\x00" + k + k, "string"},
		{"REDIS0011", "\x79\x05\x6B\x09\x00" + k + k, "string"},
		{"REDIS0009", dragonfly + "\x1E" + k + Str("{}"), "module"},
		{"REDIS0009", dragonfly + "\x1F" + k + "\x01" + Str("f", "v", "-1"), "hash"},
		{"REDIS0009", dragonfly + "\xDC\x02\x00\x00\x00\x01\x00\x00\x00\x20" + k + "\x01" + Str("m", "-1"), "set"},
		{"REDIS0009", dragonfly + "\x21" + k + "\x00" + f64 + f64 + "\x01\x02\x03\x01\x07" + Str("bits"), "module"},
		{"REDIS0009", dragonfly + "\x22" + k + "\x00" + f64 + f64 + "\x01\x02\x03\x01\x07" + chunks, "module"},
		{"REDIS0009", dragonfly + "\x23" + k + "\x02\x01\x09" + U64(4) + U64(5), "module"},
		{"REDIS0009", dragonfly + "\x24" + k + "\x01\x02\x03\x04" + f64 + "\x01" + k + "\x09\x03abc", "module"},
		{"REDIS0009", dragonfly + "\x25" + k + "\x01\x02\x03\x04\x05\x06\x01" + chunks, "module"},
		{"REDIS0009", dragonfly + "\xC8" + U64(0) + "\xD2\x01" + k + "\xD3" + U64(9) + "\xDF\x01" + k + "\x01" + k + "\x02" +
			"\xDE" + k + "\x00\x01" + "\x01\x00\x00\x00" + U64(3) + "\x00\x00\x00\x00" + "\x01\x00\x00\x00\x07\x00\x00\x00" + "\x00" + k + k, "string"},
	} {
		got, err := readAll(bytes.NewReader(Snapshot(c.magic, c.records, "\x0E"+Str("after")+"\x01"+Str(Ziplist("x")))), rdb.Options{})
		if err != nil || got.kinds[c.kind] != 1 || got.lists["0:after"] != Digest([]string{"x"}) {
			t.Errorf("%s %q: kinds %v, error %v", c.magic, c.records, got.kinds, err)
		}
	}
}

func TestAnExpiryOutlastsAuxFields(t *testing.T) {
	r := rdb.NewReader(bytes.NewReader(Snapshot("REDIS0009", "\xFC"+U64(1<<42)+"\xFA"+Str("a", "b")+"\x00"+Str("k", "v"), "\xFD\x10\x00\x00\x00\x00"+Str("old", "v"))), rdb.Options{})
	defer r.Close()
	for _, want := range []int64{1 << 42, 16000} {
		if key, err := r.Next(); err != nil || !key.HasExpiry || key.ExpireMs != want {
			t.Errorf("key %+v, error %v; want the expiry %d", key, err, want)
		}
	}
}

func TestAPayloadsNodesRebuildIt(t *testing.T) {
	value := "\x12\x03\x02" + Str(Listpack("a", "b")) + "\x01" + Str("plain") + "\x01\xC3\x05" + Len(100) + "\x00x\xE0\x5A\x00"
	payload := Payload(11, value)
	r, rebuilt := rdb.NewDumpReader(payload, rdb.Options{}), []byte("\x12\x03")
	defer r.Close()
	if key, err := r.Next(); err != nil || key.Type != rdb.TypeListQuicklist2 {
		t.Fatal(key, err)
	}
	list := quicklist.New(quicklist.Options{Rules: quicklist.Redis74})
	for n, err := range r.Nodes() {
		if rebuilt = rdb.AppendNode(rebuilt, n, false); err != nil || list.AppendNode(n.Container, n.Data) != nil {
			t.Fatal(err)
		}
	}
	if _, err := r.Next(); !errors.Is(err, io.EOF) || string(rebuilt) != value || list.Len() != 4 {
		t.Errorf("got %q, %d elements and %v", rebuilt, list.Len(), err)
	}
	for _, bad := range [][]byte{nil, payload[:9], payload[:len(payload)-1], Changed(payload, 11, 'c'), Payload(11, value[:20]), Payload(99, value)} {
		r := rdb.NewDumpReader(bad, rdb.Options{})
		if _, err := r.Next(); err == nil || errors.Is(err, io.EOF) {
			t.Errorf("%q gives %v", bad, err)
		}
		r.Close()
	}
}

func TestAClosedReaderNeverEndsCleanly(t *testing.T) {
	for keys := range 2 {
		r := rdb.NewReader(bytes.NewReader(Read(t, "cases/truncated.rdb")), rdb.Options{})
		for range keys {
			_, _ = r.Next()
		}
		r.Close()
		if _, err := r.Next(); !errors.Is(err, fs.ErrClosed) {
			t.Errorf("after %d keys: %v", keys, err)
		}
	}
}

// Package initialisation runs on a locked thread, and main does not.
func TestAReaderMayBeMadeOnALockedThread(t *testing.T) {
	runtime.LockOSThread()
	r := rdb.NewReader(bytes.NewReader(Read(t, "cases/base.rdb")), rdb.Options{})
	runtime.UnlockOSThread()
	defer r.Close()
	if _, err := r.Next(); err != nil {
		t.Error(err)
	}
}
