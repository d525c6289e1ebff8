package cli_test

import (
	"bytes"
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

type inspection struct {
	Views []struct {
		Fields []struct {
			Offset, Size int
			Name, Hex    string
			BadOffset    *int `json:"bad_offset"`
		}
	}
	At struct {
		Field       string
		Key         text.Bytes
		Node, Entry *int
	}
}

func TestFieldsCoverEachByteOnce(t *testing.T) {
	rng := seeded(9)
	compressed := run("extract", Path("rdb/redis-7.0/queues.rdb"), "--key", "queue:default", "--node", "0", "--as", "stored", "-o", "-").exits(t, 0).out
	for kind, whole := range map[string][]byte{
		"ziplist": Read(t, "pasted/list.ziplist"), "listpack": []byte(Listpack("a", "\x07", "", strings.Repeat("x", 200), "z")),
		"dump": Read(t, "containers/redis-7.4-short.dump"), "lzf": []byte(compressed[:400]),
	} {
		for round := range rounds(300) {
			data := whole
			for range round % 4 {
				data = flip(rng, data, rng.IntN(len(data)))
			}
			if round%5 == 4 {
				data = data[:1+rng.IntN(len(data))]
			}
			o := run("inspect", "--hex", hex.EncodeToString(data), "--kind", kind, "--lzf", "--full", "--limit", "0", "-f", "json")
			var covered []byte
			marked := false
			for _, f := range decode[inspection](t, o.out).Views[0].Fields {
				part, _ := hex.DecodeString(f.Hex)
				if f.Offset != len(covered) || f.Size != len(part) || f.Size == 0 || f.Name == "" {
					t.Fatalf("%s %x: field %+v follows offset %d", kind, data, f, len(covered))
				}
				covered, marked = append(covered, part...), marked || f.BadOffset != nil
			}
			if !bytes.Equal(covered, data) || (kind == "ziplist" || kind == "listpack") && marked != (o.exit == 1) {
				t.Fatalf("%s %x: the fields hold %x; a byte is marked: %v; exit %d", kind, data, covered, marked, o.exit)
			}
		}
	}
}

func TestWhatIsAtEachByte(t *testing.T) {
	file := Snapshot("REDIS0009", "\xFE\x00", "\x0E"+Str("l")+"\x01"+Str(Ziplist("ab")))
	var got []string
	for offset := range file {
		got = append(got, decode[inspection](t, pipe(file, "inspect", "-", "--offset", text.Int(offset), "-f", "json").exits(t, 0).out).At.Field)
	}
	n := func(count int, name string) string { return strings.Repeat(name+" ", count) }
	want := n(9, "header") + "opcode value type length key count length " + n(4, "zlbytes") + n(4, "zltail") + n(2, "zllen") +
		"prevlen encoding data data zlend opcode " + n(8, "checksum")
	if strings.Join(got, " ")+" " != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	pipe(file, "inspect", "-", "--offset", text.Int(len(file))).exits(t, 2, "past the end")
}

func TestInspectAtEachDepth(t *testing.T) {
	path := Path("rdb/redis-7.0/queues.rdb")
	run("inspect", path).exits(t, 0, "REDIS0010", "checksum ok", "redis-ver", "[LLL")
	run("inspect", path, "--key", "queue:default", "--limit", "2").exits(t, 0, "a quicklist", "listpack", "--skip 2 shows the next")
	run("inspect", path, "--key", "queue:default", "--node", "1").exits(t, 0, "total-bytes", "backlen", "--skip 60")
	run("inspect", path, "--key", "queue:default", "--node", "1", "--lzf").exits(t, 0, "literal", "reference")
	run("inspect", path, "--key", "queue:default", "--node", "999").exits(t, 2, "no node 999")
	run("inspect", Path("cases/ziplist-bad-prevlen.rdb"), "--key", "l", "--node", "0").exits(t, 1, "^^ entry 1: prevlen is 7, but entry 0 is 3 bytes")
}

type extracted struct {
	Name    string
	DB      int
	Key     text.Bytes
	Damaged bool
}

func extract(t *testing.T, exit int, args ...string) (dir string, files []extracted) {
	t.Helper()
	dir = t.TempDir()
	o := run(append([]string{"extract", "-f", "json", "-o", dir}, args...)...).exits(t, exit)
	return dir, decode[struct{ Files []extracted }](t, o.out).Files
}

func TestExtractedListsRoundTrip(t *testing.T) {
	EachSnapshot(t, func(t *testing.T, want Expected) {
		if len(want.Lists) == 0 || testing.Short() && !strings.Contains(want.Path, "redis-7.0") {
			return
		}
		for _, form := range []string{"blobs", "dump"} {
			if form == "blobs" && want.Path == Path("rdb/redis-2.8/queues.rdb") {
				continue // its linked lists make 8445 files, and other fixtures have that type
			}
			dir, files := extract(t, 0, want.Path, "--as", form)
			got := map[string]list{}
			for _, f := range files {
				blob, l := ReadFile(t, filepath.Join(dir, f.Name)), got[nameOf(f.DB, f.Key)]
				l.Length += judge(t, "validate", blob).Length
				converted := pipe(blob, "convert", "-", "-o", "-").exits(t, 0).out
				l.Elements = append(l.Elements, listsIn(t, []byte(converted))["0:list"].Elements...)
				got[nameOf(f.DB, f.Key)] = l
			}
			wantLists(t, got, want.Lists)
		}
	})
}

func TestExtractNeverTakesAPathFromAKey(t *testing.T) {
	bad := string(Changed([]byte(Listpack("x")), 0, 99))
	dir, files := extract(t, 1, WriteFile(t, "in.rdb", Snapshot("REDIS0010", List("../../escape", Listpack("x"), bad), List("/tmp/escape", Listpack("y")))))
	entries, _ := os.ReadDir(dir)
	if len(files) != 3 || len(entries) != 3 || !files[1].Damaged || string(ReadFile(t, filepath.Join(dir, files[1].Name))) != bad {
		t.Fatalf("reported %+v, wrote %v", files, entries)
	}
	for _, entry := range entries {
		if strings.Contains(entry.Name(), "escape") {
			t.Errorf("%s is named for its key", entry.Name())
		}
	}
}
