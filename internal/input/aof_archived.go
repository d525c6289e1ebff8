package input

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/input/identify"
)

// archivedAOFs checks the multi-part AOFs of an archive, whose files may come
// in any order, and may be links to any of its other files.
type archivedAOFs struct {
	tree
	manifests []*archivedFile // those with a manifest's name
	links     []string        // members
}

type archivedManifest struct {
	recognised bool // by its content
	parsed     *manifest
	err        error
}

func readArchivedManifest(member string, head []byte, r io.Reader) *archivedManifest {
	m := &archivedManifest{recognised: looksLikeManifest(head)}
	m.parsed, m.err = parseManifest(member, r)
	return m
}

// verdicts returns a Member for each manifest, and for each link that does not
// lead to what its name says, once all files are recorded.
func (a *archivedAOFs) verdicts() (members []Member) {
	for _, f := range a.manifests {
		verdict := Member{Name: f.member, Skipped: notSnapshot}
		if dir, name := splitMember(f.member); f.manifest.recognised || namedLikeManifest(name, a.folders[dir]) {
			verdict.Skipped = ""
			if verdict.Err = a.verify(dir, f.manifest); verdict.Err == nil {
				verdict.Skipped = "an AOF manifest; every file that it needs is there"
			}
		}
		members = append(members, verdict)
	}
	for _, link := range a.links {
		if err := a.verifyLink(link); err != nil {
			members = append(members, Member{Name: link, Err: err})
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(a.folders)) {
		for _, name := range lostManifests(a.folders[dir]) {
			name = strings.TrimPrefix(dir, "/") + name
			members = append(members, Member{Name: name, Err: manifestIsLost(name)})
		}
	}
	return members
}

// verifyLink judges by the link's name what was passed over under its own.
func (a *archivedAOFs) verifyLink(member string) error {
	dir, name := splitMember(member)
	f := a.resolve(dir, name)
	switch {
	case !mayBeManifest(name):
		if f != nil && f.passedOver && identify.NamedLikeBackup(name) {
			return f.notSnapshot(name)
		}
	case f != nil && f.manifest != nil && f.manifest.recognised:
		return a.verify(dir, f.manifest)
	case !namedLikeManifest(name, a.folders[dir]):
	case f == nil:
		return fmt.Errorf("the AOF manifest %s is a link to nothing in the archive", name)
	default:
		return &ManifestError{Path: member, Reason: "it is a link to " + f.member + ", which lists no file"}
	}
	return nil
}

func (a *archivedAOFs) verify(dir string, m *archivedManifest) error {
	if m.err != nil {
		return m.err
	}
	if err := m.parsed.verify(func(name string) bool { return a.resolve(dir, name) != nil }); err != nil {
		return err
	}
	base := a.resolve(dir, m.parsed.base)
	if base.passedOver {
		return base.notSnapshot(m.parsed.base)
	}
	return cmp.Or(m.parsed.wrappedBase(base.wrappers), m.parsed.unlisted(a.folders[dir], func(name string) bool {
		f := a.resolve(dir, name)
		return f != nil && f.empty
	}))
}

// notSnapshot explains a file that was passed over, and is needed under name.
func (f *archivedFile) notSnapshot(name string) error {
	switch {
	case !identify.NamedLikeBackup(name):
		return baseNotSnapshot(name)
	case f.commands:
		return unsupported(name+" is a link to "+f.member+", which has AOF commands and no snapshot part", commandsAdvice)
	}
	return &DamageError{Wrapper: linked, Err: fmt.Errorf("%s leads to %s, which is not a snapshot", name, f.member)}
}
