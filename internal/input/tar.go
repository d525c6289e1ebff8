package input

import (
	"archive/tar"
	"cmp"
	"errors"
	"io"
	"iter"
	"strings"

	"github.com/zltool/zltool/internal/input/identify"
)

// A Member is a file in an archive. Exactly one of Stream, Skipped, Warning,
// Err and Listing is set.
type Member struct {
	Name    string  // "inner.tar/dump.rdb" for a file in a nested archive
	Stream  *Stream // never an archive; closed when the loop moves on
	Skipped string  // why it was passed over
	Warning string  // about the archive, and no file in it
	Err     error
	// Serial numbers the members that have a Stream, from 1. Names can repeat.
	Serial  int
	Listing *Listing
}

// Members yields the files of an archive, and those of the archives in it or
// joined to it. AOF manifests come last. An error beside the Member is the
// archive's own, and ends the sequence; if there is none, the archive was read
// to its end.
func (s *Stream) Members() iter.Seq2[Member, error] {
	return func(yield func(Member, error) bool) {
		err := errors.New("the input is not a tar archive")
		if s.Kind == Archive {
			err = s.eachMember(new(int), func(m Member) bool { return yield(m, nil) })
		}
		if err != nil && !errors.Is(err, errStopped) {
			yield(Member{}, err)
		}
	}
}

var errStopped = errors.New("the loop over the members was left")

type archive struct {
	outer  *Stream
	reader *tar.Reader
	yield  func(Member) bool
	aofs   archivedAOFs
	serial *int // shared with the archives around and within
}

func (s *Stream) eachMember(serial *int, yield func(Member) bool) error {
	a := &archive{outer: s, yield: yield, serial: serial}
	var wiped error
	for origin := s.data.offset(); ; {
		start := s.data.offset() - origin
		if err := a.visitToEndMark(); err != nil {
			return err
		}
		end := s.data.offset() - origin - tarEndMark
		// A zeroed page reads as the end mark, and would hide the members after it.
		joined, err := s.data.skipToJoined()
		if err != nil {
			return s.data.blame(identify.Tar, err)
		}
		if !joined {
			break
		}
		if seam := (seam{start, end, s.data.offset() - origin}); !seam.isPadding() {
			wiped = cmp.Or(wiped, seam.damage())
		} else if start == 0 && !yield(Member{Warning: seam.warning()}) {
			return errStopped
		}
	}
	for _, verdict := range a.aofs.verdicts() {
		if !yield(verdict) {
			return errStopped
		}
	}
	if wiped != nil {
		return s.data.blame(identify.Tar, wiped)
	}
	return nil
}

func (a *archive) visitToEndMark() error {
	a.reader = tar.NewReader(endless{a.outer})
	for {
		header, err := a.reader.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		// Nothing is unpacked, so a name cannot do harm.
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return a.outer.data.blame(identify.Tar, err)
		}
		if !a.visit(header) {
			return errStopped
		}
	}
}

// visit reports whether to go on.
func (a *archive) visit(h *tar.Header) bool {
	switch h.Typeflag {
	case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
		return a.visitFile(h)
	case tar.TypeXGlobalHeader:
		return true
	case tar.TypeDir:
		if dir, name := splitMember(h.Name); name != "" {
			a.aofs.makeFolder(dir + name + "/")
		}
		return true
	case tar.TypeLink:
		a.aofs.putHardLink(h.Name, h.Linkname)
	case tar.TypeSymlink:
		a.aofs.put(h.Name, &archivedFile{link: cmp.Or(h.Linkname, "/")}) // an empty one leads nowhere too
	default:
		a.aofs.put(h.Name, nil)
		return a.yield(Member{Name: h.Name, Skipped: notRegular})
	}
	a.aofs.links = append(a.aofs.links, h.Name)
	return a.yield(Member{Name: h.Name, Skipped: "a link to " + h.Linkname})
}

func (a *archive) visitFile(h *tar.Header) bool {
	s := a.open(h)
	defer func() { _ = s.Close() }()
	err := s.unwrap()
	_, name := splitMember(h.Name)
	skipped := passOver(name, s, err)
	f := &archivedFile{member: h.Name, passedOver: skipped != "", empty: h.Size == 0, wrappers: s.Wrappers[len(a.outer.Wrappers):]}
	a.aofs.put(h.Name, f)
	if f.passedOver && err == nil {
		// A link may give a manifest's name to a file of any other.
		if head := s.Peek(4 * maxManifestLine); mayBeManifest(name) || looksLikeManifest(head) {
			f.manifest = readArchivedManifest(h.Name, head, s)
		}
	}
	switch {
	case f.manifest != nil && mayBeManifest(name):
		a.aofs.manifests = append(a.aofs.manifests, f)
		return true
	case skipped != "":
		return a.yield(Member{Name: h.Name, Skipped: skipped})
	case err != nil:
		return a.yield(Member{Name: h.Name, Err: err})
	}
	s.overlap()
	if s.Kind != Archive {
		switch s.Name = name; kindOfPart(name) {
		case basePart:
			s.Kind, s.Base = AOFBase, Base{Name: name}
		case incrementalPart:
			s.Kind = AOFIncrement
		}
		*a.serial++
		f.serial = *a.serial
		return a.yield(Member{Name: h.Name, Stream: s, Serial: f.serial})
	}
	err = s.eachMember(a.serial, func(m Member) bool {
		if m.Name = h.Name + "/" + m.Name; m.Warning != "" {
			m.Warning = "in " + h.Name + ", " + m.Warning
		}
		return a.yield(m)
	})
	return err == nil || !errors.Is(err, errStopped) && a.yield(Member{Name: h.Name, Err: err})
}

func (a *archive) open(h *tar.Header) *Stream {
	outer := a.outer
	s := &Stream{
		Wrappers: outer.Wrappers, Size: -1, RawSize: h.Size, Files: outer.Files,
		budget: outer.budget, decoded: outer.decoded,
	}
	var content io.Reader = memberReader{a}
	if isSparse(h) {
		content, s.decoded = outer.metered(content), true
	} else if h.Size <= outer.Size-outer.data.offset() {
		s.Size = h.Size
	}
	// An archive may hold a great many small files.
	s.data = newLayer(content, int(min(h.Size, peekSize-identify.SignatureSize))+identify.SignatureSize)
	return s
}

// isSparse reports whether a member has holes, which expand like compression.
func isSparse(h *tar.Header) bool {
	for key := range h.PAXRecords {
		if strings.HasPrefix(key, "GNU.sparse.") {
			return true
		}
	}
	return h.Typeflag == tar.TypeGNUSparse
}

type memberReader struct{ *archive }

func (r memberReader) Read(p []byte) (int, error) {
	n, err := r.reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = r.outer.data.blame(identify.Tar, err)
	}
	return n, err
}

// endless makes the end of the file an error. A whole archive stops at its end
// mark, but archive/tar also accepts one that is cut between members.
type endless struct{ r io.Reader }

func (e endless) Read(p []byte) (int, error) {
	n, err := e.r.Read(p)
	switch {
	case n > 0:
		return n, nil // the layer repeats the error
	case errors.Is(err, io.EOF):
		return 0, io.ErrUnexpectedEOF
	}
	return 0, err
}
