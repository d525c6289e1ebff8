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
	const key = `<img src=x onerror="document.title='run'"></table><script>document.title='run'</script>`
	page := TempPath(t, "page.html")
	file := Snapshot("REDIS0010", List(key, Listpack("a")), string(make([]byte, 600)), List("after-the-hole", Listpack("b")))
	Pipe(file, "stats", "-", "-f", "html", "-o", page).Exits(t, 1)
	if outside := regexp.MustCompile(`(?i)<(script|link|img)|url\(|https?:`).Find(ReadFile(t, page)); outside != nil {
		t.Errorf("the page has %q", outside)
	}
	if !Sweeping() {
		return
	}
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
	for _, want := range []string{"&lt;/table&gt;&lt;script&gt;", "after-the-hole", `class="damage"`, "Node fill", "rdb.zeroed"} {
		if !strings.Contains(string(dom), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if strings.Contains(string(dom), "<title>run") || strings.Contains(string(dom), "<img") {
		t.Error("a key became markup")
	}
}
