package extract_test

import (
	"maps"
	"path/filepath"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestPayloadsOfEveryTypeRebuildTheData(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		source, target := s.Start(t), s.Start(t)
		source.FillEveryType(t, 5)
		source.SAdd(t.Context(), "many members", Numbered("member ", 40000))
		dir, files := extract(t, 0, WriteFile(t, "in.rdb", source.Saved(t)), "--type", "all", "--as", "dump", "--db", "0")
		for _, f := range files {
			// A digest tells whether a key expires, and a payload does not.
			source.Persist(t.Context(), string(f.Key))
			if err := target.Restore(t.Context(), string(f.Key), 0, string(ReadFile(t, filepath.Join(dir, f.Name)))).Err(); err != nil {
				t.Errorf("%s: %v", f.Key, err)
			}
		}
		if got, want := Digests(t, target), Digests(t, source); !maps.Equal(got, want) {
			t.Errorf("the digests are %q, want %q", got, want)
		}
	})
}

func TestInspectKnowsAnExtractedIntset(t *testing.T) {
	t.Parallel()
	r := StartRedis(t)
	r.SAdd(t.Context(), "narrow", -7, 300)
	r.SAdd(t.Context(), "wide", -7, 300, int64(1)<<40)
	dir, files := extract(t, 0, WriteFile(t, "in.rdb", r.Saved(t)), "--type", "set")
	if len(files) != 2 {
		t.Fatalf("got %d files", len(files))
	}
	for _, f := range files {
		intset := ReadFile(t, filepath.Join(dir, f.Name))
		Pipe(intset, "inspect", "-").Exits(t, 0, "intset", "member", "-7", "300")
		Pipe(intset[:len(intset)-1], "inspect", "-").Exits(t, 1)
	}
}

func TestTheFilesOfOtherTypes(t *testing.T) {
	t.Parallel()
	pair, twice, intset := Listpack("f", "v"), Listpack("f", "v", "f", "w"), "\x02\x00\x00\x00\x01\x00\x00\x00\x07\x00"
	literal := string([]byte{byte(len(pair) - 1)}) + pair // LZF of one literal run
	compressed := "\xC3" + Len(len(literal)) + Len(len(pair)) + literal
	node := func(value string) string {
		return Listpack("\x01", "\x00", "\x01", "f", "\x00", "\x02", "\x00", "\x00", value, "\x04")
	}
	id := func(ms string) string { return U64(0)[1:] + ms + U64(0) }
	stream := "\x02" + Str(id("\x01"), node("a"), id("\x02"), node("b")) + "\x02\x02\x00\x00"
	for name, c := range map[string]struct {
		kind, value, form string
		exit              int
		want              map[string]string // by the end of each name
	}{
		"a hash":            {"\x10", compressed, "blobs", 0, map[string]string{"-node000000.listpack": pair}},
		"a hash, as it is":  {"\x10", compressed, "stored", 0, map[string]string{"-node000000.lzf": literal}},
		"a field twice":     {"\x10", Str(twice), "blobs", 1, map[string]string{"-node000000-damaged.listpack": twice, "-node000000-repaired.listpack": pair}},
		"an intset":         {"\x0B", Str(intset), "blobs", 0, map[string]string{"-node000000.intset": intset}},
		"a stream":          {"\x0F", stream, "blobs", 0, map[string]string{"-node000000.listpack": node("a"), "-node000001.listpack": node("b")}},
		"a template's hash": {"\x20", "\x05" + Str("v"), "dump", 0, map[string]string{".dump": string(Payload(15, "\x04\x01"+Str("f", "v")))}},
	} {
		template := "\xF2\x05\x01" + Str("f")
		dir, files := extract(t, c.exit, WriteFile(t, "in.rdb", Snapshot("REDIS0015", template, c.kind+Str("k")+c.value)), "--type", "all", "--as", c.form)
		got := map[string]string{}
		for _, f := range files {
			got[f.Name[len("db0-at14"):]] = string(ReadFile(t, filepath.Join(dir, f.Name)))
		}
		if !maps.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
