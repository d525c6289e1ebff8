package identify_test

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/input/identify"
)

func TestNoOneByteHidesAPackedFormat(t *testing.T) {
	t.Parallel()
	elements := Numbered("element ", 5)
	for want, data := range map[identify.PackedFormat][]byte{identify.Ziplist: []byte(Ziplist(elements...)), identify.Listpack: []byte(Listpack(elements...))} {
		for at := range data {
			if got := identify.PackedFormatOf(Changed(data, at, data[at]^0x55)); got != want {
				t.Errorf("format %d is taken for %d after a change at offset %d", want, got, at)
			}
		}
	}
	if got := identify.PackedFormatOf(Read(t, "cases/base.rdb")); got != identify.NotPacked {
		t.Errorf("a snapshot is taken for format %d", got)
	}
}

func TestAPayloadStaysSealedAfterOneChangedByte(t *testing.T) {
	t.Parallel()
	payload := Payload(9, "\x00"+Str("value"))
	for at := range payload {
		if !identify.IsSealedPayload(Changed(payload, at, payload[at]^1)) {
			t.Errorf("not after a change at offset %d", at)
		}
	}
	if identify.IsSealedPayload(Snapshot("REDIS0009")) || identify.IsSealedPayload(append(slices.Clip(payload), '\n')) {
		t.Error("a snapshot, or a payload with a line end, passes for one")
	}
}

func TestWhatIsReadAsABlob(t *testing.T) {
	t.Parallel()
	base, long := string(Read(t, "cases/base.rdb")), Listpack(Numbered("element ", 10_000)...)
	for name, c := range map[string]struct {
		data string
		want bool
	}{
		"a snapshot":           {base, false},
		"a lost header":        {base[9:], false},
		"a log and a snapshot": {strings.Repeat("log\n", identify.SampleSize) + base, false},
		"long noise":           {string(Noise(Seeded(1), 2*identify.SampleSize)), false},
		"a short listpack":     {Listpack("a"), true},
		"a long listpack":      {long, true},
		"its payload":          {string(Payload(10, "\x12\x01\x02"+Str(long))), true},
		"its hex":              {hex.EncodeToString([]byte(long)), true},
	} {
		if identify.ReadAsBlob(held(c.data), func([]byte) bool { return true }) != c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}

func TestABlobSavedAsText(t *testing.T) {
	t.Parallel()
	sound := Ziplist("a", "\uFFFD", "c", "d")
	for data, want := range map[string]string{
		asLatin1(sound): "iconv", strings.ToValidUTF8(sound, "\uFFFD"): "cannot be undone",
		sound: "", sound[:len(sound)-1]: "",
	} {
		if f, ok := identify.BlobSavedAsText([]byte(data)); ok != (want != "") || !strings.Contains(f.Message, want) {
			t.Errorf("%q: got %+v, want %q", data, f, want)
		}
	}
}
