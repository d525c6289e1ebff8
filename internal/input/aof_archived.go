package input

import (
	"cmp"
	"io"
	"maps"
	"path"
	"slices"
	"strings"
)

// archivedAOFs checks the multi-part AOFs of an archive, whose files may come
// in any order. Names are slash-separated and clean.
type archivedAOFs struct {
	folders   map[string][]string
	files     map[string]archivedFile
	manifests []archivedManifest
}

type archivedFile struct {
	passedOver, empty bool
	wrappers          []string // its own
}

type archivedManifest struct {
	member, dir, name string
	recognised        bool // by its content
	parsed            *manifest
	err               error
}

func splitMember(member string) (dir, name string) {
	return path.Split(path.Clean("/" + member))
}

func (a *archivedAOFs) record(member string, f archivedFile) {
	if a.folders == nil {
		a.folders, a.files = map[string][]string{}, map[string]archivedFile{}
	}
	dir, name := splitMember(member)
	a.folders[dir] = append(a.folders[dir], name)
	a.files[dir+name] = f
}

// read parses a member that may be a manifest.
func (a *archivedAOFs) read(member string, head []byte, r io.Reader) {
	m := archivedManifest{member: member, recognised: looksLikeManifest(head)}
	m.dir, m.name = splitMember(member)
	m.parsed, m.err = parseManifest(member, r)
	a.manifests = append(a.manifests, m)
}

// verdicts returns a Member for each manifest, once all files are recorded.
func (a *archivedAOFs) verdicts() (members []Member) {
	for _, m := range a.manifests {
		verdict := Member{Name: m.member, Skipped: notSnapshot}
		if m.recognised || namedLikeManifest(m.name, a.folders[m.dir]) {
			verdict.Skipped = ""
			if verdict.Err = a.verify(m); verdict.Err == nil {
				verdict.Skipped = "an AOF manifest; every file that it needs is there"
			}
		}
		members = append(members, verdict)
	}
	for _, dir := range slices.Sorted(maps.Keys(a.folders)) {
		for _, name := range lostManifests(a.folders[dir]) {
			name = strings.TrimPrefix(dir, "/") + name
			members = append(members, Member{Name: name, Err: manifestIsLost(name)})
		}
	}
	return members
}

func (a *archivedAOFs) verify(m archivedManifest) error {
	if m.err != nil {
		return m.err
	}
	err := m.parsed.verify(func(name string) bool {
		_, ok := a.files[m.dir+name]
		return ok
	})
	switch base := a.files[m.dir+m.parsed.base]; {
	case err != nil:
	case base.passedOver:
		err = baseNotSnapshot(m.parsed.base)
	default:
		err = cmp.Or(m.parsed.wrappedBase(base.wrappers),
			m.parsed.unlisted(a.folders[m.dir], func(name string) bool { return a.files[m.dir+name].empty }))
	}
	return err
}
