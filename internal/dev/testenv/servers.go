package testenv

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
)

// A Server is a build of Redis or Valkey that tests can start.
type Server struct {
	Program string
	// Version is as --redis takes it, such as "7.0.15" or "valkey-9.1.0".
	Version string
}

var (
	versionLine = regexp.MustCompile(`^(\w+) server v=([\d.]+)`)
	described   sync.Map // Server by program
)

func serverAt(tb testing.TB, program string) Server {
	tb.Helper()
	if known, ok := described.Load(program); ok {
		return known.(Server)
	}
	out, err := exec.Command(program, "--version").Output()
	m := versionLine.FindSubmatch(out)
	if err != nil || m == nil {
		tb.Fatalf("%s --version says %q: %v", program, out, err)
	}
	s := Server{program, string(m[2])}
	if string(m[1]) == "Valkey" {
		s.Version = "valkey-" + s.Version
	}
	described.Store(program, s)
	return s
}

// DefaultServer returns the redis-server that is first on PATH.
func DefaultServer(tb testing.TB) Server {
	tb.Helper()
	return serverAt(tb, Program(tb, "redis-server"))
}

// Servers returns the default server and, in the long run, those that
// make servers has installed.
func Servers(tb testing.TB) []Server {
	tb.Helper()
	all := []Server{DefaultServer(tb)}
	if !Sweeping() {
		return all
	}
	programs, _ := filepath.Glob(filepath.Join(Root(), "bin", "servers", "*", "bin", "redis-server"))
	for _, program := range programs {
		if s := serverAt(tb, program); !slices.Contains(all, s) {
			all = append(all, s)
		}
	}
	return all
}

// EachServer runs a subtest for each of [Servers].
func EachServer(t *testing.T, test func(*testing.T, Server)) {
	t.Helper()
	for _, s := range Servers(t) {
		t.Run(s.Version, func(t *testing.T) { test(t, s) })
	}
}

// Before7 reports whether the server lacks functions and listpack nodes.
func (s Server) Before7() bool { return strings.HasPrefix(s.Version, "6.") }
