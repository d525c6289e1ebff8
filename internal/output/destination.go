package output

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// Options say what Create may replace, and who may read the result.
type Options struct {
	Force   bool          // replace an existing file
	Inputs  []os.FileInfo // never written to, even with Force; nil items are ignored
	Private bool          // mode 0600 from the start
}

// Check reports why Create would refuse path, and touches nothing.
func Check(path string, opts Options) error {
	_, err := examine(path, opts)
	return err
}

// A destination is what an output path leads to.
type destination struct {
	path     string      // with the links in its last element followed
	existing os.FileInfo // nil if nothing is there
	direct   bool        // a device, pipe or open descriptor, which cannot be renamed over
}

func examine(path string, opts Options) (destination, error) {
	if path == "" {
		return destination{}, errors.New("the output's name is empty")
	}
	info, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return destination{}, failure(path, err)
	}
	target, descriptor := follow(path)
	dest := destination{path: target, existing: info}
	occupied := target != path // a dangling link is in the way too
	if info != nil {
		mode := info.Mode()
		if mode.IsDir() {
			return dest, fmt.Errorf("%s is a folder; name a file to write", path)
		}
		// A terminal or /dev/null can be both ends, and holds nothing to lose.
		character := mode&fs.ModeCharDevice != 0
		if !character && isInput(info, opts.Inputs) {
			return dest, fmt.Errorf("%s is the input, which is never written to; name another output", path)
		}
		dest.direct = descriptor || !mode.IsRegular()
		disk := mode&fs.ModeDevice != 0 && !character
		occupied = disk || !dest.direct
	}
	if occupied && !opts.Force {
		return dest, existsError(path)
	}
	if info == nil {
		dir, _ := filepath.Split(target)
		if _, err := os.Stat(dir + "."); err != nil {
			return dest, failure(path, err)
		}
	}
	return dest, nil
}

func isInput(info os.FileInfo, inputs []os.FileInfo) bool {
	for _, input := range inputs {
		if input != nil && os.SameFile(info, input) {
			return true
		}
	}
	return false
}

var descriptorFolder = regexp.MustCompile(`^(/dev|/proc/.+)/fd$`)

// follow resolves links in the last element of path, dangling ones too. It
// stops at an open descriptor, such as /dev/stdout redirected to a file.
// Nothing is cleaned, because "link/.." is not ".".
func follow(path string) (target string, descriptor bool) {
	const maxLinks = 255
	for range maxLinks {
		dir, _ := filepath.Split(path)
		if folder, err := filepath.EvalSymlinks(dir); err == nil && descriptorFolder.MatchString(folder) {
			return path, true
		}
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(link) {
			link = dir + link
		}
		path = link
	}
	return path, false
}

func existsError(path string) error {
	return fmt.Errorf("%s already exists; pass --force to replace it", path)
}

// failure names the path that the user gave in place of a temporary one.
func failure(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}
