package input

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const notRegular = "not a regular file"

// A Target is a path to Open, or one that could not be looked at.
type Target struct {
	Path string
	Size int64 // of the files that are to be read, or -1
	Err  error
}

// Skipped is a path in a folder that was passed over.
type Skipped struct{ Path, Reason string }

// Discover turns paths into the files to check. A named file always counts.
// Folders are walked in sorted order, through symbolic links, and a file in
// one counts if its content or its name is a snapshot's, an AOF's or an archive's. No
// file counts twice. Of opts, only Limits is used.
func Discover(ctx context.Context, paths []string, opts Options) (targets []Target, skipped []Skipped) {
	d := &discovery{
		ctx: ctx, limits: opts.Limits, chosen: map[string]bool{},
		files: map[fileKey][]seenFile{}, folders: map[string]*seenFolder{},
	}
	for _, path := range paths {
		if path == "-" {
			d.add(Target{Path: path, Size: -1})
			continue
		}
		switch info, err := os.Stat(path); {
		case err != nil:
			d.fail(path, err)
		case info.IsDir():
			d.walk(path)
		case strings.HasSuffix(path, manifestSuffix) && isManifest(ctx, path):
			d.addAOF(path)
		default:
			d.addFile(path, info, "")
		}
	}
	return d.targets, slices.DeleteFunc(d.skipped, func(s Skipped) bool { return d.chosen[s.Path] })
}

type discovery struct {
	ctx     context.Context
	limits  Limits
	targets []Target
	skipped []Skipped
	chosen  map[string]bool // the paths of the targets
	files   map[fileKey][]seenFile
	folders map[string]*seenFolder // by real path
}

// A fileKey narrows the search for a file that was seen under another name.
type fileKey struct {
	size, modified int64
	folder         string // of a manifest, which stands for other files in each folder
}

type seenFile struct {
	info   os.FileInfo
	target int
}

type seenFolder struct {
	path    string
	walking bool
}

func (d *discovery) add(t Target) {
	if !d.chosen[t.Path] {
		d.chosen[t.Path] = true
		d.targets = append(d.targets, t)
	}
}

func (d *discovery) fail(path string, err error) { d.add(Target{Path: path, Size: -1, Err: err}) }

func (d *discovery) skip(path, reason string) { d.skipped = append(d.skipped, Skipped{path, reason}) }

// addFile returns the file's target, which is good until the next is added.
func (d *discovery) addFile(path string, info os.FileInfo, folder string) *Target {
	key := fileKey{info.Size(), info.ModTime().UnixNano(), folder}
	for _, seen := range d.files[key] {
		if os.SameFile(seen.info, info) {
			first := &d.targets[seen.target]
			d.alias(first, path)
			return first
		}
	}
	t := Target{Path: path, Size: -1}
	if info.Mode().IsRegular() {
		t.Size = info.Size()
	}
	d.files[key] = append(d.files[key], seenFile{info, len(d.targets)})
	d.chosen[path] = true
	d.targets = append(d.targets, t)
	return &d.targets[len(d.targets)-1]
}

// alias notes another name of a target. The file's own name wins over a link
// such as latest.rdb, because its signature lies beside that.
func (d *discovery) alias(t *Target, path string) {
	if filepath.Clean(path) == filepath.Clean(t.Path) {
		return
	}
	if isSymlink(t.Path) && !isSymlink(path) {
		d.chosen[t.Path], d.chosen[path] = false, true
		t.Path, path = path, t.Path
	}
	d.skip(path, "the same file as "+t.Path)
}

// addAOF adds a manifest, and returns the parts that it stands for. Open
// reports what is wrong with it.
func (d *discovery) addAOF(path string) []part {
	info, err := os.Stat(path)
	if err != nil {
		d.fail(path, err)
		return nil
	}
	t := d.addFile(path, info, realPath(sibling(path, ".")))
	t.Size = -1
	m, err := readManifest(d.ctx, path, nil, false)
	if err != nil {
		if !isVerdict(err) {
			t.Err = err
		}
		return nil
	}
	for _, name := range m.loaded() {
		if part, err := os.Stat(sibling(path, name)); err == nil && part.Mode().IsRegular() {
			t.Size = max(t.Size, 0) + part.Size()
		}
	}
	return m.parts
}

func (d *discovery) walk(dir string) {
	key := realPath(dir)
	if seen := d.folders[key]; seen != nil {
		if seen.walking {
			d.skip(dir, "a loop of symbolic links, which leads back to "+seen.path)
		} else if filepath.Clean(dir) != filepath.Clean(seen.path) {
			d.skip(dir, "the same folder as "+seen.path)
		}
		return
	}
	folder := &seenFolder{path: dir, walking: true}
	d.folders[key] = folder
	defer func() { folder.walking = false }()

	names, err := listFolder(dir)
	if err != nil {
		d.fail(dir, err)
	}
	for _, name := range lostManifests(names) {
		d.fail(child(dir, name), manifestIsLost(child(dir, name)))
	}
	taken := map[string]bool{}
	history := map[string]bool{}
	for _, name := range manifestsIn(d.ctx, dir, names) {
		taken[name] = true
		for _, p := range d.addAOF(child(dir, name)) {
			if p.kind == historyPart {
				history[p.name] = true
			} else {
				taken[p.name] = true
			}
		}
	}
	for _, name := range names {
		switch path := child(dir, name); {
		case taken[name]:
		case history[name]:
			d.skip(path, "an old part of an AOF, which a server does not load")
		case IsIncrement(name):
			d.skip(path, Unlisted)
		default:
			d.consider(path, name)
		}
	}
}

func (d *discovery) consider(path, name string) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		d.fail(path, err)
		return
	case info.IsDir():
		d.walk(path)
		return
	case !info.Mode().IsRegular():
		d.skip(path, notRegular) // opening a FIFO would block
		return
	}
	s, err := unwrapPath(d.ctx, path, Options{Limits: d.limits, glance: true})
	if err == nil {
		defer func() { _ = s.Close() }()
	} else if !isVerdict(err) {
		d.fail(path, err)
		return
	}
	if reason := passOver(name, s, err); reason != "" {
		d.skip(path, reason)
	} else {
		d.addFile(path, info, "")
	}
}
