package cli_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

func keygen(t *testing.T) (public, secret string) {
	public, secret = tempPath(t, "key.pub"), tempPath(t, "key")
	run("keygen", "--public-key", public, "--secret-key", secret, "--no-password").exits(t, 0)
	return public, secret
}

func overwrite(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestEachCulpritIsNamed(t *testing.T) {
	public, secret := keygen(t)
	otherPublic, otherSecret := keygen(t)
	files := map[string][]byte{"good.rdb.gz": Read(t, "cases/gzip.rdb")}
	for _, name := range []string{"changed", "comment", "good", "missing", "wrong-key"} {
		files[name+".rdb"] = Read(t, "cases/base.rdb")
	}
	t.Chdir(folder(t, files))
	run("sign", "--secret-key", secret, ".").exits(t, 0)
	run("check", ".", "--public-key", public).exits(t, 0)
	run("check", "good.rdb", "--public-key", otherPublic).exits(t, 1, "signature.invalid")

	for _, read := range []string{public, "good.rdb.minisig"} {
		run("check", "good.rdb", "--public-key", public, "-o", read, "--force").exits(t, 2, "input")
	}

	signature := ReadFile(t, "comment.rdb.minisig")
	if !bytes.Contains(signature, []byte("file:comment.rdb")) || !bytes.Contains(signature, []byte("keys:1")) || !bytes.Contains(signature, []byte("timestamp:")) {
		t.Errorf("the signature is %s", signature)
	}
	overwrite(t, "comment.rdb.minisig", bytes.Replace(signature, []byte("keys:1"), []byte("keys:9"), 1))
	overwrite(t, "changed.rdb", Snapshot("REDIS0009"))
	run("sign", "--secret-key", otherSecret, "wrong-key.rdb").exits(t, 0)
	_ = os.Remove("missing.rdb.minisig")
	var failed []string
	for _, v := range run("check", ".", "--public-key", public, "-f", "json").exits(t, 1).verdicts(t) {
		if v.Status != "ok" || v.Signature != "ok" {
			failed = append(failed, filepath.Base(string(v.Path))+" "+v.Status+" "+v.Signature)
		}
	}
	if want := []string{"changed.rdb failed invalid", "comment.rdb failed invalid", "missing.rdb failed missing", "wrong-key.rdb failed invalid"}; !slices.Equal(failed, want) {
		t.Errorf("got %q", failed)
	}
	smallOrder := "untrusted comment: x\n" + base64.StdEncoding.EncodeToString(append([]byte("Ed"), make([]byte, 40)...)) + "\n"
	run("check", ".", "--public-key", WriteFile(t, "zero.pub", []byte(smallOrder))).exits(t, 2, "small order")
}

func TestOnlyWhatPassesIsSigned(t *testing.T) {
	public, secret := keygen(t)
	path := WriteFile(t, "dump.rdb", Read(t, "cases/bitflip.rdb"))
	run("sign", "--secret-key", secret, path).exits(t, 1, "not signed")
	run("check", path, "--public-key", public).exits(t, 1, "signature.missing")
	run("sign", "--secret-key", secret, path, "--force").exits(t, 0)
	if v := run("check", path, "--public-key", public, "-f", "json").exits(t, 1).verdicts(t)[0]; v.Signature != "ok" || v.Status != "corrupt" {
		t.Errorf("got %+v", v)
	}
}

func TestKeygenGuardsTheSecret(t *testing.T) {
	public, secret := keygen(t)
	if info, err := os.Stat(secret); err != nil || info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the secret key is %v; error %v", info, err)
	}
	run("keygen", "--public-key", public, "--secret-key", secret, "--no-password").exits(t, 2, "--force")
	out := tempPath(t, "key")
	run("keygen", "--public-key", out+".pub", "--secret-key", out).exits(t, 2, "a password is needed")
	wantNothingBeside(t, out)
}

// Package sign compares with minisign under passwords too.
func TestMinisignAgrees(t *testing.T) {
	minisign := func(args ...string) {
		t.Helper()
		if out, err := exec.Command(Program(t, "minisign"), args...).CombinedOutput(); err != nil {
			t.Fatalf("minisign %q: %v\n%s", args, err, out)
		}
	}
	public, secret := keygen(t)
	path := WriteFile(t, "dump.rdb.gz", Read(t, "cases/gzip.rdb"))
	run("sign", "--secret-key", secret, path).exits(t, 0)
	minisign("-V", "-p", public, "-m", path)
	for _, form := range []string{"-S", "-Sl"} {
		minisign(form, "-s", secret, "-m", path)
		run("check", path, "--public-key", public, "--strict").exits(t, 0)
	}
}

// Signatures are verified in batches, and verdicts are stored until they are printed.
func TestEachOfManyFilesKeepsItsOwnVerdict(t *testing.T) {
	public, secret := keygen(t)
	snapshot := func(keys int) []byte {
		var records []string
		for _, key := range Numbered("k", keys) {
			records = append(records, List(key, Listpack("x")))
		}
		return Snapshot("REDIS0010", records...)
	}
	const count = 600
	name := func(i int) string { return fmt.Sprintf("%03d.rdb", i) }
	files := map[string][]byte{}
	for i := range count {
		files[name(i)] = snapshot(i % 7)
	}
	t.Chdir(folder(t, files))
	run("sign", "--secret-key", secret, ".").exits(t, 0)
	forged := []int{0, 255, 256, count - 1}
	for _, i := range forged {
		overwrite(t, name(i), snapshot(i%7+7))
	}
	got := run("check", "--public-key", public, ".", "-f", "json").exits(t, 1).verdicts(t)
	if len(got) != count {
		t.Fatalf("%d verdicts", len(got))
	}
	for i, v := range got {
		if filepath.Base(string(v.Path)) != name(i) || v.Keys%7 != int64(i%7) || (v.Status == "ok") == slices.Contains(forged, i) || (v.Signature == "ok") != (v.Status == "ok") {
			t.Errorf("file %d: %+v", i, v)
		}
	}
}
