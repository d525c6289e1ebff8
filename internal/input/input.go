// Package input opens snapshots as people hold them: compressed, captured from
// a replication link, inside a tar archive or as a multi-part AOF. It tells
// wrappers by their content, and finds the snapshots in a folder.
package input

import (
	"context"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/zltool/zltool/internal/input/identify"
)

// Options are the surroundings of Open and Discover.
type Options struct {
	Stdin  io.Reader // what the path "-" reads
	Limits Limits
	// Tee sees every raw byte of the file once, in order. It may be called
	// from another goroutine, but not after Drain or Close has returned.
	Tee io.Writer
	// TeeFor, if set, gives the Tee for each of a multi-part AOF's other files,
	// the manifest included.
	TeeFor func(path string) io.Writer

	// Lenient opens an AOF whose manifest an editor has harmed, with that as its Base.Warning.
	Lenient bool

	glance bool // only the first bytes will be read
}

// A Kind says what part an input plays, where its bytes alone cannot.
type Kind uint8

// The kinds.
const (
	// Standalone is a file or an archive's member on its own, snapshot or not.
	Standalone Kind = iota
	// Archive holds other inputs, which [Stream.Members] gives.
	Archive
	// AOFBase is the first file of a multi-part AOF: its base, if it has one.
	AOFBase
	// AOFIncrement is one of the files of commands that follow.
	AOFIncrement
)

// A Stream is the bytes inside all the wrappers of a file or an archive member.
type Stream struct {
	Kind Kind
	// Base says more of an AOFBase, and is zero for the other kinds.
	Base Base
	// Parts are the files that a server loads after an AOFBase. An archive's member has none.
	Parts []Part
	// Misfit says why a server could not read an AOFIncrement as it is stored.
	Misfit error
	// Name is the last element of the file's or member's path, and "" for a pipe.
	Name string
	// Wrappers are outermost first. VCS is followed by its codec, and a
	// member's list starts with its archive's.
	Wrappers identify.Wrappers
	Size     int64         // of the unwrapped bytes, or -1; never a mere claim of the input
	RawSize  int64         // of the file or member, or -1
	Files    []os.FileInfo // the file that was opened, or all those of a multi-part AOF
	// Rereadable says that opening the input again gives its bytes again.
	Rereadable bool

	data     *layer
	raw      *rawReader // nil for a member
	ahead    *readAhead
	budget   *budget
	decoded  bool // data comes out of a decoder, perhaps the archive's
	costly   bool // one of the decoders is this stream's own
	filtered bool
	closed   bool
}

// A Base is the first file of a multi-part AOF.
type Base struct {
	Name     string // within the AOF's folder
	Path     string // "" inside an archive
	Manifest string // its path, or that within the archive
	Sequence int64  // the highest of its files'
	Warning  error  // about an AOF that still loads, or that Options.Lenient let pass
}

// Open opens a file, standard input ("-"), or the first file of a multi-part
// AOF that is named by its folder or manifest. Content that is no known
// wrapper is handed over as it is, snapshot or not. Reads fail once ctx is done.
func Open(ctx context.Context, path string, opts Options) (*Stream, error) {
	if path == "-" {
		raw, err := openStdin(ctx, opts.Stdin)
		if err != nil {
			return nil, err
		}
		return openStandalone(raw, opts)
	}
	manifest, err := manifestAt(ctx, path)
	if err != nil {
		return nil, err
	}
	if manifest != "" {
		return openAOF(ctx, manifest, opts)
	}
	raw, err := openPath(ctx, path)
	if err != nil {
		return nil, err
	}
	return openStandalone(raw, opts)
}

// OpenSource is [Open] for bytes that have no path. The stream closes the source,
// and so does a failure.
func OpenSource(ctx context.Context, source Source, opts Options) (*Stream, error) {
	return openStandalone(readSource(ctx, source), opts)
}

// openStandalone opens an input that has no other files to go with it.
func openStandalone(raw *rawReader, opts Options) (*Stream, error) {
	s, err := newStream(raw, opts)
	if err != nil {
		return nil, err
	}
	if s.Kind != Archive && looksLikeManifest(s.Peek(identify.SignatureSize)) {
		_ = s.Close()
		return nil, unsupported("this is an AOF manifest apart from its files", "name the AOF's folder instead")
	}
	s.overlap()
	return s, nil
}

// unwrapPath opens a file for a look at what is inside its wrappers.
func unwrapPath(ctx context.Context, path string, opts Options) (*Stream, error) {
	raw, err := openPath(ctx, path)
	if err != nil {
		return nil, err
	}
	return newStream(raw, opts)
}

func newStream(raw *rawReader, opts Options) (*Stream, error) {
	raw.tee = opts.Tee
	s := &Stream{Size: raw.size, RawSize: raw.size, Rereadable: raw.stored, data: newLayer(raw, peekSize), raw: raw}
	known := raw.size
	if opts.glance {
		known = 0
	} else if known < 0 && len(s.Peek(peekSize)) < peekSize {
		known = raw.count
	}
	s.budget = newBudget(opts.Limits, known)
	if raw.stored {
		s.Name = filepath.Base(raw.name)
	}
	if raw.info != nil {
		s.Files = []os.FileInfo{raw.info}
	}
	if err := s.unwrap(); err != nil {
		_ = s.Close()
		return nil, err
	}
	return s, nil
}

// overlap moves the stream's decoders to another goroutine.
func (s *Stream) overlap() {
	if s.costly {
		s.ahead = startReadAhead(s.data)
		s.data = newLayer(s.ahead, peekSize)
	}
}

// Read gives all the bytes before a fault, and then the fault.
func (s *Stream) Read(p []byte) (int, error) {
	if s.closed {
		return 0, fs.ErrClosed
	}
	return s.data.Read(p)
}

// Peek returns the next n bytes without consuming them. It returns fewer at the
// end or before a fault, which Read will report. The slice is good until the
// next call on s.
func (s *Stream) Peek(n int) []byte {
	if s.closed {
		return nil
	}
	if n > s.data.Size() && len(s.data.head(n)) == s.data.Size() {
		s.data = newLayer(s.data, n)
	}
	return s.data.head(n)
}

// NamedAsAOF reports whether a manifest, or its own name, makes s a file of an AOF.
func (s *Stream) NamedAsAOF() bool {
	return s.Kind == AOFBase || s.Kind == AOFIncrement || identify.NamedLikeAOF(s.Name)
}

// ReaderAt returns the same bytes as Read gives, for reading at any offset, if
// they are stored as they are. Otherwise it returns nil.
func (s *Stream) ReaderAt() io.ReaderAt {
	if s.raw == nil || len(s.Wrappers) > 0 || s.Size != s.RawSize || s.filtered {
		return nil
	}
	at, _ := s.raw.from.(io.ReaderAt)
	return at
}

// Filter makes s give what wrap makes of its bytes.
func (s *Stream) Filter(wrap func(io.Reader) io.Reader) {
	s.data, s.Size, s.filtered = newLayer(wrap(s.data), peekSize), -1, true
}

// Take returns the next n bytes as a stream of their own, which needs no closing.
func (s *Stream) Take(n int64) *Stream {
	return &Stream{Kind: s.Kind, Name: s.Name, Wrappers: s.Wrappers, Size: n, RawSize: -1, data: newLayer(io.LimitReader(s, n), peekSize)}
}

// Drain reads to the end of every layer, which verifies each codec's checksum.
// Even if a wrapper is damaged, Tee has then seen the whole file.
func (s *Stream) Drain() error {
	_, err := io.Copy(io.Discard, s)
	if isVerdict(err) && s.raw != nil && s.raw.teed() {
		if _, rawErr := io.Copy(io.Discard, s.raw); rawErr != nil {
			return rawErr
		}
	}
	return err
}

// Close releases the file. It leaves standard input open.
func (s *Stream) Close() error {
	s.closed = true
	if s.ahead != nil {
		s.ahead.stop()
	}
	if s.raw != nil {
		return s.raw.Close()
	}
	if s.ahead != nil {
		s.ahead.wait() // the archive is about to be read again
	}
	return nil
}
