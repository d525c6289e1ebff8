package input

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
)

// unwrap takes off wrappers until it reaches a tar archive or something that
// is no wrapper.
func (s *Stream) unwrap() error {
	for !s.tar {
		head := s.data.head(headSize)
		var err error
		switch c := codecOf(head); {
		case len(head) == 0:
			return s.data.failure()
		case snapshotMagic.Match(head):
			return nil
		// A tar header starts with a name, which may look like any magic.
		case hasTarChecksum(head), c == nil && hasTarMagic(head):
			s.tar, err = true, s.enter("tar")
		case c != nil:
			err = s.decode(c)
		case isSkippable(head):
			err = s.skipToFrame()
		case isVCS(head):
			err = s.openVCS()
		default:
			prefix := replicationPrefix(s.data)
			if prefix == 0 {
				return foreign(s.data.head(headSize))
			}
			s.skip(prefix)
			err = s.enter("replication")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Stream) enter(wrapper string) error {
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
	keepTail := last >= 0 && (s.Wrappers[last] == "vcs" || s.Wrappers[last] == "replication")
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
	if c := codecOf(s.data.head(magicSize)); err == nil && c != zstdCodec && c != lz4Codec {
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
	head := s.data.head(size + magicSize)
	if len(head) < size+magicSize {
		return s.data.blame("vcs", io.ErrUnexpectedEOF)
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
	case codecOf(head[size:]) != c && !isSkippable(head[size:]):
		return &DamageError{"vcs", fmt.Errorf("its header names %s, but no such frame follows", c.name)}
	}
	s.skip(size)
	if err := s.enter("vcs"); err != nil {
		return err
	}
	return s.decode(c)
}

// A primary answers the handshake, sends newlines while it saves, and then
// announces either the size or an end mark.
var replicationStart = regexp.MustCompile(
	`^(?:\n|\+(?:PONG|OK|FULLRESYNC [ -~]*)\r\n)*\$(?:\d{1,19}|EOF:[0-9a-fA-F]{40})\r\n`)

// replicationPrefix returns how many bytes come before a captured snapshot.
func replicationPrefix(l *layer) int {
	if first := l.head(1)[0]; first != '\n' && first != '+' && first != '$' {
		return 0
	}
	return len(replicationStart.Find(l.head(peekSize)))
}
