//go:build linux

package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func wantEmpty(t *testing.T, dir string) {
	t.Helper()
	if left := Must(os.ReadDir(dir)); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestAFullDisk(t *testing.T) {
	t.Parallel()
	input := Path("bench/queues-listpack.rdb")
	for _, command := range []string{"dump", "convert", "repair"} {
		// A limit on the size of files fails a write as a full disk does.
		dir := t.TempDir()
		finish(t, in(dir, "sh", "-c", `ulimit -f 1 && exec "$@"`, "sh", program, command, input, "-o", "out"), 2, "out")
		wantEmpty(t, dir)
	}
	full := Must(os.OpenFile("/dev/full", os.O_WRONLY, 0))
	defer func() { _ = full.Close() }()
	for _, command := range []string{"dump", "check"} {
		cmd := exec.Command(program, command, input)
		cmd.Stdout = full
		finish(t, cmd, 2, "no space left")
	}
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	t.Parallel()
	out := finish(t, exec.Command("sh", "-c", `"$0" dump "$1" -f text | head -n 1`, program, Path("bench/ids-ziplist.rdb")), 0, "db 0, key ")
	if bytes.Count([]byte(out), []byte("\n")) != 1 {
		t.Errorf("the output is %q", out)
	}
}

func TestASignalLeavesNoOutput(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		dir := t.TempDir()
		cmd := in(dir, "env", "--default-signal", program, "convert", "-", "-o", "out.rdb")
		stdin := Must(cmd.StdinPipe())
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		// The pipe holds far less than this, so the output has begun once it is taken.
		Must(stdin.Write(Read(t, "bench/queues-listpack.rdb")[:1_000_000]))
		timeout := time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() })
		_ = cmd.Process.Signal(signal)
		_ = cmd.Wait()
		timeout.Stop()
		if _, err := os.Stat(filepath.Join(dir, "out.rdb")); err == nil {
			t.Errorf("%s leaves a partial output under its final name", signal)
		}
		if signal != syscall.SIGKILL {
			if wantEmpty(t, dir); cmd.ProcessState.ExitCode() != 128+int(signal) {
				t.Errorf("%s gives %s", signal, cmd.ProcessState)
			}
		}
	}
}

func TestAnUnreadableFileInABatch(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(filepath.Dir(program), "batch")
	_ = os.Mkdir(dir, 0o755)
	for name, mode := range map[string]os.FileMode{"a.rdb": 0o644, "b.rdb": 0, "c.rdb": 0o644} {
		if path := filepath.Join(dir, name); os.WriteFile(path, Read(t, "cases/base.rdb"), 0o600) != nil || os.Chmod(path, mode) != nil {
			t.Fatal("cannot write " + path)
		}
	}
	cmd := in(dir, program, "check", ".")
	if os.Geteuid() == 0 { // who may read anything
		const nobody = 65534
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	finish(t, cmd, 2, "2 ok, 1 unreadable", "permission denied")
}

func TestTheShellCannotMakeTheInputTheOutput(t *testing.T) {
	t.Parallel()
	path := WriteFile(t, "dump.rdb", Read(t, "cases/base.rdb"))
	for _, script := range []string{`"$0" dump "$1" >> "$1"`, `"$0" repair - -o "$1" --force < "$1"`, `"$0" dump - -o "$1" --force < "$1"`, `"$0" extract "$1" >> "$1"`, `"$0" dump - < "$1" >> "$1"`} {
		finish(t, exec.Command("sh", "-c", script, program, path), 2, "input")
	}
	if !bytes.Equal(ReadFile(t, path), Read(t, "cases/base.rdb")) {
		t.Error("the input was changed")
	}
}
