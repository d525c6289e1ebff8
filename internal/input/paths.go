package input

import (
	"os"
	"path/filepath"
)

// child and sibling join paths without cleaning them, because "link/.." is
// not ".".
func child(dir, name string) string {
	switch {
	case dir == ".":
		return notStdin(name)
	case os.IsPathSeparator(dir[len(dir)-1]):
		return dir + name
	}
	return dir + string(filepath.Separator) + name
}

func sibling(path, name string) string {
	dir, _ := filepath.Split(path)
	return notStdin(dir + name)
}

// notStdin keeps a file called "-" from being taken for standard input.
func notStdin(path string) string {
	if path == "-" {
		return "." + string(filepath.Separator) + path
	}
	return path
}

// listFolder returns the sorted names in dir, or as many as it could read.
func listFolder(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, err
}

// realPath gives a folder one name, however it was reached.
func realPath(dir string) string {
	if !filepath.IsAbs(dir) {
		if cwd, err := os.Getwd(); err == nil {
			dir = child(cwd, dir)
		}
	}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		return resolved
	}
	return dir
}

func isSymlink(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode()&os.ModeSymlink != 0
}
