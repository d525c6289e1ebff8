package paste

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// tiny is the ziplist of 2 and 5 from the comment that opens Redis's ziplist.c.
const tiny = "\x0f\x00\x00\x00\x0c\x00\x00\x00\x02\x00\x00\xf3\x02\xf6\xff"

func encodeUTF16(s string, order binary.AppendByteOrder) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func savedForms(s string) map[string]string {
	crlf := strings.ReplaceAll(s, "\n", "\r\n")
	return map[string]string{
		"as it is":             s,
		"trimmed":              strings.TrimSpace(s),
		"mark and CRLF":        "\ufeff" + crlf,
		"CR":                   strings.ReplaceAll(s, "\n", "\r"),
		"UTF-16LE":             encodeUTF16(crlf, binary.LittleEndian),
		"UTF-16BE":             encodeUTF16(crlf, binary.BigEndian),
		"UTF-16LE with a mark": encodeUTF16("\ufeff"+crlf, binary.LittleEndian),
		"UTF-16BE with a mark": encodeUTF16("\ufeff"+crlf, binary.BigEndian),
		"no-break spaces":      strings.ReplaceAll(s, " ", "\u00a0"),
		"Latin-1 spaces":       strings.TrimSpace(s)[:1] + strings.ReplaceAll(strings.TrimSpace(s)[1:], " ", "\xa0"),
		"squeezed":             regexp.MustCompile(` +`).ReplaceAllString(s, " "),
		"indented":             "    " + strings.ReplaceAll(s, "\n", "\n    "),
		"fenced":               "\n\n```text\n$ show blob\n" + s + "\n```\n\n",
	}
}

func wantBlob(t *testing.T, name, input, want string, wantForm Form) {
	t.Helper()
	if blob, form, err := Decode([]byte(input)); err != nil || form != wantForm || string(blob) != want {
		t.Errorf("%s: got %.40x as %v, %v; want %.40x as %v", name, blob, form, err, want, wantForm)
	}
}

func fixture(t *testing.T, name string) string { return string(testenv.Read(t, "pasted/"+name)) }

func TestOutputOfRealTools(t *testing.T) {
	t.Parallel()
	for name, form := range map[string]Form{
		"ziplist.xxd": Xxd, "ziplist.xxd-a": Xxd, "ziplist.xxd-e": Xxd, "ziplist.xxd-g0": Xxd,
		"ziplist.xxd-g1-c8-u": Xxd, "ziplist.xxd-g4-c32": Xxd, "ziplist.xxd-p": HexText, "ziplist.xxd-i": CArray,
		"ziplist.hexdump-C": Hexdump, "ziplist.od-Ax-tx1z": Hexdump, "ziplist.od-tx1": Hexdump,
		"ziplist.base64": Base64, "ziplist.base64url": Base64, "ziplist.python": Quoted, "dump.quoted": Quoted,
	} {
		original, _, _ := strings.Cut(name, ".")
		for how, input := range savedForms(fixture(t, "list."+name)) {
			wantBlob(t, name+", "+how, input, fixture(t, "list."+original), form)
		}
	}
}

func TestTypedForms(t *testing.T) {
	t.Parallel()
	for form, inputs := range map[Form][]string{
		HexText: {
			"0f0000000c000000020000f302f6ff",
			"0x0F0000000C000000020000F302F6FF",
			"0f0000000c00000\n0020000f302f6ff",
			"[0f 00 00 00] [0c 00 00 00] [02 00] [00 f3] [02 f6] [ff]",
			"0f000000 0c000000\n0200 00f3 02f6 ff",
			"0f:00:00:00:0c:00:00:00:02:00:00:f3:02:f6:ff",
			"0F-00-00-00-0C-00-00-00-02-00-00-F3-02-F6-FF",
			"0xf, 0x0, 0x0, 0x0, 0xc, 0x0, 0x0, 0x0,\n0x2, 0x0, 0x0, 0xf3, 0x2, 0xf6, 0xff,",
			`\x0f\x00\x00\x00\x0c\x00\x00\x00\x02\x00\x00\xf3\x02\xf6\xff`,
			"{0f 00 00 00 0c 00 00 00 02 00 00 f3 02 f6 ff}",
			"`0f0000000c000000020000f302f6ff`",
			`"0f0000000c000000020000f302f6ff"`,
		},
		CArray: {
			"/* {0x01}, é */\nstatic const uint8_t zl[15] = {\n15, 0, 0, 0, // zlbytes, it's 0x0f\n014, 0, 0, 0, '\\x02', '\\0', 0, 0xf3, 2u, 0XF6, 255,\n};",
			"[]byte{0xf, 0x0, 0x0, 0x0, 0xc, 0x0, 0x0, 0x0, 0x2, 0x0, 0x0, 0xf3, 0x2, 0xf6, 0xff}",
			"byte[] zl = {15, 0, 0, 0, 12, 0, 0, 0, 2, 0, 0, (byte) 0xf3, 2, -10, -1};",
			"[15, 0, 0, 0, 12, 0, 0, 0, 2, 0, 0, 243, 2, 246, 255]",
			"0x0f, 0, 0, 0, /* zltail */ 0x0c, 0, 0, 0, 2, 0, 0, 0xf3, 2, 0xf6, 0xff",
		},
		Xxd: {
			"00000000: 0f00 0000 0c00 0000 0200 00f3 02f6 ff",
			"00000000: 0f000000 0c000000 020000f3 02f6ff    ...............",
			"00000000: 0000000f 0000000c f3000002   fff602  ...............",
			"00000100: 0f00 0000 0c00 0000  ........\n00000108: 0200 00f3 02f6 ff    …….",
		},
		Hexdump: {
			"00000000  0f 00 00 00 0c 00 00 00  02 00 00 f3 02 f6 ff     |...............|",
			"00000000  0f 00 00 00 0c 00 00 00  02 00 00 f3 02 f6 ff",
			"000010 0f 00 00 00 0c 00 00 00\n000018 02 00 00 f3 02 f6 ff",
		},
		Quoted: {"127.0.0.1:6379> GET k\n" + `"\x0f\0\000\x00\f\x00\x00\x00\x02\x00\x00\xF3\x02\xf6\xff"`},
		Base64: {"DwAAAAwAAAACAADzAvb/", "DwAAAAwAAAACAADzAvb_", "DwAAAAwAAAACAADz Avb/", `"DwAAAAwAAAACAADzAvb/"`},
	} {
		for _, input := range inputs {
			wantBlob(t, input, input, tiny, form)
		}
	}
	wantBlob(t, "a text column of hex", "00000000: 36 31 36 32  6162", "6162", Xxd)
	wantBlob(t, "base64 of zeros", "AAAAAAAAAAAAAAAAAAD/", string(make([]byte, 14))+"\xff", Base64)
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	xxd := fixture(t, "list.ziplist.xxd")
	lines := strings.SplitAfter(xxd, "\n")
	for _, c := range []struct{ input, want string }{
		{" \n\n", "line 1: the text is blank"},
		{"\nno such key\n", "line 2: the text is not hex"},
		{"nothing\n", "line 1: the text is not hex"},
		{"<html>Not found</html>", "line 1: the text is not hex"},
		{"0f0000000c000000020000f302f6ff0", "line 1: an odd number"},
		{"0f 00 00 00\n0c 0 0 00", "line 2: an odd number"},
		{"0f0000000c000000\n02O000f302f6ff00", "line 2: 'O' is not a hex digit"},
		{"0x0f, 10, 12", "some do not"},
		{"0x0000000f 0x0000000c", "wider than a byte"},
		{"0x7ffc10: 0x0f 0x00", "wider than a byte"},
		{"char a[] = {1,\n256};", `line 2: "256" in the array is not a byte`},
		{"char a[] = {1, 2,", "not closed"},
		{"char a[3] = {1, 2};", "declared with 3 bytes, but holds 2"},
		{"char a[] = {1, 2};\nunsigned int a_len = 3;", "declared with 3 bytes"},
		{"char a[] = {1, 2};\nchar b[] = {3};", "line 2: 'c' is out of place"},
		{`"\x0f\x0"`, "escape"},
		{`"\x0f`, "not closed"},
		{"\"a\"\n\"b\"", "line 2: '\"' follows"},
		{`"é"`, "not ASCII"},
		{"DwAAAAwAAAACAADzAvb/D", "some of it is missing"},
		{"Dw==\nDw==", "after its padding"},
		{lines[0] + lines[2], "line 2: the offset is 00000020"},
		{lines[0] + "...\n" + lines[2], `line 2: "..." is not an offset`},
		{strings.Replace(xxd, "6361", "6z61", 1), "line 1: the hex is malformed"},
		{strings.Replace(xxd, "6361", "6362", 1), "line 1: the hex is malformed, or disagrees"},
		{lines[0] + "*\n", `line 2: a "*" needs`},
		{lines[0] + "*\n00000025: 00  .", "line 3: the offset is"},
		{"00000000  00 |.|\n*\nffffffff\n", "more than 32 MiB"},
		{"00000000: 00000001 00000002  ........", "xxd -e"},
		{fixture(t, "list.ziplist.hexdump"), "plain hexdump or od"},
		{fixture(t, "list.ziplist.od-x"), "plain hexdump or od"},
		{"000010 000f 0000\n000014", "plain hexdump or od"},
		{"0000000 00 00\n*\n0000100", "octal or hex"},
		{"\xff\xfe0\x00f\x000", "cut in the middle of a character"},
	} {
		if blob, _, err := Decode([]byte(c.input)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %x, %v; want %q", c.input, blob, err, c.want)
		}
	}
}

func TestBinaryIsUntouched(t *testing.T) {
	t.Parallel()
	blobs := map[string]string{
		"empty":                      "",
		"zeros":                      string(make([]byte, 64)),
		"cut header":                 "REDIS001",
		"size like a UTF-16LE mark":  "\xff\xfe\x00\x00\x0a\x00\x00\x00\x01\x00" + encodeUTF16(strings.Repeat("0f", 99), binary.LittleEndian),
		"size like a UTF-8 mark":     "\xef\xbb\xbf\x00\x0a\x00\x00\x00",
		"LZF that starts with a tab": "\x090123456789\xe0\x30\x09\x090123456789",
		"LZF of one letter":          "\x00a\xe0\x20\x00\x01aa",
	}
	for _, pattern := range []string{"convert/*.ziplist", "containers/*.dump", "recent/*.dump", "rdb/*/all-types.rdb"} {
		for _, path := range testenv.Glob(t, pattern) {
			blob := string(testenv.ReadFile(t, path))
			blobs[path], blobs[path+" and a newline"], blobs[path+", cut"] = blob, blob+"\n", blob[:12]
		}
	}
	for name, blob := range blobs {
		wantBlob(t, name, blob, blob, Binary)
	}
}

func TestHex(t *testing.T) {
	t.Parallel()
	if blob, err := Hex(" 0F\u00a000\r\n"); err != nil || string(blob) != "\x0f\x00" {
		t.Errorf("got %x, %v", blob, err)
	}
	for _, bad := range []string{"", "0x", "abc", "Dw=="} {
		if blob, err := Hex(bad); err == nil {
			t.Errorf("%q gave %x", bad, blob)
		}
	}
}

func TestFormNames(t *testing.T) {
	t.Parallel()
	got := fmt.Sprint(Binary, HexText, CArray, Xxd, Hexdump, Quoted, Base64)
	if got != "binary hex C array xxd hexdump quoted base64" {
		t.Error(got)
	}
}

// The alphabet makes text columns that look like hex, gaps and bars.
func TestAgainstDumpTools(t *testing.T) {
	t.Parallel()
	const alphabet = "0123abcf  |*.:\x00\xff"
	random := rand.New(rand.NewPCG(1, 2))
	for _, command := range []string{
		"xxd", "xxd -a", "xxd -g1", "xxd -g1 -c1", "xxd -g3 -c7", "xxd -g8", "xxd -c256", "xxd -p", "xxd -i", "hexdump -C",
		"xxd -e", "xxd -e -g8", "xxd -b", "hexdump", "od -x",
	} {
		args := strings.Fields(command)
		program := testenv.Program(t, args[0])
		mayRefuse := slices.Contains([]string{"xxd -e", "xxd -e -g8", "xxd -b", "hexdump", "od -x"}, command)
		for range 20 {
			blob := []byte("ab\x00")
			for range random.IntN(50) {
				blob = append(blob, bytes.Repeat([]byte{alphabet[random.IntN(len(alphabet))]}, 1+random.IntN(12)/11*40)...)
			}
			cmd := exec.Command(program, args[1:]...)
			cmd.Stdin = bytes.NewReader(blob)
			out, err := cmd.Output()
			if err != nil {
				t.Fatal(err)
			}
			if got, _, err := Decode(out); !bytes.Equal(got, blob) && (err == nil || !mayRefuse) {
				t.Fatalf("%s gave\n%s\nwhich was read as %x, %v", command, out, got, err)
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, path := range testenv.Glob(f, "pasted/list.*") {
		f.Add(testenv.ReadFile(f, path))
	}
	f.Add([]byte("char a[2] = {'a', (byte) 0x2}; // c"))
	f.Add([]byte(encodeUTF16("\ufeff0x0f, 0x00", binary.LittleEndian)))
	f.Fuzz(func(t *testing.T, data []byte) {
		blob, form, err := Decode(data)
		switch {
		case err != nil && (blob != nil || !strings.HasPrefix(err.Error(), "line ")):
			t.Fatalf("got %x with %v", blob, err)
		case err == nil && form == Binary && !bytes.Equal(blob, data):
			t.Fatal("binary input was changed")
		case len(data) == 0:
			return
		}
		wantBlob(t, "as hex", hex.EncodeToString(data), string(data), HexText)
		wantBlob(t, "as a dump", hex.Dump(data), string(data), Hexdump)
	})
}
