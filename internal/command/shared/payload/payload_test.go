package payload_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/command/shared/payload"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// payloadsOf returns the payload of each key. A small batchSize brings every value in parts.
func payloadsOf(t *testing.T, file []byte, batchSize int) map[string][]byte {
	t.Helper()
	var p payload.Builder
	defer p.Close()
	all := map[string][]byte{}
	_, err := walk.Reader(bytes.NewReader(file), int64(len(file)), walk.Options{BatchSize: batchSize}, walk.InOrder(func(b *walk.Batch) error {
		for i := range b.Records {
			r := &b.Records[i]
			if r.Kind != rdb.KindKey {
				p.Learn(&b.Batch, r)
			} else if p.Add(&b.Batch, r); r.Last {
				var out bytes.Buffer
				size := p.Len()
				if n, err := p.WriteTo(&out); err != nil || p.Err() != nil || n != size || size != int64(out.Len()) {
					t.Errorf("%q: promised %d bytes, wrote %d: %v, %v", b.Key(r), size, out.Len(), err, p.Err())
				}
				all[string(b.Key(r))] = out.Bytes()
			}
		}
		return nil
	}).New)
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestPayloadsByTheFormat(t *testing.T) {
	t.Parallel()
	key, template, plain := Str("k"), "\xF2\x05\x02"+Str("f", "n"), "\x04\x02"+Str("f", "v", "n")+"\xC0\x07"
	module, metadata := Len(uint64(1)<<60)+"\x05"+Str(strings.Repeat("x", 100))+"\x00", "\xF3\x01meta\x02\x07\x00"
	for name, c := range map[string]struct {
		magic, records string
		version        int
		want           string
	}{
		"a string, without its expiry":   {"REDIS0011", "\xFC" + U64(1<<42) + "\xF9\x05\x00" + key + Str("v"), 11, "\x00" + Str("v")},
		"a module's value":               {"VALKEY080", "\x07" + key + module, 80, "\x07" + module},
		"key metadata":                   {"REDIS0013", "\xFC" + U64(1<<42) + metadata + "\x00" + key + Str("v"), 13, metadata + "\x00" + Str("v")},
		"a listpack of a template":       {"REDIS0015", template + "\x1E" + key + Str(Listpack("\x05", "v", "\x07")), 15, plain},
		"an array of a template":         {"REDIS0015", template + "\x20" + key + "\x05" + Str("v", "7"), 15, plain},
		"a hash that brings its names":   {"REDIS0015", "\x1F" + key + "\x01\x01" + Str("f", "v"), 15, "\x1F\x01\x01" + Str("f", "v")},
		"a file from before RESTORE":     {"REDIS0005", "\x00" + key + Str("v"), 6, "\x00" + Str("v")},
		"a type newer than the file has": {"REDIS0009", "\x10" + key + Str(Listpack("f", "v")), 10, "\x10" + Str(Listpack("f", "v"))},
	} {
		for _, batchSize := range []int{0, 1} {
			if got, want := payloadsOf(t, Snapshot(c.magic, c.records), batchSize)["k"], Payload(c.version, c.want); !bytes.Equal(got, want) {
				t.Errorf("%s, in batches of %d: got %q, want %q", name, batchSize, got, want)
			}
		}
	}
}

func TestKeyMetadataIsAsDumpGaveIt(t *testing.T) {
	t.Parallel()
	want, all := Read(t, "recent/redis8.8dev-keymeta.dump"), payloadsOf(t, Read(t, "recent/redis8.8dev-keymeta.rdb"), 0)
	for _, got := range all {
		if bytes.Equal(got, want) {
			return
		}
	}
	t.Errorf("none of %q is %q", all, want)
}
