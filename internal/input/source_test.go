package input

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// A memorySource fails with fault, if it has one, where its data ends.
type memorySource struct {
	data   []byte
	size   int64
	fault  error
	closed int
}

func (*memorySource) Name() string   { return "memory" }
func (m *memorySource) Size() int64  { return m.size }
func (m *memorySource) Close() error { m.closed++; return nil }

func (m *memorySource) ReadAt(_ context.Context, p []byte, offset int64) (int, error) {
	n, err := bytes.NewReader(m.data).ReadAt(p, offset)
	if err != nil && m.fault != nil {
		err = m.fault
	}
	return n, err
}

func readAllOf(t *testing.T, source *memorySource) ([]byte, error) {
	t.Helper()
	defer func() {
		if source.closed != 1 {
			t.Errorf("the source was closed %d times", source.closed)
		}
	}()
	s, err := OpenSource(t.Context(), source, Options{})
	if err != nil {
		return nil, err
	}
	defer func() { _ = s.Close() }()
	return io.ReadAll(s)
}

func TestAnySourceIsUnwrapped(t *testing.T) {
	t.Parallel()
	for _, name := range codecFixtures {
		raw := wrapped(t, name)
		if got, err := readAllOf(t, &memorySource{data: raw, size: int64(len(raw))}); err != nil || !bytes.Equal(got, wrapped(t, "plain.rdb")) {
			t.Errorf("%s gives %d bytes, %v", name, len(got), err)
		}
	}
}

func TestASourcesFailureIsNeverDamage(t *testing.T) {
	t.Parallel()
	dropped := errors.New("the connection was dropped")
	for _, name := range []string{"plain.rdb", "plain.rdb.gz", "plain.rdb.zst", "plain.rdb.bz2", "plain.rdb.lz4"} {
		raw := wrapped(t, name)
		size := int64(len(raw))
		for _, at := range []int64{0, size / 2, size - 1} {
			if _, err := readAllOf(t, &memorySource{data: raw[:at], size: size, fault: dropped}); !errors.Is(err, dropped) || isVerdict(err) {
				t.Errorf("%s, failing at offset %d: %v", name, at, err)
			}
			if _, err := readAllOf(t, &memorySource{data: raw[:at], size: size}); err == nil || isVerdict(err) || !strings.Contains(err.Error(), "memory") {
				t.Errorf("%s, ending at offset %d: %v", name, at, err)
			}
		}
	}
}

func TestReadsEndWithTheirContext(t *testing.T) {
	t.Parallel()
	long := prefixed("REDIS0011", make([]byte, 2*peekSize))
	for _, path := range []string{testenv.WriteFile(t, "dump.rdb", long), "-"} {
		ctx, cancel := context.WithCancel(t.Context())
		s, err := Open(ctx, path, Options{Stdin: bytes.NewReader(long)})
		cancel()
		must(t, err)
		if err := errors.Join(s.Drain(), s.Close()); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestAnInputSaysWhatItIs(t *testing.T) {
	t.Parallel()
	base := testenv.Glob(t, "containers/appendonlydir/*.base.rdb")[0]
	for path, want := range map[string]Kind{
		testenv.Path("wrapped/plain.rdb.gz"): Standalone, testenv.Path("wrapped/backup.tar.gz"): Archive,
		testenv.Path("containers/appendonlydir"): AOFBase, base: Standalone,
	} {
		if s := open(t, path, Options{}); s.Kind != want || (s.Base != Base{}) != (want == AOFBase) || !s.Rereadable {
			t.Errorf("%s: kind %d, %+v, rereadable %v", path, s.Kind, s.Base, s.Rereadable)
		}
	}
	archive := tarOf(file{"aof/a.1.base.rdb", "REDIS0011"}, file{"dump.rdb", "REDIS0011"})
	var kinds []Kind
	for m, err := range open(t, testenv.WriteFile(t, "backup.tar", archive), Options{}).Members() {
		must(t, err)
		if kinds = append(kinds, m.Stream.Kind); m.Stream.Rereadable {
			t.Errorf("%s can be opened again", m.Name)
		}
	}
	if !slices.Equal(kinds, []Kind{AOFBase, Standalone}) {
		t.Errorf("the members' kinds are %v", kinds)
	}
}
