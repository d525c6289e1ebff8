package cli_test

import (
	"encoding/hex"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// A fixtureList is a row of convert/inputs.jsonl or containers/dumps.jsonl.
type fixtureList struct {
	File, SHA256 string
	Length       int
}

func TestValidateCountsRealBlobs(t *testing.T) {
	for index, kind := range map[string]string{"convert/inputs.jsonl": "ziplist", "containers/dumps.jsonl": "dump"} {
		for _, want := range JSONLines[fixtureList](t, Read(t, index)) {
			data := Read(t, filepath.Dir(index)+"/"+want.File)
			if kind == "dump" {
				data = append(data, '\n') // as redis-cli prints it
			}
			if v := judge(t, "validate", data); v.Status != "ok" || v.Kind != kind || v.Length != want.Length {
				t.Errorf("%s gives %+v", want.File, v)
			}
		}
	}
	run(append([]string{"validate"}, Glob(t, "recent/*.dump")...)...).exits(t, 0)
}

func TestValidateReadsPastedBlobs(t *testing.T) {
	want := judge(t, "validate", Read(t, "pasted/list.ziplist"))
	for _, form := range []string{"base64", "hexdump-C", "python", "xxd", "xxd-i", "xxd-p"} {
		if v := judge(t, "validate", Read(t, "pasted/list.ziplist."+form)); v.Status != "ok" || v.Kind != "ziplist" || v.Length != want.Length {
			t.Errorf("%s gives %+v", form, v)
		}
	}
	run("validate", Path("pasted/list.dump.quoted")).exits(t, 0, "dump of list")
	run("validate", Path("pasted/list.ziplist.hexdump")).exits(t, 1, "use hexdump -C or xxd")
	blob := []byte(Ziplist("a", "b", "c"))
	run("validate", "--hex", hex.EncodeToString(blob)).exits(t, 0, "ziplist")
	run("validate", "--hex", hex.EncodeToString(Changed(blob, 13, 7))).exits(t, 1, "ziplist.prevlen at offset 13", "prevlen is 7, but entry 0 is 3 bytes")
	run("validate", "--hex", hex.EncodeToString(blob), "--kind", "listpack").exits(t, 1, "listpack.")
	run("validate", "--hex", "0g").exits(t, 2, "--hex")
	run("validate", Path("cases/base.rdb")).exits(t, 2, "zltool check")
}

func TestValidateAgreesWithRestore(t *testing.T) {
	r, rng := StartRedis(t), seeded(5)
	restores := func(payload []byte) bool { return r.RestoreReplace(ctx, "k", 0, string(payload)).Err() == nil }
	r.RPush(ctx, "source", "a", "", 1, -300, 70000, int64(1)<<31, int64(1)<<40, strings.Repeat("b", 70), strings.Repeat("c", 300), "z")
	compressed := []byte(r.Dump(ctx, "source").Val())
	r.ConfigSet(ctx, "rdbcompression", "no")
	raw := []byte(r.Dump(ctx, "source").Val())
	asList := func(prefix string) func([]byte) []byte {
		return func(blob []byte) []byte { return Payload(10, prefix+Str(string(blob))) }
	}
	for name, c := range map[string]struct {
		blob []byte
		wrap func([]byte) []byte
	}{
		"ziplist":  {Read(t, "pasted/list.ziplist"), asList("\x0A")},
		"listpack": {raw[5 : len(raw)-10], asList("\x12\x01\x02")},
		"dump":     {compressed, nil},
	} {
		verdicts := map[bool]int{}
		for range rounds(1500) {
			at := rng.IntN(len(c.blob))
			blob, payload := flip(rng, c.blob, at), []byte(nil)
			if c.wrap != nil {
				payload = c.wrap(blob)
			} else {
				// The type and the version choose the rules, which differ by server.
				at = 1 + at%(len(c.blob)-11)
				blob = Resum(flip(rng, c.blob, at))
				payload = blob
			}
			v, want := judge(t, "validate", blob), restores(payload)
			if verdicts[want]++; (v.Status == "ok") != want {
				t.Errorf("%s with 0x%02X at offset %d: RESTORE accepts it: %v, but validate gives %+v", name, blob[at], at, want, v)
			}
		}
		if len(verdicts) < 2 {
			t.Errorf("%s: every verdict is the same", name)
		}
	}
}

func TestLongBlobsAreNotTakenForSnapshots(t *testing.T) {
	r := StartRedis(t)
	for _, element := range []string{strings.Repeat("x", 200_000), string(noise(seeded(10), 200_000))} {
		r.FlushAll(ctx)
		r.RPush(ctx, "l", element)
		r.Save(ctx)
		// From 7.4 the element would be a plain node, whose stored bytes are no blob.
		file := run("convert", r.File, "--redis", "7.0", "-o", "-").exits(t, 0).out
		for _, form := range []string{"blobs", "stored", "dump"} {
			blob := pipe([]byte(file), "extract", "-", "--as", form, "-o", "-").exits(t, 0).out
			converted := pipe([]byte(blob), "convert", "-", "-o", "-").exits(t, 0).out
			if got := listsIn(t, []byte(converted))["0:list"].strings(); len(got) != 1 || got[0] != element {
				t.Errorf("as %s, the element is changed", form)
			}
		}
	}
}
