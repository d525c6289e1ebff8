package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/input/identify"
)

const manifestSuffix = ".manifest"

// partName matches the names that a server gives the files of an AOF.
var partName = regexp.MustCompile(`^(.+)\.(\d+)\.(base|incr)\.(?:rdb|aof)$`)

// namedLikeManifest tells a damaged manifest, by its name and its neighbours'
// names, from the many other files that are called manifests.
func namedLikeManifest(name string, neighbours []string) bool {
	stem, ok := strings.CutSuffix(name, manifestSuffix)
	return ok && (strings.HasSuffix(stem, ".aof") || slices.ContainsFunc(neighbours, func(other string) bool {
		own, _, _ := partOf(other)
		return own != "" && own == stem
	}))
}

// mayBeManifest reports whether a server would look at a file of this name. It
// writes a new manifest under "temp-" first, and macOS keeps attributes in "._".
func mayBeManifest(name string) bool {
	return strings.HasSuffix(name, manifestSuffix) && !strings.HasPrefix(name, "temp-") && !strings.HasPrefix(name, "._")
}

// isManifest reports whether path is a manifest, sound or damaged.
func isManifest(ctx context.Context, path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false // a pipe cannot be read twice
	}
	head := readHead(ctx, path)
	switch {
	case looksLikeManifest(head):
		return true
	case identify.HasSnapshotMagic(head), !strings.HasSuffix(path, manifestSuffix):
		return false
	}
	neighbours, _ := listFolder(sibling(path, "."))
	return namedLikeManifest(filepath.Base(path), neighbours)
}

// readHead leaves a failure to be reported by whoever reads the file in full.
func readHead(ctx context.Context, path string) []byte {
	file, err := openPath(ctx, path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	if !file.stored {
		return nil // what is read now would be missed later
	}
	head := make([]byte, 4*maxManifestLine)
	n, _ := io.ReadFull(file, head)
	return head[:n]
}

// manifestAt returns the manifest that path is or holds, or "" for any other
// file.
func manifestAt(ctx context.Context, path string) (string, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		if isManifest(ctx, path) {
			return path, nil
		}
		return "", nil
	}
	names, err := listFolder(path)
	if err != nil {
		return "", err
	}
	switch found := manifestsIn(ctx, path, names); len(found) {
	case 0:
		return "", fmt.Errorf("%s is a folder with no AOF manifest in it; name a file", path)
	case 1:
		return child(path, found[0]), nil
	default:
		return "", fmt.Errorf("%s holds %d AOF manifests; name one of %s", path, len(found), strings.Join(found, ", "))
	}
}

func manifestsIn(ctx context.Context, dir string, names []string) (found []string) {
	for _, name := range names {
		if mayBeManifest(name) && isManifest(ctx, child(dir, name)) {
			found = append(found, name)
		}
	}
	return found
}

func readManifest(ctx context.Context, path string, tee io.Writer, lenient bool) (*manifest, error) {
	file, err := openPath(ctx, path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if file.tee = tee; lenient {
		return parseLeniently(path, file)
	}
	return parseManifest(path, file)
}

// statParts returns the manifest's file and all the listed ones that exist, with
// the sizes of those that are regular files.
func statParts(m *manifest) (files []os.FileInfo, sizes map[string]int64, err error) {
	own, err := os.Stat(m.path)
	if err != nil {
		return nil, nil, err
	}
	files, sizes = []os.FileInfo{own}, map[string]int64{}
	for _, p := range m.parts {
		info, err := os.Stat(sibling(m.path, p.name))
		switch {
		case err == nil:
			if files = append(files, info); info.Mode().IsRegular() {
				sizes[p.name] = info.Size()
			}
		case p.kind != historyPart && !errors.Is(err, fs.ErrNotExist):
			return nil, nil, err
		}
	}
	return files, sizes, m.verify(func(name string) bool { _, ok := sizes[name]; return ok })
}

// A Part is an incremental file of a multi-part AOF.
type Part struct {
	Name string
	Path string // "" inside an archive
	Size int64  // as it is stored
	// Open is as the function [Open]. The stream's Misfit is to be looked at.
	Open func() (*Stream, error)
}

func (o Options) forFile(path string) Options {
	if o.TeeFor != nil {
		o.Tee = o.TeeFor(path)
	}
	return o
}

func openAOF(ctx context.Context, path string, opts Options) (*Stream, error) {
	m, err := readManifest(ctx, path, Options{TeeFor: opts.TeeFor}.forFile(path).Tee, opts.Lenient)
	if err != nil {
		return nil, err
	}
	files, sizes, err := statParts(m)
	if err != nil {
		return nil, err
	}
	names := m.loaded()
	s, err := unwrapPath(ctx, sibling(path, names[0]), opts)
	if err != nil {
		return nil, err
	}
	if err := m.wrappedBase(s.Wrappers); err != nil {
		_ = s.Close()
		return nil, err
	}
	neighbours, _ := listFolder(sibling(path, "."))
	warning := m.unlisted(neighbours, func(name string) bool {
		info, err := os.Stat(sibling(path, name))
		return err == nil && info.Size() == 0
	})
	s.Kind, s.Base, s.Files = AOFBase, m.describe(cmp.Or(warning, m.slip)), files
	s.Base.Path = sibling(path, names[0])
	for _, name := range names[1:] {
		at := sibling(path, name)
		s.Parts = append(s.Parts, Part{name, at, sizes[name], func() (*Stream, error) {
			return asIncrement(unwrapPath(ctx, at, opts.forFile(at)))
		}})
	}
	s.overlap()
	return s, nil
}

func asIncrement(s *Stream, err error) (*Stream, error) {
	if err != nil {
		return nil, err
	}
	if len(s.Wrappers) > 0 {
		s.Misfit = wrappedPart(s.Wrappers[0])
	}
	s.Kind = AOFIncrement
	s.overlap()
	return s, nil
}
