package repair

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// byteByByte parts every line end and every rune between two reads.
func byteByByte(s string) io.Reader { return iotest.OneByteReader(strings.NewReader(s)) }

func TestTextIsUndoneWhereverAReadEnds(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		cause       finding.Code
		saved, want string
	}{
		"CRLF":                         {finding.CodeLineEnds, "a\r\nb\rc\r\r\n\r", "a\nb\rc\r\n\r"},
		"Latin-1 as UTF-8":             {finding.CodeUTF8, "\x00ÿú\u0080", "\x00\xFF\xFA\x80"},
		"Windows-1252, with its holes": {finding.CodeUTF8, "€\u0081™", "\x80\x81\x99"},
		"code page 437 and CRLF":       {finding.CodeUTF8, "\uFEFFÇ░\r\n", "\x80\xB0\n"},
		"UTF-16":                       {finding.CodeUTF16, "\xFF\xFER\x00\xAC\x20\r\x00\n\x00", "R\x80\n"},
		"UTF-16, high byte first":      {finding.CodeUTF16, "\xFE\xFF\x00R\x20\xAC", "R\x80"},
	} {
		if !slices.ContainsFunc(undoings(c.cause), func(u undoing) bool {
			got, err := io.ReadAll(u.wrap(byteByByte(c.saved)))
			return err == nil && string(got) == c.want
		}) {
			t.Errorf("%s: nothing gives %q back", name, c.want)
		}
	}
}

func TestAWrongCodePageFailsAtItsFirstStranger(t *testing.T) {
	t.Parallel()
	got, err := io.ReadAll(transform.NewReader(byteByByte("é€é"), bytesOf(charmap.ISO8859_1)))
	if string(got) != "\xE9" || !errors.Is(err, errOtherPage) {
		t.Errorf("got %q; error %v", got, err)
	}
}

func TestOneByteIsRestoredWhereverAReadEnds(t *testing.T) {
	t.Parallel()
	const want = "abcdef"
	for at := range want {
		changed := want[:at] + strings.ToUpper(want[at:at+1]) + want[at+1:]
		for _, r := range []io.Reader{strings.NewReader(changed), byteByByte(changed)} {
			if got, err := io.ReadAll(&flipper{r, rdb.Flip{Offset: int64(at), XOR: 0x20}}); err != nil || string(got) != want {
				t.Errorf("%s gives %q; error %v", changed, got, err)
			}
		}
	}
}
