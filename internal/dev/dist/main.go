// Dist builds the release: for each platform an archive with a static binary,
// the manual, a man page and shell completions, and one file of checksums.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/zltool/zltool/internal/cli"
)

var (
	version = flag.String("version", "devel", "the name of the release")
	folder  = flag.String("o", "dist", "the folder to write to")
)

// Every member has this time, so that the same commit gives the same archives.
var stamp = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

type member struct {
	name string
	mode fs.FileMode
	data []byte
}

func main() {
	flag.Parse()
	if err := run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

func run(platforms []string) error {
	shared, err := manual()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(*folder, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, platform := range platforms {
		system, arch, _ := strings.Cut(platform, "/")
		program, err := build(system, arch)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		top, pack, extension := fmt.Sprintf("zltool_%s_%s_%s", *version, system, arch), packTar, ".tar.gz"
		if system == "windows" {
			pack, extension = packZip, ".zip"
		}
		var archive bytes.Buffer
		if err := pack(&archive, top, append([]member{program}, shared...)); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(*folder, top+extension), archive.Bytes(), 0o666); err != nil {
			return err
		}
		fmt.Fprintf(io.MultiWriter(&sums, os.Stdout), "%x  %s\n", sha256.Sum256(archive.Bytes()), top+extension) //nolint:errcheck // the buffer comes first
	}
	return os.WriteFile(filepath.Join(*folder, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// manual returns what every archive has beside the program.
func manual() ([]member, error) {
	var members []member
	pages, _ := filepath.Glob("docs/*.md")
	for _, page := range append([]string{"README.md"}, pages...) {
		data, err := os.ReadFile(page)
		if err != nil {
			return nil, err
		}
		members = append(members, member{filepath.ToSlash(page), 0o644, data})
	}
	for _, made := range [][2]string{
		{"man/zltool.1", "man"},
		{"completions/zltool.bash", "completion bash"}, {"completions/_zltool", "completion zsh"}, {"completions/zltool.fish", "completion fish"},
	} {
		var out bytes.Buffer
		if cli.Run(strings.Fields("zltool "+made[1]), cli.Streams{Out: &out, Err: os.Stderr}) != 0 {
			return nil, errors.New("cannot make " + made[0])
		}
		members = append(members, member{made[0], 0o644, out.Bytes()})
	}
	return members, nil
}

func build(system, arch string) (member, error) {
	program := member{name: "zltool", mode: 0o755}
	if system == "windows" {
		program.name += ".exe"
	}
	built := filepath.Join(*folder, program.name)
	defer func() { _ = os.Remove(built) }()
	cmd := exec.Command("go", "build", "-trimpath", "-ldflags", "-s -w -X github.com/zltool/zltool/internal/cli.version="+*version, "-o", built, "./cmd/zltool")
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch), os.Stderr
	err := cmd.Run()
	if err == nil {
		program.data, err = os.ReadFile(built)
	}
	return program, err
}

func packTar(w io.Writer, top string, members []member) error {
	zipper := gzip.NewWriter(w)
	archive := tar.NewWriter(zipper)
	for _, m := range members {
		if err := archive.WriteHeader(&tar.Header{Name: path.Join(top, m.name), Mode: int64(m.mode), Size: int64(len(m.data)), ModTime: stamp}); err != nil {
			return err
		}
		if _, err := archive.Write(m.data); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), zipper.Close())
}

func packZip(w io.Writer, top string, members []member) error {
	archive := zip.NewWriter(w)
	for _, m := range members {
		header := &zip.FileHeader{Name: path.Join(top, m.name), Method: zip.Deflate, Modified: stamp}
		header.SetMode(m.mode)
		file, err := archive.CreateHeader(header)
		if err == nil {
			_, err = file.Write(m.data)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}
