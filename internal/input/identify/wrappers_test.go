package identify_test

import (
	"archive/tar"
	"bytes"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/input/identify"
)

// held is an input in memory.
type held []byte

func (h held) Peek(n int) []byte { return h[:min(n, len(h))] }

func TestWhatRealProgramsWrapIsRecognised(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]identify.Wrapper{
		"plain.rdb": identify.NoWrapper, "plain.rdb.gz": identify.Gzip, "plain.rdb.zst": identify.Zstd, "plain.rdb.bz2": identify.Bzip2,
		"plain.rdb.lz4": identify.LZ4, "legacy.lz4": identify.LZ4, "sparse.tar": identify.Tar,
		"sized.capture": identify.Replication, "marked.capture": identify.Replication,
	} {
		data := Read(t, "wrapped/"+name)
		if _, foreign := identify.ForeignFormat(data); foreign || identify.OuterWrapper(held(data)) != want {
			t.Errorf("%s is %q, or foreign: %v", name, identify.OuterWrapper(held(data)), foreign)
		}
	}
	for name, want := range map[string]string{
		"plain.rdb.xz": "xz", "plain.zip": "zip", "head.openssl": "openssl", "head.gpg-rsa": "gpg", "head.gpg-ecdh": "gpg", "head.gpg-passphrase": "gpg",
	} {
		if got, ok := identify.ForeignFormat(Read(t, "wrapped/"+name)); !ok || !strings.Contains(got.What, want) || !strings.Contains(got.Advice, want) {
			t.Errorf("%s is %+v", name, got)
		}
	}
}

func TestAMagicIsNotTakenOnItsLettersAlone(t *testing.T) {
	t.Parallel()
	var archive bytes.Buffer
	if err := tar.NewWriter(&archive).WriteHeader(&tar.Header{Name: "BZh1.rdb"}); err != nil {
		t.Fatal(err)
	}
	for head, want := range map[string]identify.Wrapper{
		"": identify.NoWrapper, "BZh0": identify.NoWrapper, "$ redis-cli\r\n": identify.NoWrapper,
		"VCS\n": identify.NoWrapper, "VCS\x01": identify.VCS, archive.String(): identify.Tar,
	} {
		if got := identify.OuterWrapper(held(head)); got != want {
			t.Errorf("%.12q is %q, want %q", head, got, want)
		}
	}
	// The size of this ziplist starts with the tag of an OpenPGP packet.
	if got, ok := identify.ForeignFormat([]byte("\x8c\x04\x04\x00" + strings.Repeat("\x00", 12))); ok {
		t.Errorf("a ziplist is %s", got.What)
	}
}

func TestACapturesPrefixEndsAtItsHeader(t *testing.T) {
	t.Parallel()
	for _, path := range Glob(t, "wrapped/*.capture") {
		data := ReadFile(t, path)
		if got, want := identify.ReplicationPrefix(held(data)), bytes.Index(data, []byte("REDIS")); got != want {
			t.Errorf("%s: got %d, want %d", path, got, want)
		}
	}
}
