// Package input opens snapshots as people hold them: compressed, captured from
// a replication link, inside a tar archive or as a multi-part AOF. It tells
// wrappers by their content, and finds the snapshots in a folder.
package input

import (
	"io"
	"io/fs"
	"os"

	"github.com/zltool/zltool/internal/input/identify"
)

// Options are the surroundings of Open and Discover.
type Options struct {
	Stdin  io.Reader // what the path "-" reads
	Limits Limits
	// Tee sees every raw byte of the file once, in order. It may be called
	// from another goroutine, but not after Drain or Close has returned.
	Tee io.Writer

	glance bool // only the first bytes will be read
}

// A Stream is the bytes inside all the wrappers of a file or an archive member.
type Stream struct {
	// Wrappers are outermost first. VCS is followed by its codec, and a
	// member's list starts with its archive's.
	Wrappers identify.Wrappers
	Size     int64         // of the unwrapped bytes, or -1; never a mere claim of the input
	RawSize  int64         // of the file or member, or -1
	Info     os.FileInfo   // of the file really opened; may be nil
	Files    []os.FileInfo // Info, and the other files of a multi-part AOF
	BasePath string        // the file really opened, if it is the base of a multi-part AOF
	Notes    []string
	Warning  error // about a multi-part AOF that still loads

	data    *layer
	source  *source // nil for a member
	ahead   *readAhead
	budget  *budget
	decoded bool // data comes out of a decoder, perhaps the archive's
	costly  bool // one of the decoders is this stream's own
	tar     bool
	closed  bool
}

// Open opens a file, standard input ("-"), or the base file of a multi-part
// AOF that is named by its folder or manifest. Content that is no known
// wrapper is handed over as it is, snapshot or not.
func Open(path string, opts Options) (*Stream, error) {
	s, err := locate(path, opts)
	if err != nil {
		return nil, err
	}
	s.overlap()
	return s, nil
}

func locate(path string, opts Options) (*Stream, error) {
	if path != "-" {
		manifest, err := manifestAt(path)
		if err != nil {
			return nil, err
		}
		if manifest != "" {
			return openAOF(manifest, opts)
		}
	}
	s, err := openFile(path, opts)
	if err == nil && !s.tar && looksLikeManifest(s.Peek(identify.SignatureSize)) {
		_ = s.Close()
		return nil, unsupported("this is an AOF manifest apart from its files", "name the AOF's folder instead")
	}
	return s, err
}

func openFile(path string, opts Options) (*Stream, error) {
	src, err := openSource(path, opts)
	if err != nil {
		return nil, err
	}
	s := &Stream{
		Size: src.size, RawSize: src.size, Info: src.info,
		data: newLayer(src, peekSize), source: src,
	}
	known := src.size
	if opts.glance {
		known = 0
	} else if known < 0 && len(s.Peek(peekSize)) < peekSize {
		known = src.count
	}
	s.budget = newBudget(opts.Limits, known)
	if src.info != nil {
		s.Files = []os.FileInfo{src.info}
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

// Drain reads to the end of every layer, which verifies each codec's checksum.
// Even if a wrapper is damaged, Tee has then seen the whole file.
func (s *Stream) Drain() error {
	_, err := io.Copy(io.Discard, s)
	if isVerdict(err) && s.source != nil && s.source.teed() {
		if _, rawErr := io.Copy(io.Discard, s.source); rawErr != nil {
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
	if s.source != nil {
		return s.source.Close()
	}
	if s.ahead != nil {
		s.ahead.wait() // the archive is about to be read again
	}
	return nil
}
