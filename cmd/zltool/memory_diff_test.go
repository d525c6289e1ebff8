//go:build linux

package main

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// unsummed writes a snapshot of n records, or of one record in n pieces.
func unsummed(t *testing.T, start string, n int, piece func(i int) string) string {
	return large(t, func(w io.Writer) error {
		out := bufio.NewWriter(w)
		_, _ = out.WriteString("REDIS0010" + start)
		for i := range n {
			_, _ = out.WriteString(piece(i))
		}
		_, _ = out.WriteString("\xFF" + U64(0))
		return out.Flush()
	})
}

func TestADiffInWhichEveryKeyDiffers(t *testing.T) {
	const keys = 400_000
	of := func(value string) string {
		return unsummed(t, "", keys, func(i int) string {
			return "\x01" + Str(fmt.Sprintf("%0150d:", i)) + "\x01" + Str(strings.Repeat(value, 50))
		})
	}
	within(t, 64*mebibyte+(24+64)*keys, "diff --top 0 -f json "+of("a"), of("b"), 1)
}

func TestADiffOfOneLongList(t *testing.T) {
	const elements = 3_000_000
	from := func(first int) string {
		return unsummed(t, "\x01"+Str("k")+Len(elements), elements, func(i int) string { return Str(Len(first + i)) })
	}
	within(t, 64*mebibyte, "diff --key k "+from(0), from(elements/3), 1)
}

func TestADiffOfHugeStrings(t *testing.T) {
	const size = 40 * mebibyte
	of := func(c string) string {
		return unsummed(t, "\x00"+Str("k")+Len(size), size/mebibyte, func(int) string { return strings.Repeat(c, mebibyte) })
	}
	within(t, 64*mebibyte+3*size, "diff --key k -f json "+of("\x01"), of("\x02"), 1)
}
