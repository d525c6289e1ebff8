package rdb_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
)

func TestAppendString(t *testing.T) {
	for text, want := range map[string]string{
		"": "\x00", "7": "\xC0\x07", "-129": "\xC1\x7F\xFF", "2147483647": "\xC2\xFF\xFF\xFF\x7F",
		"2147483648": Str("2147483648"), "007": Str("007"), "+1": Str("+1"), "-0": Str("-0"),
		strings.Repeat("a", 20): Str(strings.Repeat("a", 20)),
	} {
		if got := rdb.AppendString(nil, []byte(text), true); string(got) != want {
			t.Errorf("%q is stored as %q, want %q", text, got, want)
		}
	}
	for _, n := range []uint64{0, 63, 64, 16383, 16384, 1<<32 - 1, 1 << 32} {
		if got := rdb.AppendLength(nil, n); string(got) != Len(n) {
			t.Errorf("length %d is %q", n, got)
		}
	}
}

func TestAPayloadIsTheServersOwn(t *testing.T) {
	server := StartRedis(t)
	elements := append(Numbered("job-", 3000), "12", "", strings.Repeat("y", 20000))
	list := quicklist.New(quicklist.Options{Rules: quicklist.Redis70, Fill: -2})
	for _, e := range elements {
		list.PushTail([]byte(e))
		server.RPush(t.Context(), "l", e)
	}
	want := server.Dump(t.Context(), "l").Val()
	footer, _ := rdb.ParseDumpFooter([]byte(want))
	var payload, file bytes.Buffer
	for _, w := range []*rdb.Writer{rdb.NewDumpWriter(&payload, footer.Header), rdb.NewWriter(&file, footer.Header)} {
		w.Aux("redis-ver", "7.0.0")
		if err := w.WriteList(rdb.Key{DB: 3, Name: []byte("l"), ExpireMs: 1 << 42, HasExpiry: true}, list, true); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
	}
	if footer.Header.Version == 10 && payload.String() != want {
		t.Error("the payload differs from the server's DUMP")
	}
	db := MustLoad(t, file.Bytes()).DB(3)
	if !slices.Equal(db.LRange(t.Context(), "l", 0, -1).Val(), elements) || db.PExpireTime(t.Context(), "l").Val().Milliseconds() != 1<<42 {
		t.Error("the server loads another list from the file")
	}
}

func TestAWriterRefusesWhatNoServerLoads(t *testing.T) {
	list := func(rules quicklist.Rules) *quicklist.List {
		l := quicklist.New(quicklist.Options{Rules: rules})
		l.PushTail([]byte("a"))
		return l
	}
	for name, c := range map[string]struct {
		version, db int
		list        *quicklist.List
	}{
		"listpacks in version 9":   {9, 0, list(quicklist.Redis70)},
		"a quicklist in version 6": {6, 0, list(quicklist.Redis32)},
		"an empty list":            {9, 0, new(quicklist.List)},
		"no version":               {0, 0, list(quicklist.Redis32)},
		"five digits":              {12345, 0, list(quicklist.Redis32)},
		"a negative database":      {9, -1, list(quicklist.Redis32)},
	} {
		w := rdb.NewWriter(io.Discard, rdb.Header{Version: c.version})
		if w.WriteList(rdb.Key{DB: c.db}, c.list, true) == nil || w.Close() == nil {
			t.Errorf("%s was written", name)
		}
	}
	var payload bytes.Buffer
	w, l := rdb.NewDumpWriter(&payload, rdb.Header{Version: 9}), list(quicklist.Redis32)
	if errors.Join(w.WriteList(rdb.Key{}, l, true), w.Close(), w.Close()) != nil || !errors.Is(w.WriteList(rdb.Key{}, l, true), fs.ErrClosed) ||
		!bytes.Equal(payload.Bytes(), Payload(9, "\x0E\x01"+Str(Ziplist("a")))) {
		t.Errorf("after Close the payload is %q", &payload)
	}
	if w = rdb.NewDumpWriter(io.Discard, rdb.Header{Version: 9}); w.WriteList(rdb.Key{}, l, true) != nil || w.WriteList(rdb.Key{}, l, true) == nil {
		t.Error("a payload takes two lists")
	}
}
