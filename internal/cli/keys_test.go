package cli_test

import (
	"os"
	"runtime"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestKeygenGuardsTheSecret(t *testing.T) {
	t.Parallel()
	_, secret := Keygen(t)
	if info, err := os.Stat(secret); err != nil || info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the secret key is %v; error %v", info, err)
	}
}

// Package sign compares with minisign under passwords too.
func TestMinisignAgrees(t *testing.T) {
	t.Parallel()
	public, secret := Keygen(t)
	path := WriteFile(t, "dump.rdb.gz", Read(t, "cases/gzip.rdb"))
	Run("sign", "--secret-key", secret, path).Exits(t, 0)
	MustOutside(t, nil, "minisign", "-V", "-p", public, "-m", path)
	for _, form := range []string{"-S", "-Sl"} {
		MustOutside(t, nil, "minisign", form, "-s", secret, "-m", path)
		Run("check", path, "--public-key", public, "--strict").Exits(t, 0)
	}
}

func TestASecretKeyWithAnEmptyPassword(t *testing.T) {
	OnlyInSweep(t, "each use of a password takes 1 GiB")
	t.Chdir(Folder(t, map[string][]byte{"dump.rdb": Read(t, "cases/base.rdb")}))
	MustOutside(t, []byte("\n\n"), "minisign", "-G", "-p", "key.pub", "-s", "key")
	for _, stdin := range []string{"\n", ""} {
		Pipe([]byte(stdin), "sign", "--secret-key", "key", "dump.rdb").Exits(t, 0)
		MustOutside(t, nil, "minisign", "-V", "-p", "key.pub", "-m", "dump.rdb")
	}
	Pipe([]byte("secret\n"), "keygen", "--public-key", "key.pub", "--secret-key", "key", "--force").Exits(t, 0)
	Run("sign", "--secret-key", "key", "dump.rdb").Exits(t, 2, "a password is needed")
}
