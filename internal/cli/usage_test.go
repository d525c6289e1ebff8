package cli_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

var (
	readers  = []string{"dump", "validate", "convert", "check", "inspect", "extract", "stats", "tune", "repair"}
	commands = append([]string{"keygen", "sign", "completion", "man"}, readers...)
)

func TestEveryCommandHasHelpWithAnExample(t *testing.T) {
	t.Parallel()
	manual := Run("man").Exits(t, 0).Out
	for _, command := range commands {
		Run("--help").Exits(t, 0, command)
		if _, example, _ := strings.Cut(Run(command, "file", "--help").Exits(t, 0).Out, "Example"); !strings.Contains(example, "zltool "+command) {
			t.Errorf("%s has no example", command)
		}
		for _, shell := range []string{"bash", "zsh", "fish"} {
			Run("completion", shell).Exits(t, 0, command)
		}
		if !strings.Contains(manual, ".SS "+command) {
			t.Errorf("the man page lacks %s", command)
		}
	}
	Run("--version").Exits(t, 0, "zltool version", "go1.")
}

func TestBashCompletes(t *testing.T) {
	t.Parallel()
	script := Run("completion", "bash").Exits(t, 0).Out
	for typed, want := range map[string]string{"ch": "check", "check --str": "--strict", "dump x -f js": "json jsonl", "check --format j": "json junit", "dump x": ""} {
		ask := fmt.Sprintf(`COMP_WORDS=(zltool %s) COMP_CWORD=%d; _zltool; echo "${COMPREPLY[*]}"`, typed, len(strings.Fields(typed)))
		if got, err := exec.Command(Program(t, "bash"), "-c", script+ask).CombinedOutput(); err != nil || string(got) != want+"\n" {
			t.Errorf("%q completes to %q, want %q; error %v", typed, got, want, err)
		}
	}
}

func TestUsageErrors(t *testing.T) {
	t.Chdir(Path("cases"))
	for line, words := range map[string]string{
		"":                                 "name a command",
		"dmup base.rdb":                    "there is no command dmup",
		"dump":                             "takes one FILE",
		"dump base.rdb base.rdb":           "takes one FILE",
		"dump base.rdb --nope":             "there is no flag --nope",
		"dump base.rdb --key":              "--key needs a value",
		"dump base.rdb -f yaml":            "table, text, json",
		"dump base.rdb --regex (":          "--regex",
		"dump base.rdb --replace":          "goes with -f resp",
		"dump gone.rdb":                    "gone.rdb",
		"check":                            "name a file",
		"check base.rdb --shard 0/4":       "such as 1/4",
		"check base.rdb --max-age 5":       "such as 90m",
		"check base.rdb --jobs 0":          "1 or more",
		"check base.rdb --redis six":       "such as 6.2",
		"convert base.rdb --fill -6":       "from -5",
		"convert base.rdb --redis 2.8":     "no quicklists",
		"convert base.rdb --as resp":       "only to a snapshot",
		"inspect base.rdb --offset 0x":     "such as 4711",
		"sign base.rdb":                    "--secret-key",
		"validate x --max-string enormous": "such as 512MiB",
	} {
		if o := Run(strings.Fields(line)...).Exits(t, 2, words); o.Out != "" {
			t.Errorf("a complaint went to standard output: %s", o)
		}
	}
}

func TestFlagsAndArgumentsMix(t *testing.T) {
	blob := Read(t, "convert/jobs.ziplist")
	t.Chdir(Folder(t, map[string][]byte{"help": blob, "h": blob, "-f": blob}))
	want := Run("convert", "--fill=-3", "--depth=10", "help").Exits(t, 0, "fill -3 and depth 10").Out
	for _, line := range []string{
		"convert h --fill -3 --depth 010", "--fill -3 convert --depth 10 -- -f", "convert --list-max-ziplist-size -3 - --list-compress-depth=10",
		"convert help --list-max-listpack-size=-3 --depth 10",
	} {
		if o := Pipe(blob, strings.Fields(line)...); o.Out != want {
			t.Error(o)
		}
	}
}

func TestTheInputIsNeverWrittenTo(t *testing.T) {
	whole := Read(t, "cases/base.rdb")
	t.Chdir(Folder(t, map[string][]byte{"in.rdb": whole, "old": []byte("old")}))
	if err := errors.Join(os.Link("in.rdb", "hard"), os.Symlink("in.rdb", "soft")); err != nil {
		t.Fatal(err)
	}
	for _, command := range []string{"dump", "convert", "check", "inspect", "stats", "tune", "repair"} {
		for _, name := range []string{"in.rdb", "hard", "soft", filepath.Join("..", filepath.Base(Must(os.Getwd())), "in.rdb")} {
			Run(command, "in.rdb", "-o", name, "--force").Exits(t, 2, "input")
		}
		Run(command, "in.rdb", "-o", "old").Exits(t, 2, "--force")
	}
	Run("check", ".", "-o", "hard", "--force").Exits(t, 2, "input")
	if !bytes.Equal(ReadFile(t, "in.rdb"), whole) || string(ReadFile(t, "old")) != "old" {
		t.Error("a file was changed")
	}
	if Run("repair", "in.rdb", "-o", "old", "--force").Exits(t, 0); !bytes.Equal(ReadFile(t, "old"), whole) {
		t.Error("--force did not replace the output")
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	t.Parallel()
	whole := Read(t, "rdb/redis-7.0/queues.rdb")
	for cause, file := range map[string][]byte{
		"no bytes":                   nil,
		"text":                       []byte("Hello, this is a letter.\n"),
		"cut short":                  whole[:200],
		"claims 4611686018427387904": Snapshot("REDIS0010", "\x12"+Str("l")+"\x01\x02"+Len(uint64(1)<<62)),
	} {
		path := WriteFile(t, "in", file)
		for _, command := range readers {
			if command != "validate" || !bytes.HasPrefix(file, []byte("REDIS")) {
				Run(command, path).Exits(t, 1, cause)
			}
		}
		out := TempPath(t, "out.rdb")
		Run("convert", path, "-o", out).Exits(t, 1)
		WantNothingBeside(t, out)
	}
}

func TestSymlinkLoopsEnd(t *testing.T) {
	t.Chdir(Folder(t, map[string][]byte{"sub/dump.rdb": Read(t, "cases/base.rdb")}))
	for name, target := range map[string]string{"sub/up": "..", "a.rdb": "b.rdb", "b.rdb": "a.rdb"} {
		if err := os.Symlink(target, name); err != nil {
			t.Fatal(err)
		}
	}
	Run("check", ".").Exits(t, 2, "1 ok, 2 unreadable")
	Run("dump", "a.rdb").Exits(t, 2, "a.rdb")
	Run("repair", "sub/dump.rdb", "-o", "a.rdb", "--force").Exits(t, 2)
}

func TestExitCodesRank(t *testing.T) {
	t.Parallel()
	good, bad, gone, newer := Path("cases/base.rdb"), Path("cases/bitflip.rdb"), TempPath(t, "gone.rdb"), WriteFile(t, "new.rdb", Snapshot("REDIS0099"))
	Run("check", good, newer).Exits(t, 3, "1 ok, 1 unsupported")
	Run("check", newer, gone, good).Exits(t, 2, "1 unreadable")
	Run("check", gone, bad, newer).Exits(t, 1)
}

func TestInspectAtEachDepth(t *testing.T) {
	t.Parallel()
	path := Path("rdb/redis-7.0/queues.rdb")
	Run("inspect", path).Exits(t, 0, "REDIS0010", "checksum ok", "redis-ver", "[LLL")
	Run("inspect", path, "--key", "queue:default", "--limit", "2").Exits(t, 0, "a quicklist", "listpack", "--skip 2 shows the next")
	Run("inspect", path, "--key", "queue:default", "--node", "1").Exits(t, 0, "total-bytes", "backlen", "--skip 60")
	Run("inspect", path, "--key", "queue:default", "--node", "1", "--lzf").Exits(t, 0, "literal", "reference")
	Run("inspect", path, "--key", "queue:default", "--node", "999").Exits(t, 2, "no node 999")
	Run("inspect", Path("cases/ziplist-bad-prevlen.rdb"), "--key", "l", "--node", "0").Exits(t, 1, "^^ entry 1: prevlen is 7, but entry 0 is 3 bytes")
}

func TestDamagedFilesAreMeasuredAsFarAsTheyGo(t *testing.T) {
	t.Parallel()
	for command, words := range map[string]string{
		"stats": "of what is intact", "tune": "of what is intact", "inspect": "damage", "inspect --key l67": "damaged", "extract": "damaged",
	} {
		Run(append(strings.Fields(command), Path("cases/zero-page.rdb"))...).Exits(t, 1, words, "rdb.zeroed")
	}
}

func TestOnlyWhatPassesIsSigned(t *testing.T) {
	t.Parallel()
	public, secret := keygen(t)
	path := WriteFile(t, "dump.rdb", Read(t, "cases/bitflip.rdb"))
	Run("sign", "--secret-key", secret, path).Exits(t, 1, "not signed")
	Run("check", path, "--public-key", public).Exits(t, 1, "signature.missing")
	Run("sign", "--secret-key", secret, path, "--force").Exits(t, 0)
	if v := Run("check", path, "--public-key", public, "-f", "json").Exits(t, 1).Verdicts(t)[0]; v.Signature != "ok" || v.Status != "corrupt" {
		t.Errorf("got %+v", v)
	}
}

func TestKeygenGuardsTheSecret(t *testing.T) {
	t.Parallel()
	public, secret := keygen(t)
	if info, err := os.Stat(secret); err != nil || info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the secret key is %v; error %v", info, err)
	}
	Run("keygen", "--public-key", public, "--secret-key", secret, "--no-password").Exits(t, 2, "--force")
	out := TempPath(t, "key")
	Run("keygen", "--public-key", out+".pub", "--secret-key", out).Exits(t, 2, "a password is needed")
	WantNothingBeside(t, out)
}

// Package sign compares with minisign under passwords too.
func TestMinisignAgrees(t *testing.T) {
	t.Parallel()
	minisign := func(args ...string) {
		t.Helper()
		if out, err := exec.Command(Program(t, "minisign"), args...).CombinedOutput(); err != nil {
			t.Fatalf("minisign %q: %v\n%s", args, err, out)
		}
	}
	public, secret := keygen(t)
	path := WriteFile(t, "dump.rdb.gz", Read(t, "cases/gzip.rdb"))
	Run("sign", "--secret-key", secret, path).Exits(t, 0)
	minisign("-V", "-p", public, "-m", path)
	for _, form := range []string{"-S", "-Sl"} {
		minisign(form, "-s", secret, "-m", path)
		Run("check", path, "--public-key", public, "--strict").Exits(t, 0)
	}
}

func TestASecretKeyWithAnEmptyPassword(t *testing.T) {
	OnlyInSweep(t, "each use of a password takes 1 GiB")
	t.Chdir(Folder(t, map[string][]byte{"dump.rdb": Read(t, "cases/base.rdb")}))
	mustOutside(t, []byte("\n\n"), "minisign", "-G", "-p", "key.pub", "-s", "key")
	for _, stdin := range []string{"\n", ""} {
		Pipe([]byte(stdin), "sign", "--secret-key", "key", "dump.rdb").Exits(t, 0)
		mustOutside(t, nil, "minisign", "-V", "-p", "key.pub", "-m", "dump.rdb")
	}
	Pipe([]byte("secret\n"), "keygen", "--public-key", "key.pub", "--secret-key", "key", "--force").Exits(t, 0)
	Run("sign", "--secret-key", "key", "dump.rdb").Exits(t, 2, "a password is needed")
}

func keygen(t *testing.T) (public, secret string) {
	public, secret = TempPath(t, "key.pub"), TempPath(t, "key")
	Run("keygen", "--public-key", public, "--secret-key", secret, "--no-password").Exits(t, 0)
	return public, secret
}

func mustOutside(t *testing.T, stdin []byte, program string, args ...string) []byte {
	t.Helper()
	out, ok := outside(t, stdin, program, args...)
	if !ok {
		t.Fatalf("%s %q fails: %s", program, args, out)
	}
	return out
}

// outside runs another program, and reports whether it succeeds.
func outside(t *testing.T, stdin []byte, program string, args ...string) (out []byte, ok bool) {
	t.Helper()
	cmd := exec.Command(Program(t, program), args...)
	cmd.Stdin = bytes.NewReader(stdin)
	out, err := cmd.Output()
	return out, err == nil
}
