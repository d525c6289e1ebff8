//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

const (
	checkRDB    = "redis-check-rdb"
	checkAOF    = "redis-check-aof"
	redisServer = "redis-server"
)

// A row is a program's work on a file.
type row struct {
	name     string
	baseline bool
	run      func(file string) (time.Duration, *os.ProcessState, error)
}

func checker(name string) row { return row{name, true, toTheEnd(name)} }

func zltool(command string) row {
	return row{command, false, toTheEnd(*program, strings.Fields(command)...)}
}

// filterRow copies every key to a file beside the input.
func filterRow(file string) row {
	return row{"filter", false, toTheEnd(*program, "filter", "--force", "-o", file+".filtered")}
}

// diffRow reads the file twice.
func diffRow(file string) row { return row{"diff", false, toTheEnd(*program, "diff", file)} }

func toTheEnd(name string, args ...string) func(string) (time.Duration, *os.ProcessState, error) {
	return func(file string) (time.Duration, *os.ProcessState, error) {
		cmd := exec.Command(name, args...) // its output goes to the null device
		cmd.Args, cmd.Stderr = append(cmd.Args, file), os.Stderr
		start := time.Now()
		err := cmd.Run()
		return time.Since(start), cmd.ProcessState, err
	}
}

var serverLoad = row{redisServer, true, loadAOF}

// loadAOF times a server, on a private socket, until it has loaded the file.
func loadAOF(file string) (time.Duration, *os.ProcessState, error) {
	// From 7.0 a server moves the file into a folder, so it gets a link.
	dir := filepath.Join(filepath.Dir(file), "server")
	defer func() { _ = os.RemoveAll(dir) }()
	if err := errors.Join(os.Mkdir(dir, 0o700), os.Link(file, filepath.Join(dir, "appendonly.aof"))); err != nil {
		return 0, nil, err
	}
	cmd := exec.Command(redisServer, "--port", "0", "--unixsocket", "socket", "--dir", dir, "--save", "",
		"--appendonly", "yes", "--aof-load-truncated", "no", "--auto-aof-rewrite-percentage", "0")
	cmd.Stderr = os.Stderr
	log, err := cmd.StdoutPipe()
	if err != nil {
		return 0, nil, err
	}
	start := time.Now()
	if err := cmd.Start(); err != nil {
		return 0, nil, err
	}
	var last string
	loaded := false
	for lines := bufio.NewScanner(log); !loaded && lines.Scan(); {
		last = lines.Text()
		loaded = strings.Contains(last, "DB loaded from append only file")
	}
	wall := time.Since(start)
	_ = cmd.Process.Kill()
	_ = cmd.Wait()
	if !loaded {
		return 0, nil, fmt.Errorf("it did not load the file: %s", last)
	}
	return wall, cmd.ProcessState, nil
}
