package stats_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestThePageInChromium(t *testing.T) {
	t.Parallel()
	const key = `<img src=x onerror="document.title='run'"></table><script>document.title='run'</script>:`
	file := Snapshot("REDIS0010", "\xFA"+Str("ctime", "1600000000"), List(key, Listpack("a")),
		"\xF8\x05\x04"+Str(key+"h")+Len(40)+Str(Numbered("f", 79)...)+Str(strings.Repeat("v", 70)),
		List("before-the-hole", Listpack("b")), string(make([]byte, 600)), List("after-the-hole", Listpack("b")))
	showsInChromium(t, file, nil)
	showsInChromium(t, file, []string{"--type", "all"},
		"made at 2020-09-13T12:26:40Z", "By type and encoding", "By prefix", "Largest keys", "Time to expiry", "Idle time", "Cluster slots", "hash-max-listpack-value 128")
}

func showsInChromium(t *testing.T, file []byte, flags []string, words ...string) {
	t.Helper()
	page := TempPath(t, "page.html")
	Pipe(file, append([]string{"stats", "-", "-f", "html", "-o", page}, flags...)...).Exits(t, 1)
	if outside := regexp.MustCompile(`(?i)<(script|link|img)|url\(|https?:`).Find(ReadFile(t, page)); outside != nil {
		t.Errorf("the page has %q", outside)
	}
	dom := ReadFile(t, page)
	if Sweeping() {
		dom = domOf(t, page)
	}
	for _, want := range append(words, "&lt;/table&gt;&lt;script&gt;", "after-the-hole", `class="damage"`, "Node fill", "rdb.zeroed") {
		if !strings.Contains(string(dom), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if strings.Contains(string(dom), "<title>run") || strings.Contains(string(dom), "<img") {
		t.Error("a key became markup")
	}
}

func domOf(t *testing.T, page string) []byte {
	t.Helper()
	args := strings.Fields("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom")
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	profile, err := os.MkdirTemp("", "chromium")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(profile) }() // its helpers may outlive it
	dom, err := exec.Command(Program(t, "chromium"), append(args, "--user-data-dir="+profile, "file://"+filepath.ToSlash(page))...).Output()
	if err != nil {
		t.Fatal(err)
	}
	return dom
}
