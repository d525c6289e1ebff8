package input

import (
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/zltool/zltool/internal/input/identify"
)

// A codec is a compression format whose files are a run of frames.
type codec struct {
	name identify.Wrapper
	// frames returns a function that opens the frame at the start of in. Its
	// reader must consume that frame and no more. Output past ceiling will
	// not be asked for.
	frames func(in *layer, ceiling int64) func() (io.Reader, error)
}

var (
	gzipCodec  = &codec{identify.Gzip, gzipFrames}
	zstdCodec  = &codec{identify.Zstd, zstdFrames}
	lz4Codec   = &codec{identify.LZ4, lz4Frames}
	bzip2Codec = &codec{identify.Bzip2, bzip2Frames}
)

var codecs = map[identify.Wrapper]*codec{
	identify.Gzip: gzipCodec, identify.Zstd: zstdCodec, identify.LZ4: lz4Codec, identify.Bzip2: bzip2Codec,
}

// codecAt returns the codec of the frame that l has come to, or nil.
func codecAt(l *layer) *codec { return codecs[identify.Codec(l.head(identify.CodecMagicSize))] }

// A decoder joins the frames of one codec and accounts for what follows them.
type decoder struct {
	codec    *codec
	in       *layer
	next     func() (io.Reader, error)
	frame    io.Reader // nil between frames
	keepTail bool      // pass on the bytes after the last frame
	inTail   bool
}

func (d *decoder) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		switch {
		case d.inTail:
			return d.in.Read(p)
		case d.frame == nil:
			err = d.advance()
		default:
			if n, err = d.frame.Read(p); errors.Is(err, io.EOF) {
				d.frame, err = nil, nil
			}
		}
	}
	if err != nil {
		err = d.in.blame(d.codec.name, err)
	}
	return n, err
}

func (d *decoder) advance() (err error) {
	if d.codec == zstdCodec || d.codec == lz4Codec {
		if err := skipSkippable(d.in); err != nil {
			return err
		}
	}
	if codecAt(d.in) == d.codec {
		d.frame, err = d.next()
		return err
	}
	d.inTail = true
	if d.keepTail {
		return nil
	}
	return d.in.skipPadding()
}

// maxZstdWindow is what zstd itself accepts unless told otherwise. It covers
// --long and --ultra -22.
const maxZstdWindow = 128 << 20

func zstdFrames(in *layer, ceiling int64) func() (io.Reader, error) {
	var z *zstd.Decoder
	return func() (_ io.Reader, err error) {
		var h zstd.Header
		if err := h.Decode(in.head(zstd.HeaderMaxSize)); err != nil {
			return nil, err
		}
		window := h.WindowSize
		if h.SingleSegment {
			window = h.FrameContentSize
		}
		if window > maxZstdWindow {
			return nil, unsupported(
				fmt.Sprintf("this zstd frame needs a window of %d MiB, and the most allowed is %d", window>>20, maxZstdWindow>>20),
				"pipe it in from zstd -dc --long=31",
			)
		}
		if h.DictionaryID != 0 {
			return nil, unsupported("this zstd frame needs a dictionary", "pipe it in from zstd -dc -D DICTIONARY")
		}
		if z == nil {
			// With one worker the decoder starts no goroutine, so it needs no Close.
			if z, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow)); err != nil {
				return nil, err
			}
		}
		frame := zstdFrame(in, h)
		if window > uint64(ceiling) {
			frame = narrowWindow(frame, h, ceiling)
		}
		return z, z.Reset(frame)
	}
}

func lz4Frames(in *layer, _ int64) func() (io.Reader, error) {
	z := lz4.NewReader(nil)
	return func() (io.Reader, error) {
		if string(in.head(identify.CodecMagicSize)) == identify.LegacyLZ4Magic {
			z.Reset(in) // it has no end mark, and runs to the end of the file
			return z, nil
		}
		frame, err := lz4Frame(in)
		z.Reset(frame)
		return z, err
	}
}

func bzip2Frames(in *layer, _ int64) func() (io.Reader, error) {
	return func() (io.Reader, error) { return bzip2.NewReader(&bzip2Streams{layer: in}), nil }
}
