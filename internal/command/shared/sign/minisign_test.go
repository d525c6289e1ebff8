package sign

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// Each side makes a key, and the other signs with it, which covers both key
// files and both signatures in four runs of scrypt.
func TestAgainstMinisign(t *testing.T) {
	program := testenv.Program(t, "minisign")
	for name, password := range map[string][]byte{"no password": nil, "password": []byte("correct horse")} {
		t.Run(name, func(t *testing.T) {
			if password != nil {
				testenv.OnlyInSweep(t, "each use of a password takes 1 GiB")
			}
			content := []byte("a backup")
			t.Chdir(filepath.Dir(testenv.WriteFile(t, "backup", content)))
			write := func(name string, data []byte) {
				if err := os.WriteFile(name, data, 0o600); err != nil {
					t.Fatal(err)
				}
			}
			run := func(wantOK bool, args string) string {
				t.Helper()
				cmd := exec.Command(program, strings.Fields(args)...)
				cmd.Stdin = strings.NewReader(strings.Repeat(string(password)+"\n", 2))
				out, err := cmd.CombinedOutput()
				if (err == nil) != wantOK {
					t.Fatalf("minisign %s: %v\n%s", args, err, out)
				}
				return string(out)
			}

			public, secret := generate(t, password)
			write("ours.pub", public)
			write("ours.key", secret)
			run(true, "-S -s ours.key -m backup")
			run(true, "-V -p ours.pub -m backup")
			signature := must(ParseSignature(testenv.ReadFile(t, "backup.minisig")))(t)
			if err := must(ParsePublicKey(public))(t).Verify([]Claim{{signature, digest(content)}})[0]; err != nil {
				t.Error(err)
			}

			keygen := "-G -p theirs.pub -s theirs.key"
			if password == nil {
				keygen += " -W"
			}
			run(true, keygen)
			key := must(ParseSecretKey(testenv.ReadFile(t, "theirs.key"), func() ([]byte, error) { return password, nil }))(t)
			write("backup.minisig", key.Sign(digest(content), Comment{Name: "a\nb" + strings.Repeat("\xff", 5000), Time: time.Unix(5, 0), Keys: 2}))
			if out := run(true, "-V -H -p theirs.pub -m backup"); !strings.Contains(out, "timestamp:5\tfile:\"a\\nb") {
				t.Errorf("minisign printed %s", out)
			}
			run(false, "-V -p ours.pub -m backup")
			write("backup", []byte("changed"))
			run(false, "-V -p theirs.pub -m backup")
		})
	}
}
