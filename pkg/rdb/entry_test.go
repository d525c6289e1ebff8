package rdb

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// describe gives an entry as a line of text.
func describe(e Entry) string {
	expiry := func(has bool, ms int64) string {
		if !has {
			return ""
		}
		return fmt.Sprint(" until ", ms)
	}
	switch e := e.(type) {
	case *Element:
		return fmt.Sprintf("%d:%s", e.Index, e.Value)
	case *Field:
		return fmt.Sprintf("%s=%s", e.Name, e.Value) + expiry(e.HasExpiry, e.ExpireMs)
	case *Member:
		return fmt.Sprintf("%s@%v", e.Name, e.Score) + expiry(e.HasExpiry, e.ExpireMs)
	case *StreamEntry:
		line := e.ID.String()
		for i := range e.Fields {
			line += " " + describe(&e.Fields[i])
		}
		return line
	}
	return strings.TrimPrefix(fmt.Sprintf("%T%v", e, e), "*rdb.Stream")
}

// entriesOf reads every key of a snapshot. An error of a value is its last line.
func entriesOf(tb testing.TB, file []byte, batchSize int) map[string][]string {
	tb.Helper()
	r := NewReader(bytes.NewReader(file), Options{BatchSize: batchSize})
	defer r.Close()
	keys := map[string][]string{}
	for {
		key, err := r.Next()
		if errors.Is(err, io.EOF) {
			return keys
		} else if err != nil {
			tb.Fatal(err)
		}
		name := fmt.Sprintf("%d:%s", key.DB, key.Name)
		for e, err := range r.Entries() {
			line := unreadable
			if err == nil {
				line = describe(e)
			} else if _, ok := errors.AsType[*UnsupportedError](err); !ok {
				tb.Fatal(name, err)
			}
			keys[name] = append(keys[name], line)
		}
	}
}

const unreadable = "opaque"

// A sample is a value that is written out from its format's description.
type sample struct {
	typ           Type
	magic, before string
	value         string
	want          string // lines, parted by "; "
}

func (s sample) file() []byte {
	return Snapshot(s.magic, s.before+string([]byte{byte(s.typ)})+Str("k")+s.value)
}

func streamSample(t Type, magic, want string) sample {
	since := func(added Type, bytes string) string {
		if t < added {
			return ""
		}
		return bytes
	}
	id := func(ms, seq uint64) string {
		return string(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, ms), seq))
	}
	node := Listpack("\x02", "\x01", "\x01", "f", "\x00",
		"\x03", "\x00", "\x00", "gone", "\x04",
		"\x02", "\x01", "\x00", "\x09", "\x04",
		"\x00", "\x02", "\x05", "\x02", "a", "b", "c", "d", "\x08")
	pending := "\x01" + id(8, 1) + U64(500) + "\x03"
	if t >= TypeStreamListpacks5 {
		pending = "\x02" + pending[1:] + id(9, 6) + U64(0) + "\x01"
	}
	value := "\x01" + Str(id(7, 1), node) + "\x02\x09\x06" + since(TypeStreamListpacks2, "\x08\x01\x07\x01\x03") +
		"\x02" + Str("g") + "\x09\x06" + since(TypeStreamListpacks2, "\x03") + pending +
		"\x01" + Str("c") + U64(600) + since(TypeStreamListpacks3, U64(550)) + "\x01" + id(8, 1) + since(TypeStreamListpacks5, "\x01"+id(9, 6)) +
		Str("idle") + "\x00\x00" + since(TypeStreamListpacks2, Len(uint64(math.MaxUint64))) + "\x00\x00" + since(TypeStreamListpacks5, "\x00") +
		since(TypeStreamListpacks4, "\x05\x05\x01"+Str("producer")+"\x01"+Str("iid")+"\x08\x01\x01\x00")
	return sample{t, magic, "", value, "8-1 f=9; 9-6 a=b c=d; " + want + "; Group&{idle 0-0 -1}"}
}

func samples() []sample {
	const v9, v12, v15, v17 = "REDIS0009", "REDIS0012", "REDIS0015", "REDIS0017"
	const pair, scored, expiring = "f=v; n=7", "m@1.5; 7@3", "f=v until 20; g=w"
	const grouped = "Info&{2 9-6 8-1 7-1 3}; Group&{g 9-6 3}; Pending&{8-1 500 3}; "
	template, df := "\xF2\x05\x02"+Str("f", "n"), "\xFA"+Str("df-ver", "1.30")
	double := func(f float64) string { return U64(math.Float64bits(f)) }
	twelveAs := "\xC3\x05\x0C\x00a\xE0\x02\x00" // a literal, and a reference of 11
	chunks := "\x05\x02ab\x03cde"
	return []sample{
		{TypeString, v9, "", Str("text"), "0:text"},
		{TypeString, v9, "", "\xC1\xFE\xFF", "0:-2"},
		{TypeString, v9, "", twelveAs, "0:aaaaaaaaaaaa"},
		{TypeList, v9, "", "\x03" + Str("a", "") + "\xC0\x07", "0:a; 1:; 2:7"},
		{TypeListZiplist, v9, "", Str(Ziplist("a", "b")), "0:a; 1:b"},
		{TypeListQuicklist, v9, "", "\x02" + Str(Ziplist("a"), Ziplist("b")), "0:a; 1:b"},
		{TypeListQuicklist2, v12, "", "\x02\x02" + Str(Listpack("a", "\x07")) + "\x01" + Str("plain"), "0:a; 1:7; 2:plain"},
		{TypeSet, v9, "", "\x02" + Str("m") + twelveAs, "m@0; aaaaaaaaaaaa@0"},
		{TypeSetIntset, v9, "", Str("\x02\x00\x00\x00\x02\x00\x00\x00\xFF\xFF\x07\x00"), "-1@0; 7@0"},
		{TypeSetListpack, v12, "", Str(Listpack("m", "\x07")), "m@0; 7@0"},
		{TypeSetListpackEx, v17, "", U64(20) + Str(Listpack("m", "\x14", "n", "\x00")), "m@0 until 20; n@0"},
		{TypeSetMetadata, v17, "", U64(20) + "\x02\x03" + Str("m") + "\x00" + Str("n"), "m@0 until 22; n@0"},
		{typeDflySet, v9, df, "\x02" + Str("m") + "\xC0\x05" + Str("n", "-1"), "m@0 until 1675209605000; n@0"},
		{TypeZSet, v9, "", "\x03" + Str("m", "1.5", "up") + "\xFE" + Str("down") + "\xFF", "m@1.5; up@+Inf; down@-Inf"},
		{TypeZSet2, v9, "", "\x02" + Str("m") + double(1.5) + "\xC0\x07" + double(3), scored},
		{TypeZSetZiplist, v9, "", Str(Ziplist("m", "1.5", "7", "3")), scored},
		{TypeZSetListpack, v12, "", Str(Listpack("m", "1.5", "\x07", "\x03")), scored},
		{TypeHash, v9, "", "\x02" + Str("f") + twelveAs + twelveAs + "\xC0\x07", "f=aaaaaaaaaaaa; aaaaaaaaaaaa=7"},
		{TypeHashZipmap, v9, "", Str("\x02\x01f\x01\x02v..\x01n\x01\x007\xFF"), pair},
		{TypeHashZiplist, v9, "", Str(Ziplist("f", "v", "n", "7")), pair},
		{TypeHashListpack, v12, "", Str(Listpack("f", "v", "n", "\x07")), pair},
		{TypeHashMetadataPreGA, v12, "", "\x02\x14" + Str("f", "v") + "\x00" + Str("g", "w"), expiring},
		{TypeHashMetadata, v12, "", U64(18) + "\x02\x03" + Str("f", "v") + "\x00" + Str("g", "w"), expiring},
		{TypeHashListpackExPreGA, v12, "", Str(Listpack("f", "v", "\x14", "g", "w", "\x00")), expiring},
		{TypeHashListpackEx, v12, "", U64(20) + Str(Listpack("f", "v", "\x14", "g", "w", "\x00")), expiring},
		{TypeValkeyHash2, "VALKEY080", "", "\x02" + Str("f", "v") + U64(20) + Str("g", "w") + U64(math.MaxUint64), expiring},
		{typeDflySet, v9, df, "\x01" + Str("m", "4294967296"), "m@0 until 5970176896000"},
		{typeDflyHash, v9, df, "\x02" + Str("f", "v", "0", "g", "w") + "\xC0\xFF", "f=v until 1675209600000; g=w"},
		{TypeHashTmplLP, v15, "", "\x00" + Str(Listpack("f", "n"), Listpack("\x00", "v", "\x07")), pair},
		{TypeHashTmplLP, v15, "", "\x01\x02" + Str("f", "n", Listpack("\x00", "v", "\x07")), pair},
		{TypeHashTmplLPRef, v15, template, Str(Listpack("\x05", "v", "\x07")), pair},
		{TypeHashTmplArray, v15, "", "\x01\x02" + Str("f", "n", "v", "7"), pair},
		{TypeHashTmplArray, v15, "", "\x00" + Str(Listpack("f", "n"), "v", "7"), pair},
		{TypeHashTmplArrayRef, v15, template, "\x05" + Str("v") + "\xC0\x07", pair},
		streamSample(TypeStreamListpacks, v9, "Info&{2 9-6 8-1 0-0 2}; Group&{g 9-6 -1}; Pending&{8-1 500 3}; Consumer&{c 600 600}; Claim&{8-1 false}"),
		streamSample(TypeStreamListpacks2, v12, grouped+"Consumer&{c 600 600}; Claim&{8-1 false}"),
		streamSample(TypeStreamListpacks3, v12, grouped+"Consumer&{c 600 550}; Claim&{8-1 false}"),
		streamSample(TypeStreamListpacks4, v15, grouped+"Consumer&{c 600 550}; Claim&{8-1 false}"),
		streamSample(TypeStreamListpacks5, v15, grouped+"Pending&{9-6 0 1}; Consumer&{c 600 550}; Claim&{8-1 false}; Claim&{9-6 true}"),
		{TypeArray, v15, "", "\x04\x01\x09" + "\x02\x00" + Str("long text") + "\x03\x01" + U64(7) + "\x08\x02" + double(1.5) + "\x09\x03" + Str("s"), "2:long text; 3:7; 8:1.5; 9:s"},
		{TypeModule2, v9, "", Len(uint64(1)<<60) + "\x05" + Str("x") + "\x00", unreadable},
		{TypeBitmap, "REDIS0016", "", Len(1000) + Str("roaring"), unreadable},
		{typeGCRA14, "REDIS0014", "", Len(99999), unreadable},
		{typeGCRA15, v15, "", Len(99999), unreadable},
		{typeGCRA17, v17, "", Len(99999), unreadable},
		{typeValkeyPaths, "VALKEY081", "", "\x01" + Str("path") + "\x01" + Str("f", "v"), unreadable},
		{typeKeyDBCron, v9, "", Str("script") + U64(1) + U64(2) + "\x01" + Str("k") + "\x00", unreadable},
		{typeDflyJSON, v9, df, Str("{}"), unreadable},
		{typeDflyBloom, v9, df, "\x00" + double(1) + double(1) + "\x01\x02\x03\x01\x07" + Str("bits"), unreadable},
		{typeDflyBloom2, v9, df, "\x00" + double(1) + double(1) + "\x01\x02\x03\x01\x07" + chunks, unreadable},
		{typeDflyCountMin, v9, df, "\x02\x01\x09" + U64(4) + U64(5), unreadable},
		{typeDflyTopK, v9, df, "\x01\x02\x03\x04" + double(1) + "\x01" + Str("k") + "\x09\x03abc", unreadable},
		{typeDflyCuckoo, v9, df, "\x01\x02\x03\x04\x05\x06\x01" + chunks, unreadable},
	}
}

func TestEntriesOfEveryType(t *testing.T) {
	t.Parallel()
	for _, s := range samples() {
		if got := strings.Join(entriesOf(t, s.file(), 0)["0:k"], "; "); got != s.want {
			t.Errorf("%s:\n got %s\nwant %s", s.typ, got, s.want)
		}
	}
}

// keyOf scans a small file, and returns its batch and its first key.
func keyOf(file []byte) (*Batch, Record, *EntryReader) {
	s, b, d := NewScanner(bytes.NewReader(file), Options{}), new(Batch), new(EntryReader)
	defer s.Close()
	s.Scan(b)
	b.Decode()
	for i, r := range b.Records {
		if d.Learn(b, &b.Records[i]); r.Kind == KindKey {
			return b, r, d
		}
	}
	return b, Record{Kind: KindGap}, d
}

func readParts(d *EntryReader, b *Batch, parts ...Record) (lines []string, err error) {
	for i := range parts {
		for e, err := range d.Entries(b, &parts[i]) {
			if err != nil {
				return lines, err
			}
			lines = append(lines, describe(e))
		}
	}
	return lines, nil
}

// cutUp parts a record every few bytes, which is finer than any Scanner does.
func cutUp(r Record, size int64) (parts []Record) {
	for from := r.ValueOffset; from < r.End; from += size {
		part := r
		part.Offset, part.End = from, min(from+size, r.End)
		part.First, part.Last = from == r.ValueOffset, part.End == r.End
		parts = append(parts, part)
	}
	return parts
}

func TestAValueMayBeCutAtAnyByte(t *testing.T) {
	t.Parallel()
	for _, s := range samples() {
		b, r, d := keyOf(s.file())
		for size := int64(1); size < r.End-r.ValueOffset && s.want != unreadable; size++ {
			if lines, err := readParts(d, b, cutUp(r, size)...); err != nil || strings.Join(lines, "; ") != s.want {
				t.Fatalf("%s in parts of %d: %q, %v", s.typ, size, lines, err)
			}
		}
	}
}

func TestEntriesDoNotDependOnTheBatchSize(t *testing.T) {
	t.Parallel()
	for _, path := range slices.Concat(Glob(t, "large-values/*.rdb"), Glob(t, "recent/*types.rdb")) {
		file := ReadFile(t, path)
		whole := entriesOf(t, file, 0)
		for _, size := range []int{100, 4099} {
			for key, lines := range entriesOf(t, file, size) {
				if len(lines) == 0 || !slices.Equal(lines, whole[key]) {
					t.Errorf("%s, %s: %d entries in batches of %d, and %d in the usual ones", path, key, len(lines), size, len(whole[key]))
				}
			}
		}
	}
}

func TestHugeFieldsComeWhole(t *testing.T) {
	t.Parallel()
	noise := make([]byte, 5*holdString)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	values := [][]byte{noise, bytes.Repeat([]byte("compressible "), holdString/4), []byte("small"), noise[:holdString/2]}
	value, want := []byte{byte(len(values))}, []string{}
	for i, v := range values {
		value = append(AppendString(append(value, Str(fmt.Sprint("f", i))...), v, true), U64(9)...)
		want = append(want, fmt.Sprintf("f%d=%s until 9", i, v))
	}
	if got := entriesOf(t, sample{typ: TypeValkeyHash2, magic: "VALKEY080", value: string(value)}.file(), 0)["0:k"]; !slices.Equal(got, want) {
		t.Errorf("%d fields came, and they differ", len(got))
	}
}

func TestABatchThatIsKeptStaysAsItWas(t *testing.T) {
	t.Parallel()
	huge := strings.Repeat("h", 5*holdString)
	file := sample{typ: TypeHash, magic: "REDIS0009", value: Len(1+30000) + Str("f", huge) + Str(Numbered("name or value ", 2*30000)...)}.file()
	s := NewScanner(bytes.NewReader(file), Options{})
	defer s.Close()
	var d EntryReader
	var kept []*Batch
	fields := 0
	for b := new(Batch); s.Scan(b); b = new(Batch) {
		b.Decode()
		lines, err := readParts(&d, b, b.Records...)
		if err != nil {
			t.Fatal(err)
		}
		kept, fields = append(kept, b), fields+len(lines)
	}
	for _, b := range kept {
		if !bytes.HasPrefix(file[b.Offset:], b.Data) || fields != 1+30000 {
			t.Errorf("%d fields came, and the batch at %d may have changed", fields, b.Offset)
		}
	}
}

func TestBadEntriesAreErrors(t *testing.T) {
	t.Parallel()
	const v = "REDIS0015"
	template := "\xF2\x05\x02" + Str("f", "n")
	streamOf := func(node ...string) string {
		return "\x01" + Str(U64(1)+U64(1), Listpack(node...)) + "\x01\x01\x01\x00"
	}
	for _, s := range []sample{
		{TypeHashListpack, v, "", Str(Listpack("f", "v", "odd")), string(CodePairs)},
		{TypeZSetListpack, v, "", Str(Listpack("m", "1_0")), string(CodeScore)},
		{TypeZSetListpack, v, "", Str(Listpack("m", "nan")), string(CodeScore)},
		{TypeZSet2, v, "", "\x01" + Str("m") + U64(math.Float64bits(math.NaN())), string(CodeScore)},
		{TypeHashListpackEx, v, "", U64(1) + Str(Listpack("f", "v", "soon")), string(CodeExpiry)},
		{typeDflySet, "REDIS0009", "\xFA" + Str("df-ver", "1.30"), "\x01" + Str("m", "soon"), string(CodeExpiry)},
		{TypeHashTmplLPRef, v, template, Str(Listpack("\x06", "v", "w")), string(CodeOperand)},
		{TypeHashTmplLPRef, v, template, Str(Listpack("\x05", "v")), string(CodePairs)},
		{TypeHashTmplLPRef, v, template, Str(Listpack("\x05", "v", "w", "x")), string(CodePairs)},
		{TypeHashTmplLPRef, v, template, Str(Listpack()), string(CodePairs)},
		{TypeHashTmplLP, v, "", "\x00" + Str(Listpack(), Listpack()), string(CodePairs)},
		{TypeHashTmplArrayRef, v, "\xF2\x05\x01\xC3\x02\x09\xE0\x00", "\x05" + Str("v"), string(CodeOperand)},
		{TypeListZiplist, v, "", Str(Ziplist("a") + "x"), "ziplist.zlbytes"},
		{TypeStreamListpacks, v, "", streamOf("\x02", "\x00", "\x00", "\x00", "\x02", "\x00", "\x00", "\x03"), string(CodeStream)},
		{TypeStreamListpacks, v, "", streamOf("\x01", "\x00", "\x00", "\x00", "\x02", "\x00", "\x00", "\x04"), string(CodeStream)},
		{TypeStreamListpacks, v, "", streamOf("\x00", "\x00", "\x00", "\x00", "extra"), string(CodeStream)},
	} {
		b, r, d := keyOf(s.file())
		_, err := readParts(d, b, r)
		if fault, ok := errors.AsType[*CorruptError](err); !ok || fault.Code != Code(s.want) {
			t.Errorf("%s %q gives %v, want %s", s.typ, s.value, err, s.want)
		}
	}
}

func TestAValueIsNeverShortInSilence(t *testing.T) {
	t.Parallel()
	file := sample{typ: TypeHash, magic: "REDIS0009", value: "\x03" + Str("a", "1", "b", "2", "c", "3")}.file()
	b, r, d := keyOf(file)
	parts := cutUp(r, 5)
	if _, err := readParts(d, b, parts[0], parts[2]); err == nil {
		t.Error("a part was passed over, with no error")
	}
	d.Entries(b, &parts[0])(func(Entry, error) bool { return false })
	if _, err := readParts(d, b, parts[1:]...); err == nil {
		t.Error("a loop ended early, and the next part has no error")
	}
	file = Snapshot("REDIS0011", List("queue", Listpack("a"), Listpack("b", "c")))
	b, r, d = keyOf(file[:len(file)-12])
	if _, err := readParts(d, b, r); err == nil {
		t.Error("a cut value has no error")
	}
}

func TestAReaderStopsAtABadEntry(t *testing.T) {
	t.Parallel()
	r := NewReader(bytes.NewReader(sample{typ: TypeHashListpack, magic: "REDIS0011", value: Str(Listpack("odd"))}.file()), Options{})
	defer r.Close()
	_, last := r.Next()
	for _, err := range r.Entries() {
		last = err
	}
	if _, err := r.Next(); last == nil || !errors.Is(err, last) {
		t.Errorf("Entries ends with %v, and Next then gives %v", last, err)
	}
}

func TestStringsKeepTheirFormWithShortestLengths(t *testing.T) {
	t.Parallel()
	wide := func(n uint64) string { return "\x81" + string(binary.BigEndian.AppendUint64(nil, n)) }
	for stored, want := range map[string]string{
		wide(2) + "12":         "\x0212",
		"\x40\x01x":            "\x01x",
		"\xC2\x01\x00\x00\x00": "\xC2\x01\x00\x00\x00",
		"\xC3" + wide(5) + wide(12) + "\x00a\xE0\x02\x00": "\xC3\x05\x0C\x00a\xE0\x02\x00",
	} {
		b, r, d := keyOf(sample{typ: TypeString, magic: "REDIS0009", value: stored}.file())
		got := []string{string(b.AppendItem(nil, &b.Items(&r)[0]))}
		for e, err := range d.Entries(b, &r) {
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, string(slices.Concat(e.(*Element).Value.Stored(nil, false))))
		}
		if !slices.Equal(got, []string{want, want}) {
			t.Errorf("%q is written as %q, want %q", stored, got, want)
		}
	}
	if got := slices.Concat(String{Bytes: []byte("12")}.Stored(nil, true)); string(got) != "\xC0\x0C" {
		t.Errorf("a new String is written as %q", got)
	}
}

func TestAStringWithOtherBytesIsEncodedAnew(t *testing.T) {
	t.Parallel()
	b, r, d := keyOf(sample{typ: TypeString, magic: "REDIS0009", value: Str("text")}.file())
	var kept, cut String
	d.Entries(b, &r)(func(e Entry, _ error) bool {
		kept, cut = e.(*Element).Value, e.(*Element).Value
		kept.Bytes, cut.Bytes = bytes.Clone(kept.Bytes), cut.Bytes[:2]
		if got := slices.Concat(cut.Stored(nil, false)); string(got) != Str("te") {
			t.Errorf("its start is written as %q", got)
		}
		return true
	})
	clear(b.Data)
	if got := slices.Concat(kept.Stored(nil, false)); string(got) != Str("text") {
		t.Errorf("once the batch is used again, a clone is written as %q", got)
	}
}

func TestAppendingToANameChangesNothing(t *testing.T) {
	t.Parallel()
	for _, s := range samples() {
		b, r, d := keyOf(s.file())
		d.Entries(b, &r)(func(e Entry, _ error) bool {
			if f, ok := e.(*Field); ok && cap(f.Name.Bytes) > len(f.Name.Bytes) {
				before := describe(f)
				if _ = append(f.Name.Bytes, "1234"...); describe(f) != before {
					t.Errorf("%s: %s became %s", s.typ, before, describe(f))
				}
			}
			return true
		})
	}
}

// Whatever frames gives entries or an error, and the same however it is cut.
func FuzzEntries(f *testing.F) {
	for _, s := range samples() {
		f.Add(s.file(), uint8(3))
	}
	f.Fuzz(func(t *testing.T, file []byte, size uint8) {
		b, r, d := keyOf(file)
		whole, err := readParts(d, b, r)
		if err != nil || !r.Last || r.Kind != KindKey {
			return
		}
		if lines, err := readParts(d, b, cutUp(r, int64(size)+1)...); err != nil || !slices.Equal(lines, whole) {
			t.Errorf("whole: %q\nin parts: %q, %v", whole, lines, err)
		}
	})
}
