package input

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"

	"github.com/klauspost/compress/zstd"

	"github.com/zltool/zltool/internal/input/identify"
)

// The zstd, LZ4 and bzip2 libraries read past the end of a frame and take
// padding for damage. The readers here end where the frame does.

// A blockReader passes on one frame that is made of length-prefixed blocks.
type blockReader struct {
	in         *layer
	left       int64 // of the current header or block
	last       bool
	prefixSize int
	// measure gives the size of a block, without its prefix. The frame's
	// checksum counts as part of the last block.
	measure func(prefix []byte) (size int64, last bool)
}

func (r *blockReader) Read(p []byte) (int, error) {
	if r.left == 0 {
		if r.last {
			return 0, io.EOF
		}
		prefix := r.in.head(r.prefixSize)
		if len(prefix) < r.prefixSize {
			return 0, io.ErrUnexpectedEOF
		}
		r.left, r.last = r.measure(prefix)
		r.left += int64(r.prefixSize)
	}
	n, err := r.in.Read(p[:min(int64(len(p)), r.left)])
	r.left -= int64(n)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// optional returns n, a field's size or flag, if the field is present.
func optional(present bool, n int64) int64 {
	if present {
		return n
	}
	return 0
}

// zstdFrame follows RFC 8878, section 3.1.1.
func zstdFrame(in *layer, h zstd.Header) io.Reader {
	const typeRLE = 1
	measure := func(prefix []byte) (int64, bool) {
		word := int64(prefix[0]) | int64(prefix[1])<<8 | int64(prefix[2])<<16
		size, last := word>>3, word&1 != 0
		if word>>1&3 == typeRLE {
			size = 1
		}
		return size + optional(last && h.HasCheckSum, 4), last
	}
	return &blockReader{in: in, left: int64(h.HeaderSize), prefixSize: 3, measure: measure}
}

// narrowWindow gives a frame a header with a window just wide enough for size
// bytes. The decoder allocates the whole window, whatever the frame holds.
func narrowWindow(frame io.Reader, h zstd.Header, size int64) io.Reader {
	const (
		hasChecksum  = 1 << 2
		hasSize      = 3 << 6
		minWindowLog = 10
	)
	_, _ = io.CopyN(io.Discard, frame, int64(h.HeaderSize)) // it has been peeked at
	header := append([]byte(identify.ZstdMagic),
		byte(optional(h.HasCheckSum, hasChecksum)|optional(h.HasFCS, hasSize)),
		byte(bits.Len64(uint64(size-1))-minWindowLog)<<3)
	if h.HasFCS {
		header = binary.LittleEndian.AppendUint64(header, h.FrameContentSize)
	}
	return io.MultiReader(bytes.NewReader(header), frame)
}

func lz4Frame(in *layer) (io.Reader, error) {
	const (
		minHeader       = 7
		dictionaryID    = 1 << 0
		contentChecksum = 1 << 2
		contentSize     = 1 << 3
		blockChecksum   = 1 << 4
		stored          = 1 << 31
	)
	head := in.head(minHeader)
	if len(head) < minHeader {
		return nil, io.ErrUnexpectedEOF
	}
	flags := head[identify.CodecMagicSize]
	measure := func(prefix []byte) (int64, bool) {
		word := binary.LittleEndian.Uint32(prefix)
		if word == 0 {
			return optional(flags&contentChecksum != 0, 4), true
		}
		return int64(word&^stored) + optional(flags&blockChecksum != 0, 4), false
	}
	header := minHeader + optional(flags&contentSize != 0, 8) + optional(flags&dictionaryID != 0, 4)
	return &blockReader{in: in, left: header, prefixSize: 4, measure: measure}, nil
}

func skipSkippable(in *layer) error {
	const headerSize = 8
	for identify.IsSkippableFrame(in.head(identify.CodecMagicSize)) {
		head := in.head(headerSize)
		if len(head) < headerSize {
			return io.ErrUnexpectedEOF
		}
		size := int64(binary.LittleEndian.Uint32(head[identify.CodecMagicSize:]))
		if _, err := io.CopyN(io.Discard, in, headerSize+size); err != nil {
			return err
		}
	}
	return nil
}

// bzip2Streams ends at a zero byte that comes straight after a stream's
// trailer: 48 bits of magic, a 32-bit checksum and up to 7 bits of filler.
// The library reads through ReadByte alone.
type bzip2Streams struct {
	*layer
	older uint64 // the eight bytes before newer
	newer uint32 // the last four bytes
}

func (r *bzip2Streams) ReadByte() (byte, error) {
	b, err := r.layer.ReadByte()
	if err != nil {
		return 0, err
	}
	if b == 0 && r.afterTrailer() {
		_ = r.UnreadByte()
		return 0, io.EOF
	}
	r.older, r.newer = r.older<<8|uint64(r.newer>>24), r.newer<<8|uint32(b)
	return b, nil
}

func (r *bzip2Streams) afterTrailer() bool {
	const endMagic = 0x177245385090
	for filler := range 8 {
		if r.older>>filler&(1<<48-1) == endMagic {
			return true
		}
	}
	return false
}
