package convert_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

func TestConvertBuildsTheServersNodes(t *testing.T) {
	t.Parallel()
	type node struct {
		Container string
		Entries   int
		LZFBytes  int `json:"lzf_bytes"`
	}
	for _, want := range Conversions(t) {
		o := Run(append(want.Args("convert"), "-o", "-")...).Exits(t, 0)
		var counts, plain, sizes []int
		for i, n := range Decode[struct{ Nodes []node }](t, o.Err).Nodes {
			if counts, sizes = append(counts, n.Entries), append(sizes, n.LZFBytes); n.Container == "plain" {
				plain = append(plain, i)
			}
		}
		var nodes []string
		EachRecord([]byte(o.Out), func(b *rdb.Batch, r *rdb.Record) {
			for _, it := range b.Items(r) {
				if r.Kind == rdb.KindKey {
					nodes = append(nodes, string(b.Bytes(&it)))
				}
			}
		})
		if Digest(nodes) != want.Nodes || !slices.Equal(counts, want.Counts) || !slices.Equal(plain, want.Plain) || !slices.Equal(sizes, want.LZFSizes) {
			t.Errorf("%q: the nodes differ from the server's", o.Args)
		}
	}
}

func TestAServerLoadsEveryFormOfABlob(t *testing.T) {
	t.Parallel()
	r := StartRedis(t)
	for dir, index := range map[string]string{"convert/": "inputs.jsonl", "containers/": "dumps.jsonl"} {
		for _, in := range JSONLines[FixtureList](t, Read(t, dir+index)) {
			want := []ExpectedList{{Key: []byte("a key"), Length: in.Length, SHA256: in.SHA256}}
			for _, flags := range []string{"--redis 3.2", "--fill 7 --depth 2 --no-rdbcompression", "--redis " + r.Version() + " --list-compress-depth 1"} {
				convert := func(extension string) []byte {
					path := TempPath(t, "out."+extension)
					Run(append([]string{"convert", Path(dir + in.File), "--name", "a key", "-o", path}, strings.Fields(flags)...)...).Exits(t, 0, "before", "after")
					return ReadFile(t, path)
				}
				loaded := MustLoad(t, convert("rdb"))
				ServerHas(t, loaded, want)
				loaded.Stop()
				if err := r.RestoreReplace(t.Context(), "a key", 0, string(convert("dump"))).Err(); err != nil {
					t.Fatalf("%s %s: %v", in.File, flags, err)
				}
				ServerHas(t, r, want)
				r.FlushAll(t.Context())
				PipeInto(t, r, string(convert("resp")))
				ServerHas(t, r, want)
			}
		}
	}
}
