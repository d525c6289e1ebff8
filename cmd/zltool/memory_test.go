//go:build linux

package main

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/dev/workload"
)

const mebibyte = 1 << 20

// within runs a command line on a file, and holds its peak memory to a limit.
// Its tests are not parallel, as what others allocate would count.
func within(t *testing.T, limit int64, line, path string, exit int) {
	t.Helper()
	// A child starts with its parent's peak, so that is reset to the present size.
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
	cmd := exec.Command(program, append(strings.Fields(line), path)...)
	cmd.Stdout = io.Discard
	finish(t, cmd, exit)
	if peak := int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) << 10; peak > limit { //nolint:unconvert // 32 bits on some systems
		t.Errorf("%s takes %d MiB, but the limit is %d", line, peak/mebibyte, limit/mebibyte)
	}
}

func large(t *testing.T, write func(io.Writer) error) string {
	OnlyInSweep(t, "this writes hundreds of megabytes")
	f := Must(os.Create(filepath.Join(t.TempDir(), "large.rdb")))
	if err := errors.Join(write(f), f.Close()); err != nil {
		t.Fatal(err)
	}
	return f.Name()
}

func sample(t *testing.T, name string) *workload.Sample {
	return Must(workload.Read(Read(t, "bench/"+name+".rdb")))
}

func TestOneListLargerThanMemory(t *testing.T) {
	path := large(t, func(w io.Writer) error { return sample(t, "queues-listpack").OneList(w, 600*mebibyte) })
	for _, line := range []string{"check", "check --jobs 64", "dump -f jsonl", "dump -f resp --jobs 64", "stats", "stats --type all", "inspect --key long", "filter -o /dev/null", "diff " + path} {
		within(t, 64*mebibyte, line, path, 0)
	}
	if err := os.Truncate(path, 100*mebibyte); err != nil {
		t.Fatal(err)
	}
	within(t, 64*mebibyte, "repair -o "+path+".repaired", path, 1)
	within(t, 64*mebibyte, "convert --redis 6.2 --no-rdbcompression", path+".repaired", 0)
}

func TestMillionsOfKeys(t *testing.T) {
	const keys = 2_600_000
	path := large(t, func(w io.Writer) error { return sample(t, "small-lists").Repeat(w, 256*mebibyte) })
	for _, line := range []string{"check", "dump -f jsonl --jobs 64", "stats --top 0 --prefix-depth 2 -f csv", "stats --type all --top 0 -f json", "filter -o /dev/null"} {
		within(t, 64*mebibyte+24*keys, line, path, 0)
	}
}

func TestHugeStrings(t *testing.T) {
	const size = 40 * mebibyte
	path := large(t, func(w io.Writer) error {
		_, err := io.WriteString(w, "REDIS0010\x12"+Str("l")+"\x05")
		for range 5 {
			_, _ = io.WriteString(w, "\x01"+Len(size))
			for range size / mebibyte {
				_, _ = io.WriteString(w, strings.Repeat("\x01", mebibyte))
			}
		}
		_, _ = io.WriteString(w, "\xFF"+U64(0))
		return err
	})
	for _, line := range []string{"check", "dump -f json", "convert", "repair", "tune", "tune --redis 7.4 --present-depth 1", "stats --redis 6.2 --depth 2"} {
		within(t, 64*mebibyte+3*size, line, path, 0)
	}
}

func TestHugeFields(t *testing.T) {
	const size, fields = 100 * mebibyte, 3
	path := large(t, func(w io.Writer) error {
		_, _ = io.WriteString(w, "VALKEY080")
		for _, key := range []string{"g", "h"} {
			_, _ = io.WriteString(w, "\x16"+Str(key)+Len(fields))
			for _, name := range Numbered("f", fields) {
				_, _ = io.WriteString(w, Str(name)+Len(size))
				for range size / mebibyte {
					_, _ = io.WriteString(w, strings.Repeat("\x01", mebibyte))
				}
				_, _ = io.WriteString(w, U64(5e12))
			}
		}
		_, err := io.WriteString(w, "\xFF"+U64(0))
		return err
	})
	within(t, 64*mebibyte+3*size, "convert --redis 7.4", path, 0)
}

func TestLongKeyNames(t *testing.T) {
	const piece = 20_000 // a child starts with the memory of its parent
	for _, c := range []struct{ keys, size int }{{1000, 2 * piece}, {1, 1500 * piece}} {
		path := large(t, func(w io.Writer) error {
			_, _ = io.WriteString(w, "REDIS0009")
			for _, start := range Numbered("k", c.keys) {
				_, _ = io.WriteString(w, "\x01"+Len(len(start)+c.size)+start)
				for range c.size / piece {
					_, _ = io.WriteString(w, strings.Repeat("\x01", piece))
				}
				_, _ = io.WriteString(w, "\x01"+Str("x"))
			}
			_, err := io.WriteString(w, "\xFF"+U64(0))
			return err
		})
		for _, format := range []string{"table", "text", "jsonl", "csv", "resp"} {
			within(t, 64*mebibyte+3*int64(c.size), "dump -f "+format, path, 0)
		}
	}
}

func TestTheVerdictsOfManyFiles(t *testing.T) {
	OnlyInSweep(t, "this writes thousands of files")
	// A long key in a finding weighs what many more files would.
	list := List(strings.Repeat("k", 30_000), Listpack("x"))
	dir, file := t.TempDir(), Snapshot("REDIS0010", list, list)
	for _, name := range Numbered("backup-", 1500) {
		if err := os.WriteFile(filepath.Join(dir, name), file, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, format := range []string{"table", "json", "junit", "github"} {
		within(t, 64*mebibyte, "check -f "+format, dir, 1)
	}
}

func TestATinyFileThatClaimsAHugeSize(t *testing.T) {
	for _, claim := range []string{Len(uint64(1) << 31), Len(uint64(1) << 39), Len(uint64(1) << 62)} {
		for _, file := range [][]byte{
			Snapshot("REDIS0010", "\x00"+Str("k")+claim+"v"),
			Snapshot("REDIS0010", "\xFB"+claim+claim+"\x12"+Str("k")+claim+"\x02\xC3\x02"+claim+"\x00v"),
			Snapshot("REDIS0010", "\x02"+Str("k")+claim+Str("m")),
			Payload(10, "\x12\x01\x02\xC3\x02"+claim+"\x00v"),
			[]byte("\xFF\xFF\xFF\x7F\xF0\xFF\xFF\x7F\xFF\xFF\x00\x80\x7F\xFF\xFF\x00v\xFF"),
		} {
			path := WriteFile(t, "tiny", file)
			for _, command := range []string{"check", "dump", "convert", "inspect", "extract", "stats", "tune", "repair"} {
				within(t, 64*mebibyte, command, path, 1)
			}
		}
	}
}
