package input

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
)

// A gzipMember reads one member of a gzip file (RFC 1952). The libraries refuse
// a name or a comment of 512 bytes or more, and gzip itself has no limit.
type gzipMember struct {
	in        *layer
	inflater  io.Reader
	sum, size uint32
}

func gzipFrames(in *layer, _ int64) func() (io.Reader, error) {
	z := &gzipMember{in: in}
	return func() (io.Reader, error) {
		if err := z.skipHeader(); err != nil {
			return nil, err
		}
		z.sum, z.size = 0, 0
		if used, ok := z.inflater.(flate.Resetter); ok {
			return z, used.Reset(in.Reader, nil)
		}
		z.inflater = flate.NewReader(in.Reader)
		return z, nil
	}
}

var errGzipHeader = errors.New("gzip: invalid header")

func (z *gzipMember) skipHeader() error {
	const (
		fixedSize, flagsAt = 10, 3

		hasSum     = 1 << 1
		hasExtra   = 1 << 2
		hasName    = 1 << 3
		hasComment = 1 << 4
		reserved   = 7 << 5
	)
	sum := crc32.NewIEEE()
	header := io.TeeReader(z.in, sum)
	var field [fixedSize]byte
	if _, err := io.ReadFull(header, field[:]); err != nil {
		return err
	}
	flags := field[flagsAt]
	if flags&reserved != 0 {
		return errGzipHeader
	}
	if flags&hasExtra != 0 {
		if _, err := io.ReadFull(header, field[:2]); err != nil {
			return err
		}
		if _, err := io.CopyN(io.Discard, header, int64(binary.LittleEndian.Uint16(field[:]))); err != nil {
			return err
		}
	}
	for _, text := range [...]byte{hasName, hasComment} {
		for more := flags&text != 0; more; more = field[0] != 0 {
			if _, err := io.ReadFull(header, field[:1]); err != nil {
				return err
			}
		}
	}
	if flags&hasSum == 0 {
		return nil
	}
	if _, err := io.ReadFull(z.in, field[:2]); err != nil {
		return err
	}
	if binary.LittleEndian.Uint16(field[:]) != uint16(sum.Sum32()) {
		return errGzipHeader
	}
	return nil
}

func (z *gzipMember) Read(p []byte) (int, error) {
	n, err := z.inflater.Read(p)
	z.sum, z.size = crc32.Update(z.sum, crc32.IEEETable, p[:n]), z.size+uint32(n)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	var trailer [8]byte
	if _, err := io.ReadFull(z.in, trailer[:]); err != nil {
		return n, io.ErrUnexpectedEOF // the layer keeps a failure to read
	}
	if binary.LittleEndian.Uint32(trailer[:]) != z.sum || binary.LittleEndian.Uint32(trailer[4:]) != z.size {
		return n, errors.New("gzip: invalid checksum")
	}
	return n, io.EOF
}
