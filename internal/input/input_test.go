package input

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/input/identify"
)

var codecFixtures = map[string]string{"gzip": "plain.rdb.gz", "zstd": "plain.rdb.zst", "bzip2": "plain.rdb.bz2", "lz4": "plain.rdb.lz4"}

func wrapped(tb testing.TB, name string) []byte { return testenv.Read(tb, "wrapped/"+name) }

func prefixed(prefix string, data []byte) []byte { return append([]byte(prefix), data...) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, path string, opts Options) *Stream {
	t.Helper()
	s, err := Open(t.Context(), path, opts)
	must(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// unwrapAll reads r as standard input, up to its first fault.
func unwrapAll(r io.Reader, limits Limits) (data []byte, wrappers string, err error) {
	s, err := Open(context.Background(), "-", Options{Stdin: r, Limits: limits})
	if err != nil {
		return nil, "", err
	}
	defer func() { _ = s.Close() }()
	data, err = io.ReadAll(s)
	return data, strings.ReplaceAll(s.Wrappers.String(), ",", ""), err
}

func faultOf(raw []byte) error {
	_, _, err := unwrapAll(bytes.NewReader(raw), Limits{})
	return err
}

func wantError[E error](t *testing.T, name string, err error, text string) {
	t.Helper()
	if !is[E](err) || !strings.Contains(err.Error(), text) {
		t.Errorf("%s: got %v, want a %T with %q", name, err, *new(E), text)
	}
}

func TestWrappers(t *testing.T) {
	t.Parallel()
	plain := wrapped(t, "plain.rdb")
	mark := strings.Repeat("5a", 20)
	skippable := []byte("\x5f\x2a\x4d\x18\x02\x00\x00\x00hi")
	type example struct {
		raw            []byte
		wrappers, tail string
	}
	examples := []example{
		{plain, "", ""},
		{wrapped(t, "legacy.lz4"), "lz4", ""},
		{wrapped(t, "block-checksums.lz4"), "lz4", ""},
		{wrapped(t, "parallel.zst"), "zstd", ""},
		{wrapped(t, "long27.zst"), "zstd", ""},
		{slices.Concat(skippable, wrapped(t, "plain.rdb.lz4"), skippable), "lz4", ""},
		{slices.Concat(wrapped(t, "plain.rdb.zst"), skippable, []byte{0}), "zstd", ""},
		{testenv.Gzipped(wrapped(t, "plain.rdb.bz2")), "gzip bzip2", ""},
		{prefixed("VCS\x01\x01\x00\x01", wrapped(t, "plain.rdb.lz4")), "vcs lz4", ""},
		{slices.Concat([]byte("$EOF:"+mark+"\r\nVCS\x01\x02\x00\x01"), wrapped(t, "plain.rdb.zst"), []byte(mark)), "replication vcs zstd", mark},
		{prefixed("\n+FULLRESYNC "+mark+" 0\r\n"+strings.Repeat("\n", 900)+"$1\r\n", plain), "replication", ""},
	}
	for codec, name := range codecFixtures {
		examples = append(examples, example{wrapped(t, "two-frames."+codec), codec, ""})
		for _, padding := range []int{0, 1, 2, 3, 4, 100_000} {
			examples = append(examples, example{append(wrapped(t, name), make([]byte, padding)...), codec, ""})
		}
	}
	for i, e := range examples {
		want := append(slices.Clip(plain), e.tail...)
		got, wrappers, err := unwrapAll(iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(e.raw))), Limits{})
		if err != nil || wrappers != e.wrappers || !bytes.Equal(got, want) {
			t.Errorf("example %d (%s): %d bytes in %q, %v", i, e.wrappers, len(got), wrappers, err)
		}
		var tee bytes.Buffer
		s := open(t, testenv.WriteFile(t, "misleading.tar.xz", e.raw), Options{Tee: &tee})
		if !bytes.Equal(s.Peek(peekSize), want) || s.RawSize != int64(len(e.raw)) || s.Size != -1 && s.Size != int64(len(want)) {
			t.Errorf("example %d (%s): wrong Peek, or sizes %d and %d", i, e.wrappers, s.Size, s.RawSize)
		}
		if err := s.Drain(); err != nil || !bytes.Equal(tee.Bytes(), e.raw) {
			t.Errorf("example %d (%s): Tee saw %d of %d bytes, %v", i, e.wrappers, tee.Len(), len(e.raw), err)
		}
	}
}

func TestRealCaptures(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"sized.capture", "marked.capture"} {
		raw := wrapped(t, name)
		got, wrappers, err := unwrapAll(bytes.NewReader(raw), Limits{})
		if err != nil || wrappers != "replication" || !bytes.Equal(got, raw[max(bytes.Index(raw, []byte("REDIS")), 0):]) {
			t.Errorf("%s: %.20q in %q, %v", name, got, wrappers, err)
		}
	}
}

func TestOtherContentIsHandedOver(t *testing.T) {
	t.Parallel()
	for _, raw := range []string{
		"", "R", "\n\n", "$ redis-cli --rdb -\r\nREDIS0011", "VCS notes", "<html>", string(make([]byte, 2048)),
		string(testenv.Read(t, "convert/tiny.ziplist")), "REDIS0011" + strings.Repeat("x", 248) + "ustar\x0000",
	} {
		if got, wrappers, err := unwrapAll(strings.NewReader(raw), Limits{}); err != nil || wrappers != "" || string(got) != raw {
			t.Errorf("%.20q: %.20q in %q, %v", raw, got, wrappers, err)
		}
	}
}

func TestDamagedWrappers(t *testing.T) {
	t.Parallel()
	plain := wrapped(t, "plain.rdb")
	for codec, name := range codecFixtures {
		raw := wrapped(t, name)
		for at := identify.CodecMagicSize; at < len(raw); at++ {
			wantError[*DamageError](t, "cut "+name, faultOf(raw[:at]), codec)
			flipped := slices.Clone(raw)
			flipped[at] ^= 0x10
			if got, _, err := unwrapAll(bytes.NewReader(flipped), Limits{}); !isVerdict(err) && (err != nil || !bytes.Equal(got, plain)) {
				t.Errorf("%s changed at %d: %v", name, at, err)
			}
		}
		wantError[*DamageError](t, name+" and junk", faultOf(append(raw, "\x00\x00junk"...)), codec)
	}
	wantError[*DamageError](t, "cut envelope", faultOf([]byte("VCS\x01\x01")), "vcs data is cut short")
	wantError[*DamageError](t, "wrong codec", faultOf(prefixed("VCS\x01\x01\x00\x01", plain)), "vcs")
	wantError[*DamageError](t, "cut skippable frame", faultOf(wrapped(t, "parallel.zst")[:10]), "cut short")
}

func TestBytesBeforeTheFaultArrive(t *testing.T) {
	t.Parallel()
	plain := bytes.Repeat(wrapped(t, "plain.rdb"), 4000)
	raw := testenv.Gzipped(plain)
	raw[len(raw)-5] ^= 1 // in the CRC-32
	raw = append(raw, make([]byte, 3*peekSize)...)
	var tee bytes.Buffer
	s := open(t, "-", Options{Stdin: bytes.NewReader(raw), Tee: &tee})
	if got, _ := io.ReadAll(s); !bytes.Equal(got, plain) {
		t.Errorf("read %d of %d bytes", len(got), len(plain))
	}
	wantError[*DamageError](t, "Drain", s.Drain(), "checksum")
	if !bytes.Equal(tee.Bytes(), raw) {
		t.Errorf("Tee saw %d of %d bytes", tee.Len(), len(raw))
	}
}

func TestReadFailureIsNotDamage(t *testing.T) {
	t.Parallel()
	failure := errors.New("bad sector")
	for _, name := range []string{"plain.rdb", "plain.rdb.gz", "plain.rdb.zst", "plain.rdb.bz2", "plain.rdb.lz4", "backup.tar.gz"} {
		raw := wrapped(t, name)
		for _, at := range []int{0, 6, len(raw) / 2, len(raw)} {
			_, _, err := unwrapAll(io.MultiReader(bytes.NewReader(raw[:at]), iotest.ErrReader(failure)), Limits{})
			if !errors.Is(err, failure) || isVerdict(err) {
				t.Errorf("%s failing at %d: %v", name, at, err)
			}
		}
	}
}

func TestFileThatChangesSize(t *testing.T) {
	t.Parallel()
	const size = 16 << 20
	for _, name := range []string{"plain.rdb", "plain.rdb.gz"} {
		// Incompressible blocks, so that the read-ahead cannot reach the end.
		var raw bytes.Buffer
		var w io.Writer = &raw
		if name != "plain.rdb" {
			w, _ = gzip.NewWriterLevel(&raw, gzip.NoCompression)
		}
		_, _ = w.Write(prefixed("REDIS0011", make([]byte, size)))
		path := testenv.WriteFile(t, name, raw.Bytes())
		s := open(t, path, Options{})
		must(t, os.Truncate(path, size/2))
		if err := s.Drain(); err == nil || isVerdict(err) || !strings.Contains(err.Error(), "shrank while being read") {
			t.Errorf("%s: %v", name, err)
		}
	}
	path := testenv.WriteFile(t, "growing", make([]byte, 2*peekSize))
	s := open(t, path, Options{})
	must(t, os.Truncate(path, size))
	if n, err := io.Copy(io.Discard, s); n != 2*peekSize || s.Size != n || err != nil {
		t.Errorf("read %d of %d bytes, %v", n, s.Size, err)
	}
}

func TestRedirectedStdin(t *testing.T) {
	t.Parallel()
	plain := wrapped(t, "plain.rdb")
	file, err := os.Open(testenv.WriteFile(t, "in", prefixed("read", plain)))
	must(t, err)
	_, err = file.Seek(4, io.SeekStart)
	must(t, err)
	s := open(t, "-", Options{Stdin: file})
	info, err := file.Stat()
	must(t, err)
	if s.Size != int64(len(plain)) || !os.SameFile(s.Files[0], info) || s.Rereadable {
		t.Errorf("size %d, files %v, rereadable %v", s.Size, s.Files, s.Rereadable)
	}
	must(t, errors.Join(s.Drain(), s.Close(), file.Close()))
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestBigReadsAreNotCopied(t *testing.T) {
	t.Parallel()
	r := bytes.NewReader(prefixed("REDIS0011", make([]byte, 4<<20)))
	var filled *byte
	s := open(t, "-", Options{Stdin: readerFunc(func(p []byte) (int, error) {
		filled = &p[0]
		return r.Read(p)
	})})
	buf := make([]byte, 1<<20)
	for range 2 { // the first takes what was peeked at
		_, err := s.Read(buf)
		must(t, err)
	}
	if filled != &buf[0] {
		t.Error("the file was read into another buffer")
	}
}

func TestCloseDoesNotWaitForAPipe(t *testing.T) {
	t.Parallel()
	r, w := io.Pipe()
	defer func() { _ = w.Close() }()
	go func() {
		z, _ := gzip.NewWriterLevel(w, gzip.NoCompression)
		_, _ = z.Write(make([]byte, 3*peekSize))
	}()
	s := open(t, "-", Options{Stdin: r})
	must(t, s.Close())
	if _, err := s.Read(make([]byte, 1)); !errors.Is(err, os.ErrClosed) {
		t.Errorf("Read after Close: %v", err)
	}
}

func TestUnsupported(t *testing.T) {
	t.Parallel()
	frame := wrapped(t, "plain.rdb.lz4")
	for _, c := range []struct {
		raw  []byte
		want string
	}{
		{wrapped(t, "plain.rdb.xz"), "xz -dc"},
		{testenv.Gzipped(wrapped(t, "plain.zip")), "zip archive"},
		{wrapped(t, "head.openssl"), "openssl"},
		{wrapped(t, "head.gpg-passphrase"), "gpg"},
		{wrapped(t, "head.gpg-rsa"), "gpg"},
		{wrapped(t, "head.gpg-ecdh"), "gpg"},
		{wrapped(t, "long31.zst"), "window of 2048 MiB"},
		{[]byte("7z\xbc\xaf\x27\x1c\x00\x04"), "7z"},
		{[]byte("age-encryption.org/v1\n"), "age -d"},
		{[]byte("file a.1.base.rdb seq 1 type b\n"), "name the AOF's folder"},
		{prefixed("VCS\x02\x01\x00\x01", frame), "version 2"},
		{prefixed("VCS\x01\x03\x00\x01", frame), "codec 3"},
		{prefixed("VCS\x01\x01\x01\x01", frame), "flags 1"},
		{prefixed("VCS\x01\x01\x00\x02", frame), "replicated commands"},
		{prefixed("VCS\x01\x01\x00\x07", frame), "kind 7"},
	} {
		wantError[*UnsupportedError](t, c.want, faultOf(c.raw), c.want)
	}
}

func TestBombsAreRefusedCheaply(t *testing.T) {
	zeros := bytes.Repeat(testenv.Gzipped(make([]byte, 8<<20)), 128)
	for name, raw := range map[string][]byte{
		"bzip2": wrapped(t, "zeros.bz2"), "zstd with a wide window": wrapped(t, "zeros.zst.zst"),
		"gzip": zeros, "gzip twice": testenv.Gzipped(zeros),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		s := open(t, "-", Options{Stdin: bytes.NewReader(raw)})
		n, err := io.Copy(io.Discard, s)
		runtime.ReadMemStats(&after)
		wantError[*LimitError](t, name, err, "--max-expansion")
		if allocated := after.TotalAlloc - before.TotalAlloc; n > ratioFloor || allocated > 48<<20 {
			t.Errorf("%s: gave %d bytes and allocated %d", name, n, allocated)
		}
	}
	raised := open(t, "-", Options{Stdin: bytes.NewReader(zeros[:len(zeros)/16]), Limits: Limits{MaxRatio: 2000}})
	if n, err := io.Copy(io.Discard, raised); n != 64<<20 || err != nil {
		t.Errorf("under a raised limit: %d bytes, %v", n, err)
	}
}

func TestNesting(t *testing.T) {
	t.Parallel()
	raw := wrapped(t, "plain.rdb")
	for range DefaultLimits.MaxNesting {
		raw = testenv.Gzipped(raw)
	}
	must(t, faultOf(raw))
	wantError[*LimitError](t, "one more", faultOf(testenv.Gzipped(raw)), "--max-nesting")
	_, _, err := unwrapAll(bytes.NewReader(testenv.Gzipped(raw)), Limits{MaxNesting: DefaultLimits.MaxNesting + 1})
	must(t, err)
}

func FuzzOpen(f *testing.F) {
	for _, pattern := range []string{"plain.*", "two-frames.*", "*.lz4", "*.capture", "parallel.zst", "backup.tar.gz"} {
		for _, path := range testenv.Glob(f, "wrapped/"+pattern) {
			f.Add(testenv.ReadFile(f, path))
		}
	}
	f.Add(tarOf(file{"a.rdb", "REDIS0011"}, file{"a.aof.manifest", "file a.rdb seq 1 type b\n"}))
	f.Fuzz(func(t *testing.T, raw []byte) {
		var tee bytes.Buffer
		s, err := Open(t.Context(), "-", Options{Stdin: bytes.NewReader(raw), Tee: &tee})
		if err == nil {
			defer func() { _ = s.Close() }()
			if s.Kind == Archive {
				_, err = list(s)
			}
			err = errors.Join(err, s.Drain())
			if !bytes.Equal(tee.Bytes(), raw) {
				t.Errorf("Tee saw %d of %d bytes", tee.Len(), len(raw))
			}
		}
		if err != nil && !isVerdict(err) {
			t.Errorf("bad content was reported as a failure to read: %v", err)
		}
	})
}
