//go:build linux

package main

import (
	"bufio"
	"encoding/binary"
	"io"
	"strconv"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// everyTypeWithin holds each command that reads any type to a limit.
func everyTypeWithin(t *testing.T, limit int64, path string) {
	t.Helper()
	for _, line := range []string{
		"dump --type all -f jsonl", "dump --type all -f resp", "dump --type all -f csv", "stats --type all", "inspect --type all",
		"extract --type all --as dump", "filter -o " + path + ".filtered", "diff " + path,
	} {
		within(t, limit, line, path, 0)
	}
}

func TestAHashAndAStreamLargerThanMemory(t *testing.T) {
	const entries = 50_000
	word := strings.Repeat("v", 3000)
	path := large(t, func(to io.Writer) error {
		w := bufio.NewWriter(to)
		_, _ = w.WriteString("REDIS0009\x04" + Str("hash") + Len(entries))
		for i := range entries {
			_, _ = w.WriteString(Str(strconv.Itoa(i), word))
		}
		// A node of one entry, whose small numbers Listpack takes as bytes.
		node := Str(Listpack("\x01", "\x00", "\x01", "f", "\x00", "\x02", "\x00", "\x00", word, "\x04"))
		_, _ = w.WriteString("\x0F" + Str("stream") + Len(entries))
		for ms := range uint64(entries) {
			_, _ = w.WriteString(Str(string(binary.BigEndian.AppendUint64(nil, ms+1))+U64(0)) + node)
		}
		_, _ = w.WriteString(Len(entries) + Len(entries) + Len(0) + Len(0) + "\xFF" + U64(0))
		return w.Flush()
	})
	everyTypeWithin(t, 64*mebibyte, path)
}

func TestHugeStringsOfEveryType(t *testing.T) {
	const size = 40 * mebibyte
	path := large(t, func(w io.Writer) error {
		_, _ = io.WriteString(w, "REDIS0010")
		for _, before := range []string{"\x00" + Str("a"), "\x00" + Str("b"), "\x02" + Str("set") + "\x01", "\x04" + Str("hash") + "\x02" + Str("f"), Str("g")} {
			_, _ = io.WriteString(w, before+Len(size))
			for range size / mebibyte {
				_, _ = io.WriteString(w, strings.Repeat("\x01", mebibyte))
			}
		}
		_, err := io.WriteString(w, "\xFF"+U64(0))
		return err
	})
	everyTypeWithin(t, 64*mebibyte+3*size, path)
}
