package identify_test

import (
	"encoding/base64"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// asLatin1 is what a program writes that read data as Latin-1 and saves UTF-8.
func asLatin1(data string) string {
	runes := make([]rune, len(data))
	for i := range runes {
		runes[i] = rune(data[i])
	}
	return string(runes)
}

func TestWhatIsNotWorthWalking(t *testing.T) {
	t.Parallel()
	base := string(Read(t, "cases/base.rdb"))
	for name, c := range map[string]struct {
		data string
		want finding.Code
	}{
		"a snapshot":           {base, ""},
		"nothing":              {"", ""},
		"a cut header":         {base[:7], ""},
		"a lost header":        {base[20:], ""},
		"a log and a snapshot": {strings.Repeat("log\n", identify.SampleSize) + base, ""},
		"zeros and a snapshot": {"\x00\x00" + base, ""},
		"a log":                {"log\n", finding.CodeText},
		"base64":               {base64.StdEncoding.EncodeToString([]byte(base)), finding.CodeText},
		"UTF-16":               {"\xFF\xFER\x00E\x00D\x00I\x00S\x000\x000\x001\x000\x00", finding.CodeUTF16},
		"Latin-1 as UTF-8":     {asLatin1(base), finding.CodeUTF8},
		"replaced bytes":       {strings.ToValidUTF8(base, "\uFFFD"), finding.CodeUTF8},
		"a page with a BOM":    {"\uFEFF<!DOCTYPE html>", finding.CodeErrorPage},
		"a listpack":           {Listpack("a"), rdb.CodeHeader},
		"a payload":            {string(Read(t, "pasted/list.dump")), rdb.CodeHeader},
	} {
		if f, ok := identify.Unusable(held(c.data), int64(len(c.data))); f.Code != c.want || ok != (c.want != "") {
			t.Errorf("%s: got %+v, want %q", name, f, c.want)
		}
	}
}

func TestConvertedLineEndsAreTheCommonCause(t *testing.T) {
	t.Parallel()
	base := string(Read(t, "cases/base.rdb"))
	for data, want := range map[string]string{
		strings.ReplaceAll(base, "\n", "\r\n"): "to CRLF,", strings.ReplaceAll(base, "\n", "\r"): "to CR,", base[:len(base)/2]: "",
	} {
		f, ok := identify.CommonCause(held(data).Peek(identify.SampleSize), walk.Try([]byte(data)), walk.Try)
		if ok != (want != "") || !strings.Contains(f.Message, want) {
			t.Errorf("got %+v, want %q", f, want)
		}
	}
}
