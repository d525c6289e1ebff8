package input

import (
	"path"
	"strings"

	"github.com/zltool/zltool/internal/input/identify"
)

// A tree is the folders that unpacking an archive would give. Paths in it are
// clean and start with a slash, and a folder's ends with one.
type tree struct {
	folders map[string][]string // the names of the files and links in each
	files   map[string]*archivedFile
}

// An archivedFile is a file, which all its hard links share, or a symbolic link.
type archivedFile struct {
	member string
	link   string // the target, if it is a symbolic link

	passedOver, empty bool
	serial            int               // of its Member, if that had a Stream
	wrappers          identify.Wrappers // its own
	manifest          *archivedManifest
}

func splitMember(member string) (dir, name string) {
	return path.Split(path.Clean("/" + member))
}

// put adds a member, in place of an earlier one of its name. A nil f is
// something that cannot be read as a file.
func (t *tree) put(member string, f *archivedFile) {
	dir, name := splitMember(member)
	t.makeFolder(dir)
	if _, again := t.files[dir+name]; !again {
		t.folders[dir] = append(t.folders[dir], name)
	}
	t.files[dir+name] = f
}

func (t *tree) makeFolder(dir string) {
	if t.folders == nil {
		t.folders, t.files = map[string][]string{"/": {}}, map[string]*archivedFile{}
	}
	for ; t.folders[dir] == nil; dir, _ = path.Split(strings.TrimSuffix(dir, "/")) {
		t.folders[dir] = []string{}
	}
}

// putHardLink adds another name for an earlier member.
func (t *tree) putHardLink(member, target string) {
	dir, name := splitMember(target)
	t.put(member, t.files[dir+name])
}

// resolve follows symbolic links from a name in a folder. It returns nil unless
// they end at a file of the archive: what lies outside is no part of the backup.
func (t *tree) resolve(dir, name string) *archivedFile {
	const mostLinks = 40 // as on Linux
	for steps, links := []string{name}, 0; len(steps) > 0; {
		step := steps[0]
		steps = steps[1:]
		switch f := t.files[dir+step]; {
		case step == "" || step == ".":
		case step == "..":
			if dir == "/" {
				return nil
			}
			dir, _ = path.Split(strings.TrimSuffix(dir, "/"))
		case f != nil && f.link != "":
			if links++; links > mostLinks || path.IsAbs(f.link) {
				return nil
			}
			steps = append(strings.Split(f.link, "/"), steps...)
		case f != nil && len(steps) == 0:
			return f
		case t.folders[dir+step+"/"] != nil:
			dir += step + "/"
		default:
			return nil
		}
	}
	return nil
}
