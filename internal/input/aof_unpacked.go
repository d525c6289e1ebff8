package input

import (
	"errors"
	"fmt"
	"io"

	"github.com/zltool/zltool/internal/aofstart"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/input/identify"
)

// An Unpacked is the one AOF of an archive, held so that its files can be read in
// their order, and again. Close it when done.
type Unpacked struct {
	held    spool.Spool
	archive *Stream
	base    Base
	files   []heldFile
}

// A heldFile is a member's unwrapped bytes in the spool.
type heldFile struct {
	name     string
	from, to int64
	isAOF    bool
	misfit   error
}

// ErrNoAOF says that an archive holds none.
var ErrNoAOF = errors.New("the archive holds no AOF")

// Unpack reads an archive that holds one AOF, single-file or multi-part.
func Unpack(archive *Stream) (*Unpacked, error) {
	u := &Unpacked{archive: archive}
	if err := u.read(); err != nil {
		u.Close()
		return nil, err
	}
	return u, nil
}

func (u *Unpacked) read() error {
	held := map[int]heldFile{}
	var listings []*Listing
	for m, err := range u.archive.Members() {
		switch {
		case err != nil:
			return err
		case is[*ManifestError](m.Err):
			return m.Err
		case m.Listing != nil:
			listings = append(listings, m.Listing)
		case m.Stream != nil:
			s := m.Stream
			f := heldFile{name: s.Name, from: u.held.Len()}
			f.isAOF = s.Kind == Standalone && (identify.NamedLikeAOF(s.Name) || aofstart.Likely(s.Peek(identify.SignatureSize)))
			if s.Kind != Standalone || f.isAOF {
				if _, err := io.Copy(&u.held, s); err != nil {
					return err
				}
				f.to = u.held.Len()
				held[m.Serial] = f
			}
		}
	}
	count := len(listings)
	for _, listing := range listings {
		if err := u.takeListed(listing, held); err != nil {
			return err
		}
	}
	for _, f := range held {
		if f.isAOF {
			u.files, count = append(u.files, f), count+1
		}
	}
	switch {
	case count == 0:
		return ErrNoAOF
	case count > 1:
		return fmt.Errorf("the archive holds %d AOFs; unpack it, and name one", count)
	}
	return nil
}

func (u *Unpacked) takeListed(listing *Listing, held map[int]heldFile) error {
	u.base = listing.Base
	for i, listed := range listing.Files {
		f, ok := held[listed.Serial]
		switch {
		case listed.Err != nil && (i == 0 || !ok):
			return listed.Err
		case !ok && listed.Serial != 0:
			return fmt.Errorf("the AOF's file %s is a link to one of another name; unpack the archive", listed.Name)
		}
		f.name, f.isAOF, f.misfit = listed.Name, false, listed.Err
		if u.files = append(u.files, f); ok {
			held[listed.Serial] = f
		}
	}
	return nil
}

// Open is as the function [Open] for the AOF's file or folder.
func (u *Unpacked) Open() *Stream {
	s := u.open(u.files[0], Standalone)
	if u.base.Manifest != "" {
		s.Kind, s.Base = AOFBase, u.base
	}
	for _, f := range u.files[1:] {
		s.Parts = append(s.Parts, Part{Name: f.name, Size: f.to - f.from, Open: func() (*Stream, error) { return u.open(f, AOFIncrement), nil }})
	}
	return s
}

func (u *Unpacked) open(f heldFile, kind Kind) *Stream {
	size := f.to - f.from
	return &Stream{
		Kind: kind, Name: f.name, Misfit: f.misfit, Wrappers: u.archive.Wrappers, Files: u.archive.Files, Size: size, RawSize: size,
		Rereadable: true, data: newLayer(io.NewSectionReader(&u.held, f.from, size), peekSize),
	}
}

// Close releases the held files.
func (u *Unpacked) Close() { u.held.Close() }
