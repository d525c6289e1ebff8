//go:build linux

package main

import (
	"fmt"
	"io"
	"strings"
	"testing"
)

func TestHistoryOfACommandLargerThanMemory(t *testing.T) {
	const words, size = 200_000, 1000
	path := large(t, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "*%d\r\n$3\r\nDEL\r\n", 1+words)
		batch := strings.Repeat(fmt.Sprintf("$%d\r\n%s\r\n", size, strings.Repeat("k", size)), 100)
		for i := 0; i < words && err == nil; i += 100 {
			_, err = io.WriteString(w, batch)
		}
		return err
	})
	for _, line := range []string{"history --key absent", "history -f jsonl --last 1", "history -f resp"} {
		within(t, 64*mebibyte, line, path, 0)
	}
}
