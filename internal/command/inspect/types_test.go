package inspect_test

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/command/inspect"
	"github.com/zltool/zltool/internal/command/shared/blob"
	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
)

// look inspects a payload with all of its rows and bytes.
func look(t *testing.T, payload []byte, node, offset int64, batchSize int) *inspect.Report {
	t.Helper()
	opts := inspect.Options{Node: node, Offset: offset, Full: true, Walk: walk.Options{BatchSize: batchSize}}
	r, err := inspect.Blob(blob.Blob{Kind: blob.Dump, Data: payload}, opts)
	if err != nil {
		t.Fatalf("%x: %v", payload, err)
	}
	return r
}

// bytesOf fails unless each field starts where the last one ended.
func bytesOf(t *testing.T, v inspect.View) (covered []byte) {
	t.Helper()
	for _, f := range v.Fields {
		part := Must(hex.DecodeString(f.Hex))
		if f.Offset != v.Fields[0].Offset+int64(len(covered)) || f.Size != len(part) || f.Size == 0 || f.Name == "" {
			t.Fatalf("%s: the field %+v follows %d bytes", v.Title, f, len(covered))
		}
		covered = append(covered, part...)
	}
	return covered
}

// entriesOf reads like "field=f value=v": what has a role, by its role, and all else by its name.
func entriesOf(v inspect.View) string {
	var all []string
	for _, f := range v.Fields {
		_, inline, isInline := strings.Cut(f.Value, "the value ")
		switch {
		case f.Role != "" && (isInline || f.Name == "data"):
			all = append(all, string(f.Role)+"="+cmp.Or(inline, f.Value))
		case f.Role == "" && !slices.Contains([]string{"length", "type", "version", "checksum", "total-bytes", "zlbytes", "zltail", "zllen", "end", "zlend"}, f.Name):
			all = append(all, f.Name+"="+f.Value)
		}
		if f.Meaning != "" {
			all = append(all, "("+f.Meaning+")")
		}
		if f.BadOffset != nil {
			all = append(all, "!")
		}
	}
	return strings.Join(all, " ")
}

const (
	zipmap = "\x02\x01f\x01\x02v..\x01n\x01\x007\xFF"
	at20   = "(1970-01-01T00:00:00.020Z)"
)

func streamOf(node ...string) string {
	return "\x0F\x01" + Str(U64(0)[1:]+"\x05"+U64(0), Listpack(node...)) + "\x01\x07\x01\x00"
}

// samples are written from the format. Each says what the last view of its payload has.
var samples = map[string]string{
	"\x10" + Str(Listpack("f", "v", "n", "\x07")):                                    "count=4 field=f value=v field=n value=7",
	"\x0D" + Str(Ziplist("f", "v")):                                                  "field=f value=v",
	"\x0C" + Str(Ziplist("m", "1.5")):                                                "member=m score=1.5",
	"\x14" + Str(Listpack("m", "n")):                                                 "count=2 member=m member=n",
	"\x19" + U64(20) + Str(Listpack("f", "v", "\x14", "g", "w", "\x00")):             "count=6 field=f value=v expiry=20 " + at20 + " field=g value=w expiry=0 (never)",
	"\x22" + U64(20) + Str(Listpack("m", "\x14")):                                    "count=2 member=m expiry=20 " + at20,
	"\x0B" + Str("\x04\x00\x00\x00\x02\x00\x00\x00\xFE\xFF\xFF\xFF\x00\x00\x01\x00"): "width=4 count=2 member=-2 member=65536",
	"\x09" + Str(zipmap):                                                             "zmlen=2 field=f value=v field=n value=7",
	"\x1D\x00" + Str(Listpack("f"), Listpack("\x00", "v")):                           "count=2 template-id=0 value=v",

	"\x00\xC1\xFE\xFF":                                        "value=-2",
	"\x02\x02" + Str("a", "b"):                                "count=2 member=a member=b",
	"\x03\x02" + Str("m", "1.5", "up") + "\xFE":               "count=2 member=m score=1.5 member=up score=inf",
	"\x05\x01" + Str("m") + U64(math.Float64bits(-0.25)):      "count=1 member=m score=-0.25",
	"\x04\x01" + Str("f") + "\xC3\x05\x0C\x00a\xE0\x02\x00":   "count=1 field-name=f value=aaaaaaaaaaaa",
	"\x18" + U64(18) + "\x01\x03" + Str("f", "v"):             "earliest=18 (1970-01-01T00:00:00.018Z) count=1 expiry=3 " + at20 + " field-name=f value=v",
	"\x1F\x01\x01" + Str("f", "v"):                            "format=1 count=1 field-name=f value=v",
	"\x1C\x01\x01\x09\x03\x01" + U64(7):                       "count=1 has-cursor=1 cursor=9 index=3 tag=1 value=7",
	"\x07" + Len(uint64(0x85E965A2DCA97802)) + "\x02\x07\x00": "module-id=hellotype, version 2 tag=2 value=7 tag=0",

	// The faults are marked where they are.
	"\x10" + Str(Listpack("f", "v", "f", "w")):                       "count=4 field=f value=v ! field=f value=w",
	"\x10" + Str(Listpack("f", "v", "odd")):                          "count=3 field=f value=v field=odd !",
	"\x11" + Str(Listpack("a", "\x02", "b", "\x01")):                 "count=4 member=a score=2 member=b score=1 !",
	"\x0B" + Str("\x02\x00\x00\x00\x02\x00\x00\x00\x05\x00\x04\x00"): "width=2 count=2 member=5 member=4 !",
	"\x0B" + Str("\x03\x00\x00\x00\x01\x00\x00\x00abc"):              "width=3 ! count=1 unparsed=",
	"\x09" + Str("\x01\x01f\x09\x00v\xFF"):                           "zmlen=1 field=f ! unparsed=",
	"\x02\x02" + Str("a", "a"):                                       "count=2 member=a ! member=a",
	"\x05\x01" + Str("m") + U64(math.Float64bits(math.NaN())):        "count=1 member=m score=NaN !",
}

func TestEachEntryHasItsRole(t *testing.T) {
	t.Parallel()
	for value, want := range samples {
		r := look(t, Payload(17, value), -1, -1, 0)
		if got := entriesOf(r.Views[len(r.Views)-1]); got != want || (r.Status == finding.Corrupt) != strings.Contains(want, "!") {
			t.Errorf("%q is %s:\n got %s\nwant %s", value, r.Status, got, want)
		}
	}
}

func TestACutPayloadShowsWhatIsLeftOfItsBlob(t *testing.T) {
	t.Parallel()
	hash := Listpack("f", "v", "name", "a value that is cut")
	literal := string([]byte{31}) + hash[:32] // LZF of one literal run
	for _, stored := range []string{Str(hash)[:30], "\xC3" + Len(60) + Len(len(hash)) + literal} {
		r := look(t, []byte("\x10"+stored), -1, -1, 0)
		if got := entriesOf(r.Views[len(r.Views)-1]); !strings.Contains(got, "field=f value=v field=name") || r.Status != finding.Corrupt {
			t.Errorf("%q is %s: %s", stored, r.Status, got)
		}
	}
}

func TestTheRolesInAStreamsNode(t *testing.T) {
	t.Parallel()
	const master = "live-count=1 dead-count=1 field-count=1 master-field=f master-end=0 "
	node := []string{"\x01", "\x01", "\x01", "f", "\x00", "\x03", "\x00", "\x00", "v", "\x04", "\x00", "\x02", "\x01", "\x01", "g", "w", "\x06"}
	first := "flags=3 (deleted, with the master's fields) ms-delta=0 seq-delta=0 (the id 5-0) value=v (of the field f) "
	want := "count=17 " + master + first + "lp-count=4 flags=0 (live, with its own fields) ms-delta=2 seq-delta=1 (the id 7-1) field-count=1 field=g value=w lp-count=6"
	if got := entriesOf(look(t, Payload(9, streamOf(node...)), 0, -1, 0).Views[0]); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	// After a wrong count, no role is known.
	node[9] = "\x05"
	if got := entriesOf(look(t, Payload(9, streamOf(node...)), 0, -1, 0).Views[0]); !strings.HasPrefix(got, "count=17 "+master+first+"lp-count=5 ! encoding=") {
		t.Errorf("got %s", got)
	}
}

// payloadsOf returns those of a fixture's keys that are no list.
func payloadsOf(t *testing.T, fixture string) (all [][]byte) {
	dir := t.TempDir()
	Run("extract", Path(fixture), "--type", "all", "--exclude", "list*", "--as", "dump", "-o", dir).Exits(t, 0)
	for _, path := range Must(filepath.Glob(filepath.Join(dir, "*"))) {
		all = append(all, ReadFile(t, path))
	}
	return all
}

func TestEveryByteOfARealValueHasAName(t *testing.T) {
	t.Parallel()
	for _, fixture := range []string{"rdb/redis-2.8/all-types.rdb", "rdb/redis-6.2/all-types.rdb", "rdb/redis-7.0/all-types.rdb", "rdb/redis-7.4/all-types.rdb", "recent/redis8.8dev-types.rdb", "recent/valkey9.1.0-types.rdb"} {
		for _, payload := range payloadsOf(t, fixture) {
			whole := look(t, payload, -1, -1, 0).Views
			for _, v := range whole {
				if got := entriesOf(v); strings.Contains(got, "unparsed=") || strings.Contains(got, " ! ") {
					t.Errorf("%s: %s has %.500s", fixture, v.Title, got)
				}
			}
			// Small batches end within fields.
			inParts := look(t, payload, -1, -1, 50).Views[0]
			if !bytes.Equal(bytesOf(t, inParts), payload) || entriesOf(inParts) != entriesOf(whole[0]) {
				t.Errorf("%s: in parts, %s has %.500s", fixture, inParts.Title, entriesOf(inParts))
			}
		}
	}
}

func TestFieldsCoverDamagedValues(t *testing.T) {
	t.Parallel()
	rng, payloads := Seeded(14), payloadsOf(t, "recent/redis8.8dev-types.rdb")
	for _, value := range KeysOf(samples) {
		payloads = append(payloads, Payload(17, value))
	}
	for round := range Rounds(1500) {
		payload := payloads[round%len(payloads)]
		value := Flip(rng, payload[:len(payload)-10], rng.IntN(len(payload)-10))
		if round%7 == 0 {
			value = value[:1+rng.IntN(len(value))]
		}
		payload = Payload(int(payload[len(payload)-10]), string(value))
		batchSize := round % 2 * 8
		r := look(t, payload, -1, -1, batchSize)
		if !bytes.Equal(bytesOf(t, r.Views[0]), payload) {
			t.Fatalf("%x: the fields hold %x", payload, bytesOf(t, r.Views[0]))
		}
		for _, v := range r.Views[1:] {
			if size := text.Count(len(bytesOf(t, v)), "byte"); !strings.Contains(v.Title, " "+size) && !strings.Contains(v.Title, "its tokens") {
				t.Fatalf("%x: %s, but the fields hold %s", payload, v.Title, size)
			}
		}
		if at := look(t, payload, -1, rng.Int64N(int64(len(value))), batchSize).At; at.Field == "" {
			t.Fatalf("%x: %+v", payload, at)
		}
	}
}

func TestAnOffsetInAValueThatSpansBatches(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("x", 9000)
	payload := Payload(80, "\x16\x03"+Str("a", long)+U64(20)+Str("b", long)+U64(20)+Str("c", "last")+U64(20))
	for _, f := range look(t, payload, -1, -1, 0).Views[0].Fields[2:17] {
		for _, at := range []int64{f.Offset, f.Offset + int64(f.Size) - 1} {
			for _, batchSize := range []int{1, 300, 5000} {
				if got := look(t, payload, -1, at, batchSize).At; got.Field != f.Name || *got.Entry != *f.Entry {
					t.Errorf("in batches of %d, want the %s of entry %d: %s", batchSize, f.Name, *f.Entry, got.Summary)
				}
			}
		}
	}
}

func TestWhatIsAtEachByteOfAZipmap(t *testing.T) {
	t.Parallel()
	var got []string
	for offset := range int64(8) {
		at := look(t, Payload(6, "\x09"+Str(zipmap)), -1, 2+offset, 0).At
		got = append(got, fmt.Sprint(at.Role, ":", at.Field))
	}
	if want := ":zmlen field:length field:data value:length value:free value:data value:unused value:unused"; strings.Join(got, " ") != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func TestALargeValueOpensAtItsFault(t *testing.T) {
	t.Parallel()
	members := append(Numbered("member ", 50000), "member 7")
	file := Snapshot("REDIS0009", "\x02"+Str("s")+Len(len(members))+Str(members...))
	Pipe(file, "inspect", "-", "--type", "set").Exits(t, 1, "50000 member member 7", "^^", "of 100006 fields")
	Pipe(file, "inspect", "-", "--type", "set", "--skip", "60004").Exits(t, 1, "30000 member member 30000", "Shown: 60 of 100006 fields")
}

func TestABareHashHasTriplesOnlyIfTheyEndInTimes(t *testing.T) {
	t.Parallel()
	withTime := "\x0F\x00\x00\x00\x00\x00\x81f\x02\x81v\x02\xF4" + U64(5e12) + "\x09\x81g\x02\x81w\x02\x00\x01\xFF"
	for listpack, want := range map[string]bool{
		string(Changed([]byte(withTime), 0, byte(len(withTime)), 0, 0, 0, 6)): true,
		Listpack("f", "v", "\x00"):                         true,
		Listpack("f", "v", "\x00", "w", "g", "\x00"):       false,
		Listpack("\x01", "\x02", "\x03", "a", "b", "\x06"): false,
	} {
		if o := Pipe([]byte(listpack), "inspect", "-", "--type", "hash").Exits(t, 0); strings.Contains(o.Out, "expiry") != want {
			t.Errorf("%q: %s", listpack, o)
		}
	}
	Pipe([]byte(Ziplist("f", "v", "f", "w")), "inspect", "-", "--type", "hash").Exits(t, 1, "^^ entry 2: f appears twice")
}
