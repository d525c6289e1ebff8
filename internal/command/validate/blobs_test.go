package validate_test

import (
	"encoding/hex"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestValidateCountsRealBlobs(t *testing.T) {
	t.Parallel()
	for index, kind := range map[string]string{"convert/inputs.jsonl": "ziplist", "containers/dumps.jsonl": "dump"} {
		for _, want := range JSONLines[FixtureList](t, Read(t, index)) {
			data := Read(t, filepath.Dir(index)+"/"+want.File)
			if kind == "dump" {
				data = append(data, '\n') // as redis-cli prints it
			}
			if v := Judge(t, "validate", data); v.Status != "ok" || v.Kind != kind || v.Length != want.Length {
				t.Errorf("%s gives %+v", want.File, v)
			}
		}
	}
	Run(append([]string{"validate"}, Glob(t, "recent/*.dump")...)...).Exits(t, 0)
}

func TestValidateReadsPastedBlobs(t *testing.T) {
	t.Parallel()
	want := Judge(t, "validate", Read(t, "pasted/list.ziplist"))
	for _, form := range []string{"base64", "hexdump-C", "python", "xxd", "xxd-i", "xxd-p"} {
		if v := Judge(t, "validate", Read(t, "pasted/list.ziplist."+form)); v.Status != "ok" || v.Kind != "ziplist" || v.Length != want.Length {
			t.Errorf("%s gives %+v", form, v)
		}
	}
	Run("validate", Path("pasted/list.dump.quoted")).Exits(t, 0, "dump of list")
	Run("validate", Path("pasted/list.ziplist.hexdump")).Exits(t, 1, "use hexdump -C or xxd")
	blob := []byte(Ziplist("a", "b", "c"))
	Run("validate", "--hex", hex.EncodeToString(blob)).Exits(t, 0, "ziplist")
	Run("validate", "--hex", hex.EncodeToString(Changed(blob, 13, 7))).Exits(t, 1, "ziplist.prevlen at offset 13", "prevlen is 7, but entry 0 is 3 bytes")
	Run("validate", "--hex", hex.EncodeToString(blob), "--kind", "listpack").Exits(t, 1, "listpack.")
	Run("validate", "--hex", "0g").Exits(t, 2, "--hex")
	Run("validate", Path("cases/base.rdb")).Exits(t, 2, "zltool check")
}

func TestValidateAgreesWithRestore(t *testing.T) {
	t.Parallel()
	r, rng := StartRedis(t), Seeded(5)
	restores := func(payload []byte) bool { return r.RestoreReplace(t.Context(), "k", 0, string(payload)).Err() == nil }
	r.RPush(t.Context(), "source", "a", "", 1, -300, 70000, int64(1)<<31, int64(1)<<40, strings.Repeat("b", 70), strings.Repeat("c", 300), "z")
	compressed := []byte(r.Dump(t.Context(), "source").Val())
	r.ConfigSet(t.Context(), "rdbcompression", "no")
	raw := []byte(r.Dump(t.Context(), "source").Val())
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
		for range Rounds(1500) {
			at := rng.IntN(len(c.blob))
			blob, payload := Flip(rng, c.blob, at), []byte(nil)
			if c.wrap != nil {
				payload = c.wrap(blob)
			} else {
				// The type and the version choose the rules, which differ by server.
				at = 1 + at%(len(c.blob)-11)
				blob = Resum(Flip(rng, c.blob, at))
				payload = blob
			}
			v, want := Judge(t, "validate", blob), restores(payload)
			if verdicts[want]++; (v.Status == "ok") != want {
				t.Errorf("%s with 0x%02X at offset %d: RESTORE accepts it: %v, but validate gives %+v", name, blob[at], at, want, v)
			}
		}
		if len(verdicts) < 2 {
			t.Errorf("%s: every verdict is the same", name)
		}
	}
}
