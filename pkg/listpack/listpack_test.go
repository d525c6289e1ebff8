package listpack

import (
	"bytes"
	"iter"
	"reflect"
	"strings"
	"testing"

	"github.com/zltool/zltool/pkg/internal/packtest"
	"github.com/zltool/zltool/pkg/packed"
)

var suite = packtest.Suite[*List, Entry]{
	New:       func() *List { return new(List) },
	Parse:     func(blob []byte) (*List, error) { return Parse(blob, Wide) },
	Value:     func(e Entry) packed.Value { return e.Value },
	Canonical: func(values iter.Seq[packed.Value]) []byte { return Encode([]byte{1}, values, Wide)[1:] },
	Validate:  Validate, Values: Values, ReadEntry: ReadEntry,
	Quick: countBackward, Full: countForward,
	Faithful: func(blob []byte) ([]byte, error) {
		layout, err := Decode(blob)
		return layout.Encode(nil), err
	},
}

func TestSuite(t *testing.T) { suite.Run(t) }

// Each of these is the list 0 in a form that no push would write.
var nonMinimal = []string{
	"0b000000 0100 f1000003 ff",       // a wide integer
	"0a000000 0100 813002 ff",         // a number as a string
	"0e000000 0100 f0010000003006 ff", // and with a wide length
	"09000000 ffff 0001 ff",           // uncounted
	"09000000 0100 0081 ff",           // a back-length that runs on into a zero
}

func TestNonMinimalForms(t *testing.T) {
	for _, digits := range nonMinimal {
		blob := packtest.Hex(digits)
		suite.AnyBytes(t, blob)
		count, err := Validate(blob)
		if got := Encode(nil, Values(blob), Wide); count != 1 || !bytes.Equal(got, packtest.Hex("09000000 0100 0001 ff")) {
			t.Errorf("%s: canonical form is % x, %v", digits, got, err)
		}
	}
}

func FuzzValidate(f *testing.F) {
	for _, fault := range faults {
		f.Add(packtest.Hex(fault.Blob))
	}
	f.Add(packtest.Hex(nonMinimal[4]))
	f.Add(Encode(nil, packtest.Strings("a", "-5", "70000", strings.Repeat("x", 200)), Wide))
	f.Fuzz(suite.AnyBytes)
}

var faults = []packtest.Fault{
	{Blob: "", Field: FieldHeader, Offset: 0, Detail: "header is cut short at 0 bytes, but an empty listpack is 7 bytes"},
	{Blob: "08000000 0000 ff", Field: FieldTotalBytes, Offset: 0, Detail: "total-bytes is 8, but the blob is 7 bytes"},
	{Blob: "09000000 0200 0101 ff", Field: FieldCount, Offset: 4, Detail: "count is 2, but the entries number 1"},
	{Blob: "09000000 0100 f501 ff", Field: FieldEncoding, Offset: 6, Detail: "entry 0: encoding is 0xf5, but no encoding starts with that byte"},
	{Blob: "09000000 0100 f001 ff", Field: FieldEncoding, Offset: 6, Detail: "entry 0: encoding is 5 bytes, but there is room for 2"},
	{Blob: "0d000000 0100 f0fcffffff01 ff", Field: FieldData, Offset: 6, Detail: "entry 0: data is 4294967292 bytes, but there is room for 1"},
	{Blob: "0c000000 0200 0101 816103 ff", Field: FieldBackLen, Offset: 10, Detail: "entry 1: backlen is 3, but the encoding and data are 2 bytes"},
	{Blob: "0c000000 0100 8380808084 ff", Field: FieldBackLen, Offset: 10, Detail: "entry 0: backlen is unterminated, but the encoding and data are 4 bytes"},
	{Blob: "08000000 0100 01 ff", Field: FieldBackLen, Offset: 7, Detail: "entry 0: backlen is 1 byte, but there is room for 0"},
	{Blob: "09000000 0100 ff01 ff", Field: FieldEnd, Offset: 6, Detail: "end is at offset 6, but the last byte is at offset 8"},
}

func TestFaults(t *testing.T) { suite.Faults(t, faults) }

func TestEncodings(t *testing.T) {
	for _, c := range []struct{ text, encoding, start, backLen string }{
		{"127", "uint7", "7f", "01"}, {"128", "int13", "c080", "02"}, {"-4096", "int13", "d000", "02"},
		{"4096", "int16", "f10010", "03"}, {"-32769", "int24", "f2ff7fff", "04"},
		{"8388608", "int32", "f300008000", "05"}, {"2147483648", "int64", "f40000008000000000", "09"},
		{strings.Repeat("x", 63), "str6", "bf", "40"}, {strings.Repeat("x", 125), "str12", "e07d", "7f"},
		{strings.Repeat("x", 126), "str12", "e07e", "0180"}, {strings.Repeat("x", 4096), "str32", "f000100000", "2085"},
	} {
		blob := Encode(nil, packtest.Strings(c.text), Wide)
		e, err := ReadEntry(blob, HeaderSize)
		if err != nil || e.Value.String() != c.text || e.Encoding.String() != c.encoding ||
			!bytes.HasPrefix(blob[HeaderSize:], packtest.Hex(c.start)) || !bytes.HasSuffix(blob, packtest.Hex(c.backLen+"ff")) {
			t.Errorf("%.20q: %v %.12x, %v", c.text, e.Encoding, blob[HeaderSize:], err)
		}
		e.Encoding = 0
		if byHand := (Layout{uint32(len(blob)), 1, []Entry{e}}); !bytes.Equal(byHand.Encode(nil), blob) {
			t.Errorf("%.20q: an entry with no encoding does not get %s", c.text, c.encoding)
		}
	}
	if got := Encoding(10).String() + Spelling(2).String(); got != "Encoding(10)Spelling(2)" {
		t.Errorf("unknown constants print as %q", got)
	}
}

func TestReadEntryKeepsWhatDecoded(t *testing.T) {
	e, err := ReadEntry([]byte("\x82Hi"), 0)
	want := Entry{Encoding: Str6, HeaderSize: 1, DataSize: 2, Value: packed.Value{Str: []byte("Hi")}}
	if err == nil || !reflect.DeepEqual(e, want) {
		t.Errorf("got %+v, %v", e, err)
	}
}

func TestSpellings(t *testing.T) {
	for length, backLens := range map[int][2]string{16378: {"00ffff", "7fff"}, 2097146: {"00ffffff", "7fffff"}} {
		long := strings.Repeat("x", length)
		l := new(List)
		_ = l.PushTail([]byte("a"))
		first := [2]int{-1, -1}
		for _, l.Spelling = range []Spelling{Wide, Compact} {
			first[l.Spelling] = l.Size() - 1 + 5 + length
			_ = l.PushTail([]byte(long))
			if end := l.Bytes()[first[l.Spelling]:]; !bytes.Equal(end, packtest.Hex(backLens[l.Spelling]+"ff")) {
				t.Errorf("%d bytes, %v: ends with % x", length, l.Spelling, end)
			}
			if wide, compact := Spellings(l.Bytes()); [2]int{wide, compact} != first {
				t.Errorf("%d bytes, %v: Spellings = %d, %d, want %v", length, l.Spelling, wide, compact, first)
			}
		}
		suite.Agree(t, l, []string{"a", long, long})
		if wide, compact := Spellings(l.Bytes()[:first[Compact]]); wide != first[Wide] || compact != -1 {
			t.Errorf("%d bytes, cut: Spellings = %d, %d", length, wide, compact)
		}
	}
}

// A server reads a back-length from its end, so more than the two usual forms pass.
func TestOddBackLengths(t *testing.T) {
	for _, c := range []struct {
		spelling Spelling
		end      string // of the data, and the back-length
		bad      int    // the index in end of the byte to blame, or -1
	}{
		{Wide, "78 7f7fff", -1}, {Wide, "00 80ffff", -1}, {Compact, "00 ffff", -1},
		{Wide, "78 00fffe", 3}, {Compact, "78 7ffe", 2},
	} {
		blob := Encode(nil, packtest.Strings("a", strings.Repeat("x", 16378), "b"), c.spelling)
		at := HeaderSize + 3 + leastAmbiguous - 1
		copy(blob[at:], packtest.Hex(c.end))
		suite.AnyBytes(t, blob)
		bad := -1
		if _, err := Validate(blob); err != nil {
			bad = err.(*packed.CorruptError).Offset - at //nolint:errorlint // Validate wraps nothing
		}
		if bad != c.bad {
			t.Errorf("%+v: byte %d is blamed", c, bad)
		}
	}
}

func TestConversionRefusesDamage(t *testing.T) {
	kept := []byte("kept")
	from, fromErr := FromZiplist(kept, []byte("bad"), Wide)
	to, toErr := ToZiplist(kept, []byte("bad"))
	if fromErr == nil || toErr == nil || string(from)+string(to) != "keptkept" {
		t.Errorf("got %q, %v and %q, %v", from, fromErr, to, toErr)
	}
}
