package input

import (
	"fmt"
	"strconv"

	"github.com/zltool/zltool/internal/input/identify"
)

// partOf reads the name of an AOF's file. stem is "" for any other name.
func partOf(name string) (stem string, seq int64, kind partType) {
	m := partName.FindStringSubmatch(name)
	if m == nil {
		return "", 0, 0
	}
	seq, _ = strconv.ParseInt(m[2], 10, 64)
	return m[1], seq, partType(m[3][0])
}

// lostManifests returns the names of the manifests that a folder's incremental
// files lack. A base file needs none, as it is a snapshot in its own right.
func lostManifests(names []string) (lost []string) {
	seen := map[string]bool{}
	for _, name := range names {
		seen[name] = true
	}
	for _, name := range names {
		if stem, _, kind := partOf(name); kind == incrementalPart && mayBeManifest(stem+manifestSuffix) && !seen[stem+manifestSuffix] {
			seen[stem+manifestSuffix] = true
			lost = append(lost, stem+manifestSuffix)
		}
	}
	return lost
}

func manifestIsLost(path string) error {
	return &ManifestError{Path: path, Missing: true, Reason: "it is missing from beside its files, so a server would start empty"}
}

// unlisted returns a warning if the manifest's folder has commands that are
// newer than it knows of. A server that stopped may leave an empty such file.
func (m *manifest) unlisted(names []string, isEmpty func(name string) bool) error {
	own, _, _ := partOf(m.loaded()[0])
	for _, name := range names {
		if stem, seq, kind := partOf(name); stem == own && kind == incrementalPart && seq > m.lastSeq && !isEmpty(name) {
			return &ManifestError{Path: m.path, Loads: true, Reason: fmt.Sprintf("it does not list %s, so a server would miss the commands there", name)}
		}
	}
	return nil
}

// wrappedBase refuses a first file that only this tool would unwrap.
func (m *manifest) wrappedBase(wrappers identify.Wrappers) error {
	if len(wrappers) == 0 || wrappers[0] == identify.VCS {
		return nil
	}
	return &ManifestError{Path: m.path, Reason: fmt.Sprintf("its first file, %s, is wrapped in %s, which a server does not undo", m.loaded()[0], wrappers[0])}
}

func wrappedPart(wrapper identify.Wrapper) error {
	return &ManifestError{Reason: fmt.Sprintf("a file that it lists is wrapped in %s, which a server does not undo", wrapper)}
}

// Unlisted is why an incremental file is passed over.
const Unlisted = "a part of an AOF that no manifest lists, so a server does not load it"

// IsIncrement reports whether a name is that of an incremental file.
func IsIncrement(name string) bool { return kindOfPart(name) == incrementalPart }

func kindOfPart(name string) partType {
	_, _, kind := partOf(name)
	return kind
}
