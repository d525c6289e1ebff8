package input

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/input/identify"
)

type file struct{ name, content string }

func tarOf(files ...file) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, f := range files {
		_ = w.WriteHeader(&tar.Header{Name: f.name, Size: int64(len(f.content))})
		_, _ = io.WriteString(w, f.content)
	}
	_ = w.Close()
	return out.Bytes()
}

// list reads every member, and describes each in a line.
func list(s *Stream) (lines []string, err error) {
	for m, err := range s.Members() {
		if err != nil {
			return lines, err
		}
		what := "skipped: " + m.Skipped
		if m.Stream != nil {
			var n int64
			n, m.Err = io.Copy(io.Discard, m.Stream)
			what = fmt.Sprintf("%d bytes in %v", n, []identify.Wrapper(m.Stream.Wrappers))
		}
		if m.Listing != nil {
			what = fmt.Sprint("lists ", m.Listing.Files)
		}
		if m.Err != nil {
			what = fmt.Sprintf("%T: %[1]v", m.Err)
		}
		lines = append(lines, m.Name+": "+what)
	}
	return lines, nil
}

func listRaw(t *testing.T, raw []byte) ([]string, error) {
	t.Helper()
	return list(open(t, "-", Options{Stdin: bytes.NewReader(raw)}))
}

// wantLines checks the start of each line.
func wantLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func wantMembers(t *testing.T, raw []byte, want ...string) {
	t.Helper()
	got, err := listRaw(t, raw)
	must(t, err)
	wantLines(t, got, want...)
}

func TestMembersOfARealArchive(t *testing.T) {
	t.Parallel()
	whole := fmt.Sprint(len(wrapped(t, "plain.rdb")), " bytes in ")
	wantMembers(t, wrapped(t, "backup.tar.gz"),
		"backup/README: skipped: not a snapshot",
		"backup/empty.rdb: 0 bytes in [gzip tar]",
		"backup/inner.tbz2/deep: "+whole+"[gzip tar bzip2 tar]",
		"backup/latest.rdb: skipped: a link to plain.rdb",
		"backup/plain.rdb: "+whole+"[gzip tar]",
		"backup/plain.rdb.zst: "+whole+"[gzip tar zstd]",
	)
	got, err := list(open(t, testenv.Path("wrapped/backup.tar.gz"), Options{Limits: Limits{MaxNesting: 3}}))
	must(t, err)
	wantLines(t, got[2:3], "backup/inner.tbz2: *input.LimitError")
}

func TestBadMemberDoesNotHideTheRest(t *testing.T) {
	t.Parallel()
	inner := tarOf(file{"a.rdb", "x"})
	wantMembers(t, tarOf(
		file{"BZh9.rdb", string(wrapped(t, "plain.rdb.gz")[:20])},
		file{"cut.tar", string(inner[:1024])},
		file{"b.rdb.xz", string(wrapped(t, "plain.rdb.xz"))},
		file{"._c.rdb", "\x00\x05\x16\x07\x00\x02"},
		file{"c.rdb", "ruined"},
	),
		"BZh9.rdb: *input.DamageError: the gzip data is cut short",
		"cut.tar/a.rdb: 1 bytes",
		"cut.tar: *input.DamageError: the tar data is cut short",
		"b.rdb.xz: *input.UnsupportedError",
		"._c.rdb: skipped: macOS",
		"c.rdb: 6 bytes",
	)
}

func TestDamagedArchives(t *testing.T) {
	t.Parallel()
	raw := tarOf(file{"a.rdb", strings.Repeat("a", 600)}, file{"README", "b"}, file{"c.rdb", "c"})
	for at := 300; at < len(raw); at += 4 {
		_, err := listRaw(t, raw[:at])
		wantError[*DamageError](t, fmt.Sprint("cut at ", at), err, "tar data is cut short")
	}
	const secondHeader = 3 * 512
	zeroed, flipped, checksum := slices.Clone(raw), slices.Clone(raw), testenv.Gzipped(raw)
	clear(zeroed[secondHeader:][:1100])
	flipped[0] ^= 1
	checksum[len(checksum)-5] ^= 1
	for want, raw := range map[string][]byte{"other bytes follow": zeroed, "invalid tar header": flipped, "gzip": checksum} {
		_, err := listRaw(t, raw)
		wantError[*DamageError](t, want, err, want)
	}
}

func TestArchiveReadFailureIsNotDamage(t *testing.T) {
	t.Parallel()
	failure := errors.New("bad sector")
	r := bytes.NewReader(tarOf(file{"a.rdb", strings.Repeat("a", 2000)})[:1500])
	got, err := list(open(t, "-", Options{Stdin: readerFunc(func(p []byte) (int, error) {
		if r.Len() == 0 {
			return 0, failure
		}
		return r.Read(p)
	})}))
	if !errors.Is(err, failure) || isVerdict(err) {
		t.Error(err)
	}
	wantLines(t, got, "a.rdb: *errors.errorString: bad sector")
}

func TestMembersShareTheExpansionLimit(t *testing.T) {
	t.Parallel()
	wantMembers(t, wrapped(t, "sparse.tar"), "sparse.rdb: *input.LimitError")
	bomb := string(testenv.Gzipped(testenv.Gzipped(make([]byte, 20<<20))))
	wantMembers(t, tarOf(file{"a.rdb", bomb}, file{"b.rdb", bomb}), "a.rdb: 20971520 bytes", "b.rdb: *input.LimitError")
}

func TestMemberSizeIsNeverAMereClaim(t *testing.T) {
	t.Parallel()
	raw := tarOf(file{"a.rdb", strings.Repeat("a", 600)}, file{"b.rdb", strings.Repeat("b", 9000)})
	var sizes []int64
	for m, err := range open(t, testenv.WriteFile(t, "cut.tar", raw[:4000]), Options{}).Members() {
		if err == nil && m.Stream != nil {
			sizes = append(sizes, m.Stream.Size, m.Stream.RawSize)
		}
	}
	if want := []int64{600, 600, -1, 9000}; !slices.Equal(sizes, want) {
		t.Errorf("got %v, want %v", sizes, want)
	}
}

func TestMembersMayBeLeftUnread(t *testing.T) {
	t.Parallel()
	big := file{"big.rdb", string(testenv.Gzipped(make([]byte, 4<<20)))}
	raw := testenv.Gzipped(tarOf(big, file{"inner.tar", string(tarOf(big, big))}, big))
	var names []string
	for m, err := range open(t, "-", Options{Stdin: bytes.NewReader(raw)}).Members() {
		must(t, errors.Join(err, m.Err))
		if names = append(names, m.Name); len(names) == 2 {
			break
		}
	}
	wantLines(t, names, "big.rdb", "inner.tar/big.rdb")
}

func TestAOFsInAnArchive(t *testing.T) {
	t.Parallel()
	const listing = "file a.1.base.rdb seq 1 type b\nfile a.1.incr.aof seq 1 type i\n"
	wantMembers(t, tarOf(
		file{"./good/a.manifest", listing}, file{"good/a.1.base.rdb", "REDIS0011"}, file{"good/a.1.incr.aof", "*1\r\n"},
		file{"short/a.1.base.rdb", "REDIS0011"}, file{"short/a.manifest", listing},
		file{"ruined/a.manifest", ""}, file{"ruined/a.1.incr.aof", ""},
		file{"text/a.manifest", "file a.1.base.aof seq 1 type b\n"}, file{"text/a.1.base.aof", "*1\r\n"},
		file{"app.exe.manifest", "<xml/>"},
	),
		"good/a.1.base.rdb: 9 bytes", "good/a.1.incr.aof: 4 bytes", "short/a.1.base.rdb: 9 bytes",
		"ruined/a.1.incr.aof: 0 bytes", "text/a.1.base.aof: 4 bytes",
		"./good/a.manifest: lists [{a.1.base.rdb 1 <nil>} {a.1.incr.aof 2 <nil>}]",
		"short/a.manifest: *input.ManifestError: AOF manifest, line 2: the listed file a.1.incr.aof is missing",
		"ruined/a.manifest: *input.ManifestError: AOF manifest: the file is empty",
		"text/a.manifest: lists [{a.1.base.aof 5 <nil>}]",
		"app.exe.manifest: skipped: not a snapshot",
	)
}
