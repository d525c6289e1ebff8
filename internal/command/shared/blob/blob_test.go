package blob_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/zltool/zltool/internal/command/shared/blob"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// One payload in 256 ends in a newline of its own.
func TestAPayloadsLastBytesAreNotALineEnd(t *testing.T) {
	t.Parallel()
	for i := range 200_000 {
		payload := Payload(10, "\x12\x01\x02"+Str(Listpack(fmt.Sprint("element ", i))))
		for _, end := range []string{"", "\n", "\r\n"} {
			b := blob.New(append(slices.Clip(payload), end...), "")
			if b.Kind != blob.Dump || !bytes.Equal(b.Data, payload) {
				t.Fatalf("%q and %q is read as the %s %q", payload, end, b.Kind, b.Data)
			}
		}
	}
}
