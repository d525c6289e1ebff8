package check

import (
	"errors"
	"maps"
	"slices"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
)

// An archive is one that is being checked. The files of an AOF come in any order,
// and its manifest last, so their verdicts are held until the end.
type archive struct {
	*Target
	path string
	opts Options
	held map[int]*heldFile // by serial
}

type heldFile struct {
	judged
	incremental, listed bool
}

func (t *Target) checkArchive(path string, in *input.Stream, opts Options) {
	a := &archive{t, path, opts, map[int]*heldFile{}}
	var failure error
	for member, err := range in.Members() {
		if failure = err; err == nil {
			a.visit(member)
		}
	}
	for _, serial := range slices.Sorted(maps.Keys(a.held)) {
		switch f := a.held[serial]; {
		case f.listed:
		case f.incremental && failure == nil:
			a.skip(f.path, input.Unlisted)
		default:
			t.add(f.verdict(opts.Policy))
		}
	}
	if failure == nil && t.files == 0 {
		failure = errors.New("the archive holds no snapshot")
	}
	if failure != nil {
		t.add(failedFile(path, failure))
	}
}

func (a *archive) skip(path, reason string) {
	a.skipped = append(a.skipped, Skipped{text.Bytes(path), text.Clean(reason)})
}

func (a *archive) visit(member input.Member) {
	switch name := a.path + ":" + member.Name; {
	case member.Err != nil:
		a.add(failedFile(name, member.Err))
	case member.Warning != "":
		a.forLast = append(a.forLast, finding.New(finding.Warning, finding.CodeWrapper, member.Warning))
	case member.Listing != nil:
		a.add(a.join(name, member.Listing).verdict(a.opts.Policy))
	case member.Stream == nil:
		a.skip(name, member.Skipped)
	default:
		if j := judge(name, member.Stream, a.opts, nil); j.IsAOF {
			a.held[member.Serial] = &heldFile{judged: j, incremental: member.Stream.Kind == input.AOFIncrement}
		} else {
			a.add(j.verdict(a.opts.Policy))
		}
	}
}

// join gives a multi-part AOF one verdict, under the name of its first file.
func (a *archive) join(manifest string, listing *input.Listing) judged {
	j := judged{path: manifest}
	walked := make([]*aof.Result, len(listing.Files))
	for i, listed := range listing.Files {
		if f := a.held[listed.Serial]; f != nil {
			if walked[i], f.listed, j.size = f.Result, true, j.size+f.size; i == 0 {
				j.path, j.wrappers = f.path, f.wrappers
			}
		}
	}
	j.Result = aof.Join(listing, walked)
	return j
}
