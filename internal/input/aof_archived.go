package input

import (
	"io"
	"path"
)

// archivedAOFs checks the multi-part AOFs of an archive, whose files may come
// in any order. Names are slash-separated and clean.
type archivedAOFs struct {
	folders   map[string][]string
	passed    map[string]bool // for each file, whether its content was passed over
	manifests []archivedManifest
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

func (a *archivedAOFs) record(member string, passedOver bool) {
	if a.folders == nil {
		a.folders, a.passed = map[string][]string{}, map[string]bool{}
	}
	dir, name := splitMember(member)
	a.folders[dir] = append(a.folders[dir], name)
	a.passed[dir+name] = passedOver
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
	return members
}

func (a *archivedAOFs) verify(m archivedManifest) error {
	if m.err != nil {
		return m.err
	}
	err := m.parsed.verify(func(name string) bool {
		_, ok := a.passed[m.dir+name]
		return ok
	})
	if err == nil && a.passed[m.dir+m.parsed.base] {
		return baseNotSnapshot(m.parsed.base)
	}
	return err
}
