//go:build linux

package main

import (
	"fmt"
	"io"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/dev/workload"
)

func TestAnAOFLargerThanMemory(t *testing.T) {
	const wrongLength = "*2\r\n$4\r\nLPOP\r\n$399999999\r\njobs\r\n"
	path := large(t, func(w io.Writer) error {
		_, _ = io.WriteString(w, Command("SELECT", "0")+wrongLength)
		_, err := workload.QueueTraffic(w, 200*mebibyte)
		return err
	})
	within(t, 64*mebibyte, "check", path, 1)
	within(t, 64*mebibyte, "repair -o "+path+".repaired", path, 1)
	within(t, 64*mebibyte, "check", path+".repaired", 0)
}

func TestHugeArguments(t *testing.T) {
	const size, arguments = 40 * mebibyte, 6
	path := large(t, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "*%d\r\n$5\r\nRPUSH\r\n$1\r\nl\r\n", 2+arguments)
		for range arguments {
			_, _ = fmt.Fprintf(w, "$%d\r\n", size)
			for range size / mebibyte {
				_, _ = io.WriteString(w, strings.Repeat("\x01", mebibyte))
			}
			_, err = io.WriteString(w, "\r\n")
		}
		return err
	})
	for _, line := range []string{"check", "check --redis 7.0", "repair", "convert --redis 6.2"} {
		within(t, 64*mebibyte+3*size, line, path, 0)
	}
}
