package check_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func overwrite(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestEachCulpritIsNamed(t *testing.T) {
	public, secret := Keygen(t)
	otherPublic, otherSecret := Keygen(t)
	files := map[string][]byte{"good.rdb.gz": Read(t, "cases/gzip.rdb")}
	for _, name := range []string{"changed", "comment", "good", "missing", "wrong-key"} {
		files[name+".rdb"] = Read(t, "cases/base.rdb")
	}
	t.Chdir(Folder(t, files))
	Run("sign", "--secret-key", secret, ".").Exits(t, 0)
	Run("check", ".", "--public-key", public).Exits(t, 0)
	Run("check", "good.rdb", "--public-key", otherPublic).Exits(t, 1, "signature.invalid")

	for _, read := range []string{public, "good.rdb.minisig"} {
		Run("check", "good.rdb", "--public-key", public, "-o", read, "--force").Exits(t, 2, "input")
	}

	signature := ReadFile(t, "comment.rdb.minisig")
	if !bytes.Contains(signature, []byte("file:comment.rdb")) || !bytes.Contains(signature, []byte("keys:1")) || !bytes.Contains(signature, []byte("timestamp:")) {
		t.Errorf("the signature is %s", signature)
	}
	overwrite(t, "comment.rdb.minisig", bytes.Replace(signature, []byte("keys:1"), []byte("keys:9"), 1))
	overwrite(t, "changed.rdb", Snapshot("REDIS0009"))
	Run("sign", "--secret-key", otherSecret, "wrong-key.rdb").Exits(t, 0)
	_ = os.Remove("missing.rdb.minisig")
	var failed []string
	for _, v := range Run("check", ".", "--public-key", public, "-f", "json").Exits(t, 1).Verdicts(t) {
		if v.Status != "ok" || v.Signature != "ok" {
			failed = append(failed, filepath.Base(string(v.Path))+" "+v.Status+" "+v.Signature)
		}
	}
	if want := []string{"changed.rdb failed invalid", "comment.rdb failed invalid", "missing.rdb failed missing", "wrong-key.rdb failed invalid"}; !slices.Equal(failed, want) {
		t.Errorf("got %q", failed)
	}
	smallOrder := "untrusted comment: x\n" + base64.StdEncoding.EncodeToString(append([]byte("Ed"), make([]byte, 40)...)) + "\n"
	Run("check", ".", "--public-key", WriteFile(t, "zero.pub", []byte(smallOrder))).Exits(t, 2, "small order")
}

// Signatures are verified in batches, and verdicts are stored until they are printed.
func TestEachOfManyFilesKeepsItsOwnVerdict(t *testing.T) {
	public, secret := Keygen(t)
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
	t.Chdir(Folder(t, files))
	Run("sign", "--secret-key", secret, ".").Exits(t, 0)
	forged := []int{0, 255, 256, count - 1}
	for _, i := range forged {
		overwrite(t, name(i), snapshot(i%7+7))
	}
	got := Run("check", "--public-key", public, ".", "-f", "json").Exits(t, 1).Verdicts(t)
	if len(got) != count {
		t.Fatalf("%d verdicts", len(got))
	}
	for i, v := range got {
		if filepath.Base(string(v.Path)) != name(i) || v.Keys%7 != int64(i%7) || (v.Status == "ok") == slices.Contains(forged, i) || (v.Signature == "ok") != (v.Status == "ok") {
			t.Errorf("file %d: %+v", i, v)
		}
	}
}

// edits returns the ways in which an editor or a paste changes a small file.
func edits(file []byte) map[string]string {
	whole := string(file)
	lines := strings.Split(strings.TrimSuffix(whole, "\n"), "\n")
	rest := strings.Join(lines[1:], "\n") + "\n"
	all := map[string]string{
		"no last newline": whole[:len(whole)-1], "a line after": whole + "thanks\n", "twice": whole + whole, "a blank line before": "\n" + whole,
		"no comment": rest, "a blank comment": "\n" + rest, "another comment": "our key\n" + rest, "an empty comment": "untrusted comment: \n" + rest,
	}
	for i := range lines {
		for _, tail := range []string{"  ", "\t", "\r", "\n", "\n \n", "\rx", "x"} {
			changed := slices.Clone(lines)
			changed[i] += tail
			all[fmt.Sprintf("%q after line %d", tail, i+1)] = strings.Join(changed, "\n") + "\n"
		}
	}
	return all
}

func TestEditedKeysAndSignatures(t *testing.T) {
	t.Parallel()
	public, secret := Keygen(t)
	path := WriteFile(t, "dump.rdb", Read(t, "cases/base.rdb"))
	// Beyond minisign, space that no signature covers is let through.
	compare := func(file string, harmless func(edit string) bool) {
		original := ReadFile(t, file)
		defer overwrite(t, file, original)
		for edit, changed := range edits(original) {
			overwrite(t, file, []byte(changed))
			_, want := Outside(t, nil, "minisign", "-V", "-p", public, "-m", path)
			if o := Run("check", "--public-key", public, path); (o.Exit == 0) != (want || harmless(edit)) {
				t.Errorf("%s with %s: minisign passes it: %v, but %s", filepath.Base(file), edit, want, o)
			}
		}
	}
	isSpace := func(edit string) bool {
		return edit == "a blank line before" || strings.HasPrefix(edit, `"`) && !strings.HasPrefix(edit, `"x"`)
	}
	for _, sign := range []func(){
		func() { Run("sign", "--secret-key", secret, path).Exits(t, 0) },
		func() { MustOutside(t, nil, "minisign", "-S", "-s", secret, "-m", path, "-t", "ends in a space ") },
	} {
		sign()
		compare(path+".minisig", func(edit string) bool {
			return isSpace(edit) && edit != `"  " after line 3` && edit != `"\t" after line 3`
		})
	}
	compare(public, func(edit string) bool { return isSpace(edit) || edit == "no comment" })
	original := ReadFile(t, secret)
	for edit, changed := range edits(original) {
		overwrite(t, secret, []byte(changed))
		if _, ok := Outside(t, nil, "minisign", "-S", "-s", secret, "-m", path); ok {
			if o := Run("sign", "--secret-key", secret, path); o.Exit != 0 {
				t.Errorf("minisign signs with a key with %s, but %s", edit, o)
			}
		}
	}
}
