package input

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/input/identify"
)

// unwrap takes off wrappers until it reaches a tar archive or something that
// is no wrapper.
func (s *Stream) unwrap() (err error) {
	for err == nil && s.Kind != Archive {
		switch w := identify.OuterWrapper(s); w {
		case identify.Tar:
			s.Kind, err = Archive, s.enter(w)
		case identify.VCS:
			err = s.openVCS()
		case identify.Replication:
			s.skip(identify.ReplicationPrefix(s))
			err = s.enter(w)
		case identify.NoWrapper:
			if !identify.IsSkippableFrame(s.Peek(identify.CodecMagicSize)) {
				return s.checkContent()
			}
			err = s.skipToFrame()
		default:
			err = s.decode(codecs[w])
		}
	}
	return err
}

// checkContent fails if what lies inside the last wrapper cannot be read.
func (s *Stream) checkContent() error {
	head := s.Peek(identify.SignatureSize)
	if len(head) == 0 {
		return s.data.failure()
	}
	if format, ok := identify.ForeignFormat(head); ok {
		return &UnsupportedError{What: "this is " + format.What, Advice: format.Advice, foreign: true}
	}
	return nil
}

func (s *Stream) enter(wrapper identify.Wrapper) error {
	if len(s.Wrappers) >= s.budget.MaxNesting {
		return &LimitError{Flag: nestingFlag, Limit: int64(s.budget.MaxNesting)}
	}
	s.Wrappers = append(slices.Clip(s.Wrappers), wrapper)
	return nil
}

// skip drops n bytes that have been peeked at.
func (s *Stream) skip(n int) {
	_, _ = s.data.Discard(n)
	if s.Size >= 0 {
		s.Size -= int64(n)
	}
}

func (s *Stream) decode(c *codec) error {
	// A server's own compression stands for the snapshot alone, so an end
	// mark or commands may follow it.
	last := len(s.Wrappers) - 1
	keepTail := last >= 0 && (s.Wrappers[last] == identify.VCS || s.Wrappers[last] == identify.Replication)
	if err := s.enter(c.name); err != nil {
		return err
	}
	d := &decoder{codec: c, in: s.data, next: c.frames(s.data, s.budget.ceiling), keepTail: keepTail}
	s.data = newLayer(s.metered(d), peekSize)
	s.Size, s.decoded, s.costly = -1, true, true
	return nil
}

// metered charges r, which expands s.data, to the budget.
func (s *Stream) metered(r io.Reader) io.Reader {
	if s.decoded {
		return &meter{r: r, budget: s.budget}
	}
	return &meter{r: r, budget: s.budget, from: s.data, seen: s.data.offset()}
}

// skipToFrame passes the skippable frames that open a file, as pzstd writes
// them. Only the frame after them tells zstd from LZ4.
func (s *Stream) skipToFrame() error {
	err := skipSkippable(s.data)
	if c := codecAt(s.data); err == nil && c != zstdCodec && c != lz4Codec {
		err = errors.New("no compressed frame follows a skippable one")
	}
	if err != nil {
		return s.data.blame(zstdCodec.name, err)
	}
	return nil
}

// openVCS reads Valkey's envelope: "VCS", version, codec, a zero, and the kind
// of content.
func (s *Stream) openVCS() error {
	const (
		size         = 7
		kindSnapshot = 1
		kindCommands = 2
	)
	head := s.data.head(size + identify.CodecMagicSize)
	if len(head) < size+identify.CodecMagicSize {
		return s.data.blame(identify.VCS, io.ErrUnexpectedEOF)
	}
	unknown := func(field string, value byte) error {
		return unsupported(
			fmt.Sprintf("this is Valkey's VCS wrapper with unknown %s %d", field, value),
			"save it again with rdbcompression yes",
		)
	}
	c := map[byte]*codec{1: lz4Codec, 2: zstdCodec}[head[4]]
	switch {
	case head[3] != 1:
		return unknown("version", head[3])
	case c == nil:
		return unknown("codec", head[4])
	case head[5] != 0:
		return unknown("flags", head[5])
	case head[6] == kindCommands:
		return unsupported("this is Valkey's VCS wrapper around replicated commands", "take a snapshot with valkey-cli --rdb")
	case head[6] != kindSnapshot:
		return unknown("kind", head[6])
	case identify.Codec(head[size:]) != c.name && !identify.IsSkippableFrame(head[size:]):
		return &DamageError{identify.VCS, fmt.Errorf("its header names %s, but no such frame follows", c.name)}
	}
	s.skip(size)
	if err := s.enter(identify.VCS); err != nil {
		return err
	}
	return s.decode(c)
}
