package inspect_test

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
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
	t.Parallel()
	rng := Seeded(9)
	compressed := Run("extract", Path("rdb/redis-7.0/queues.rdb"), "--key", "queue:default", "--node", "0", "--as", "stored", "-o", "-").Exits(t, 0).Out
	for kind, whole := range map[string][]byte{
		"ziplist": Read(t, "pasted/list.ziplist"), "listpack": []byte(Listpack("a", "\x07", "", strings.Repeat("x", 200), "z")),
		"dump": Read(t, "containers/redis-7.4-short.dump"), "lzf": []byte(compressed[:400]),
	} {
		for round := range Rounds(300) {
			data := whole
			for range round % 4 {
				data = Flip(rng, data, rng.IntN(len(data)))
			}
			if round%5 == 4 {
				data = data[:1+rng.IntN(len(data))]
			}
			o := Run("inspect", "--hex", hex.EncodeToString(data), "--kind", kind, "--lzf", "--full", "--limit", "0", "-f", "json")
			var covered []byte
			marked := false
			for _, f := range Decode[inspection](t, o.Out).Views[0].Fields {
				part, _ := hex.DecodeString(f.Hex)
				if f.Offset != len(covered) || f.Size != len(part) || f.Size == 0 || f.Name == "" {
					t.Fatalf("%s %x: field %+v follows offset %d", kind, data, f, len(covered))
				}
				covered, marked = append(covered, part...), marked || f.BadOffset != nil
			}
			if !bytes.Equal(covered, data) || (kind == "ziplist" || kind == "listpack") && marked != (o.Exit == 1) {
				t.Fatalf("%s %x: the fields hold %x; a byte is marked: %v; exit %d", kind, data, covered, marked, o.Exit)
			}
		}
	}
}

func TestWhatIsAtEachByte(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0009", "\xFE\x00", "\x0E"+Str("l")+"\x01"+Str(Ziplist("ab")))
	var got []string
	for offset := range file {
		got = append(got, Decode[inspection](t, Pipe(file, "inspect", "-", "--offset", text.Int(offset), "-f", "json").Exits(t, 0).Out).At.Field)
	}
	n := func(count int, name string) string { return strings.Repeat(name+" ", count) }
	want := n(9, "header") + "opcode value type length key count length " + n(4, "zlbytes") + n(4, "zltail") + n(2, "zllen") +
		"prevlen encoding data data zlend opcode " + n(8, "checksum")
	if strings.Join(got, " ")+" " != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	Pipe(file, "inspect", "-", "--offset", text.Int(len(file))).Exits(t, 2, "past the end")
}
