package blob_test

import (
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestLongBlobsAreNotTakenForSnapshots(t *testing.T) {
	t.Parallel()
	r := StartRedis(t)
	for _, element := range []string{strings.Repeat("x", 200_000), string(Noise(Seeded(10), 200_000))} {
		r.FlushAll(t.Context())
		r.RPush(t.Context(), "l", element)
		r.Save(t.Context())
		// From 7.4 the element would be a plain node, whose stored bytes are no blob.
		file := Run("convert", r.File, "--redis", "7.0", "-o", "-").Exits(t, 0).Out
		for _, form := range []string{"blobs", "stored", "dump"} {
			blob := Pipe([]byte(file), "extract", "-", "--as", form, "-o", "-").Exits(t, 0).Out
			converted := Pipe([]byte(blob), "convert", "-", "-o", "-").Exits(t, 0).Out
			if got := ListsIn(t, []byte(converted))["0:list"].Strings(); len(got) != 1 || got[0] != element {
				t.Errorf("as %s, the element is changed", form)
			}
		}
	}
}
