package input

import (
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
			verdict = a.list(f.member, dir, f.manifest)
		}
		members = append(members, verdict)
	}
	for _, link := range a.links {
		if verdict := a.verifyLink(link); verdict.Err != nil || verdict.Listing != nil {
			members = append(members, verdict)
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
func (a *archivedAOFs) verifyLink(member string) Member {
	verdict := Member{Name: member}
	dir, name := splitMember(member)
	f := a.resolve(dir, name)
	switch {
	case !mayBeManifest(name):
		if f != nil && f.passedOver && identify.NamedLikeBackup(name) {
			verdict.Err = f.notBackup(name)
		}
	case f != nil && f.manifest != nil && f.manifest.recognised:
		return a.list(member, dir, f.manifest)
	case !namedLikeManifest(name, a.folders[dir]):
	case f == nil:
		verdict.Err = fmt.Errorf("the AOF manifest %s is a link to nothing in the archive", name)
	default:
		verdict.Err = &ManifestError{Path: member, Reason: "it is a link to " + f.member + ", which lists no file"}
	}
	return verdict
}

// A Listing is a multi-part AOF in an archive, whose files have all been yielded.
type Listing struct {
	Base  Base
	Files []Listed // in the order in which a server loads them
}

// A Listed is one file of a [Listing].
type Listed struct {
	Name   string // in the manifest
	Serial int    // of its Member; 0 if it gave no Stream, or is not there
	// Err says why a server could not read the file, if that is known here.
	Err error
}

// list returns the Member for a manifest, which is in dir or has a link there.
func (a *archivedAOFs) list(member, dir string, archived *archivedManifest) Member {
	m := archived.parsed
	if archived.err != nil {
		return Member{Name: member, Err: archived.err}
	}
	if err := m.verify(func(name string) bool { return a.resolve(dir, name) != nil }); err != nil {
		return Member{Name: member, Err: err}
	}
	listing := &Listing{Base: m.describe(m.unlisted(a.folders[dir], func(name string) bool {
		f := a.resolve(dir, name)
		return f != nil && f.empty
	}))}
	for i, name := range m.loaded() {
		f := a.resolve(dir, name)
		listed := Listed{Name: name, Serial: f.serial}
		switch {
		case f.serial == 0 && (!f.empty || identify.NamedLikeBackup(name)):
			listed.Err = f.notBackup(name)
		case i == 0:
			listed.Err = m.wrappedBase(f.wrappers)
		case len(f.wrappers) > 0:
			listed.Err = wrappedPart(f.wrappers[0])
		}
		listing.Files = append(listing.Files, listed)
	}
	return Member{Name: member, Listing: listing}
}

// notBackup explains a file that gave no Stream, and is needed under name.
func (f *archivedFile) notBackup(name string) error {
	return &DamageError{Wrapper: linked, Err: fmt.Errorf("%s leads to %s, which is neither a snapshot nor commands", name, f.member)}
}
