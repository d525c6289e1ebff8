package ziplist

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/pkg/internal/packtest"
	"github.com/zltool/zltool/pkg/packed"
)

var suite = packtest.Suite[*List, Entry]{
	New:   func() *List { return new(List) },
	Parse: Parse, Validate: Validate, Values: Values, ReadEntry: ReadEntry,
	Quick: countBackward, Full: countForward,
	Value:     func(e Entry) packed.Value { return e.Value },
	Canonical: func(values iter.Seq[packed.Value]) []byte { return Encode([]byte{1}, values)[1:] },
	Faithful: func(blob []byte) ([]byte, error) {
		layout, err := Decode(blob)
		return layout.Encode(nil), err
	},
}

func TestSuite(t *testing.T) { suite.Run(t) }

// Each of these is the list 5, "a" in a form that no push would write.
var nonMinimal = map[string]string{
	"wide prevlen":       "14000000 0c000000 0200 00f6 fe020000000161 ff",
	"wide first prevlen": "14000000 10000000 0200 fe00000000f6 060161 ff",
	"wide integer":       "12000000 0e000000 0200 00c00500 040161 ff",
	"wide length":        "11000000 0c000000 0200 00f6 02400161 ff",
	"spare bits":         "14000000 0c000000 0200 00f6 02a50000000161 ff",
	"number as a string": "11000000 0d000000 0200 000135 030161 ff",
	"uncounted":          "10000000 0c000000 ffff 00f6 020161 ff",
}

func TestNonMinimalForms(t *testing.T) {
	want := packtest.Hex("10000000 0c000000 0200 00f6 020161 ff")
	for name, digits := range nonMinimal {
		blob := packtest.Hex(digits)
		if again, err := suite.Faithful(blob); err != nil || !bytes.Equal(again, blob) {
			t.Errorf("%s: faithful form is % x, %v", name, again, err)
		}
		if got := Encode(nil, Values(blob)); !bytes.Equal(got, want) {
			t.Errorf("%s: canonical form is % x", name, got)
		}
	}
}

func FuzzValidate(f *testing.F) {
	for _, digits := range nonMinimal {
		f.Add(packtest.Hex(digits))
	}
	for _, fault := range faults {
		f.Add(packtest.Hex(fault.Blob))
	}
	f.Add(packtest.Hex("0b000000 03000000 0000 ff")) // any zltail will do when empty
	f.Fuzz(suite.AnyBytes)
}

var faults = []packtest.Fault{
	{Blob: "0b0000", Field: FieldHeader, Offset: 3, Detail: "header is cut short at 3 bytes, but an empty ziplist is 11 bytes"},
	{Blob: "0b010000 0a000000 0000 ff", Field: FieldZLBytes, Offset: 1, Detail: "zlbytes is 267, but the blob is 11 bytes"},
	{Blob: "0b000000 0a000000 0000 00", Field: FieldZLEnd, Offset: 10, Detail: "zlend is 0x00, but a ziplist ends with 0xff"},
	{Blob: "0b000000 0b000000 0000 ff", Field: FieldZLTail, Offset: 4, Detail: "zltail is 11, but the list is empty and ends at offset 10"},
	{Blob: "0d000000 0a000080 0100 00f1 ff", Field: FieldZLTail, Offset: 7, Detail: "zltail is 2147483658, but the last entry is at offset 10"},
	{Blob: "0d000000 0a000000 0101 00f1 ff", Field: FieldZLLen, Offset: 9, Detail: "zllen is 257, but the entries number 1"},
	{Blob: "0d000000 0a000000 0100 01f1 ff", Field: FieldPrevLen, Offset: 10, Detail: "entry 0: prevlen is 1, but no entry comes before it"},
	{Blob: "11000000 0d000000 0200 000161 070162 ff", Field: FieldPrevLen, Offset: 13, Detail: "entry 1: prevlen is 7, but entry 0 is 3 bytes"},
	{Blob: "13000000 0c000000 0200 00f1 fe02000100f1 ff", Field: FieldPrevLen, Offset: 15, Detail: "entry 1: prevlen is 65538, but entry 0 is 2 bytes"},
	{Blob: "12000000 0c000000 0200 00f1 fe03616263 ff", Field: FieldPrevLen, Offset: 12, Detail: "entry 1: prevlen is 1667391747, but entry 0 is 2 bytes"},
	{Blob: "0d000000 0a000000 0100 fef1 ff", Field: FieldPrevLen, Offset: 10, Detail: "entry 0: prevlen is 5 bytes, but there is room for 2"},
	{Blob: "0d000000 0a000000 0100 00c1 ff", Field: FieldEncoding, Offset: 11, Detail: "entry 0: encoding is 0xc1, but no encoding starts with that byte"},
	{Blob: "0c000000 0a000000 0100 00 ff", Field: FieldEncoding, Offset: 11, Detail: "entry 0: encoding is 1 byte, but there is room for 0"},
	{Blob: "0d000000 0a000000 0100 0040 ff", Field: FieldEncoding, Offset: 11, Detail: "entry 0: encoding is 2 bytes, but there is room for 1"},
	{Blob: "11000000 0a000000 0100 0080ffffffff ff", Field: FieldData, Offset: 11, Detail: "entry 0: data is 4294967295 bytes, but there is room for 0"},
	{Blob: "0f000000 0c000000 0200 00f1 fff1 ff", Field: FieldZLEnd, Offset: 12, Detail: "zlend is at offset 12, but the last byte is at offset 14"},
}

func TestFaults(t *testing.T) { suite.Faults(t, faults) }

func TestEncodings(t *testing.T) {
	for _, c := range [][3]string{
		{"0", "int4", "f1"}, {"12", "int4", "fd"}, {"13", "int8", "fe0d"}, {"-128", "int8", "fe80"},
		{"128", "int16", "c08000"}, {"-32769", "int24", "f0ff7fff"}, {"8388608", "int32", "d000008000"},
		{"2147483648", "int64", "e00000008000000000"}, {"-9223372036854775808", "int64", "e00000000000000080"},
		{strings.Repeat("x", 63), "str6", "3f78"}, {strings.Repeat("x", 64), "str14", "404078"},
		{strings.Repeat("x", 16383), "str14", "7fff78"}, {strings.Repeat("x", 16384), "str32", "800000400078"},
	} {
		blob := Encode(nil, packtest.Strings(c[0]))
		e, err := ReadEntry(blob, HeaderSize)
		if err != nil || e.Value.String() != c[0] || e.Encoding.String() != c[1] || !bytes.HasPrefix(blob[HeaderSize+1:], packtest.Hex(c[2])) {
			t.Errorf("%.20q: %v %.12x, %v", c[0], e.Encoding, blob[HeaderSize+1:], err)
		}
		byHand := Layout{ZLBytes: uint32(len(blob)), ZLTail: HeaderSize, ZLLen: 1, Entries: []Entry{{Value: e.Value}}}
		if !bytes.Equal(byHand.Encode(nil), blob) {
			t.Errorf("%.20q: an entry with no encoding does not get %s", c[0], c[1])
		}
	}
	if got := Encoding(0).String(); got != "Encoding(0)" {
		t.Errorf("no encoding prints as %q", got)
	}
}

func TestReadEntryKeepsWhatDecoded(t *testing.T) {
	e, err := ReadEntry(packtest.Hex("ff fe2c010000 4100 61"), 1)
	want := Entry{Offset: 1, PrevLen: 300, PrevLenSize: 5, Encoding: Str14, HeaderSize: 7, DataSize: 256}
	if err == nil || !reflect.DeepEqual(e, want) {
		t.Errorf("got %+v, %v", e, err)
	}
	if _, err := ReadEntry([]byte{0xFF}, 0); !errors.Is(err, io.EOF) {
		t.Errorf("the end byte gives %v", err)
	}
}

func dots(n int) []byte { return bytes.Repeat([]byte{'.'}, n) }

// primed returns n entries of 253 bytes, so that widening one widens them all.
func primed(n int) *List {
	l := new(List)
	for range n {
		_ = l.PushTail(dots(250))
	}
	return l
}

func TestPrevLenWidths(t *testing.T) {
	l := primed(3)
	for _, step := range []struct {
		name string
		edit func() error
		want []int
	}{
		{"a large head cascades to the tail", func() error { return l.PushHead(dots(251)) }, []int{1, 5, 5, 5}},
		{"a delete narrows only the next entry", func() error { return l.Delete(0) }, []int{1, 5, 5}},
		{"a replace of the same size is in place", func() error { return l.Replace(1, dots(250)) }, []int{1, 5, 5}},
		{"an insert under 4 bytes narrows nothing", func() error { return l.Insert(1, dots(1)) }, []int{1, 1, 5, 5}},
		{"an insert of 4 bytes narrows the next", func() error { return l.Insert(2, dots(2)) }, []int{1, 1, 1, 1, 5}},
		{"a merge cascades", func() error { return l.Merge(primed(2)) }, []int{1, 1, 1, 1, 5, 5, 5}},
	} {
		err := step.edit()
		layout, invalid := Decode(l.Bytes())
		var got []int
		for _, e := range layout.Entries {
			got = append(got, e.PrevLenSize)
		}
		if err != nil || !slices.Equal(got, step.want) {
			t.Fatalf("%s: widths %v, want %v; %v, %v", step.name, got, step.want, err, invalid)
		}
	}
}

// The time for each entry must not grow with the length.
func BenchmarkCascade(b *testing.B) {
	for _, n := range []int{250, 1000, 4000, 16000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			start, head := primed(n), dots(251)
			l := new(List)
			for b.Loop() {
				l.blob, l.count = append(l.blob[:0], start.blob...), n
				_ = l.PushHead(head)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/entry")
		})
	}
}
