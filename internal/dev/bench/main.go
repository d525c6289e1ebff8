//go:build unix

// Bench times zltool and Redis's own programs in turn on large snapshots and
// AOFs, and prints median ratios, CPU time and peak memory as a Markdown table.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/zltool/zltool/internal/dev/workload"
)

var (
	program   = flag.String("zltool", "bin/zltool", "the program to time")
	samples   = flag.String("samples", "testdata/bench", "the folder of samples")
	mebibytes = flag.Int64("mib", 256, "the size of each workload")
	rounds    = flag.Int("rounds", 5, "how often each command runs")
	only      = flag.String("only", "", "run only the rows of one `kind`: rdb or aof")
	workloads = flag.String("workload", "*", "run only the snapshot samples that match this `pattern`")
	saveAOF   = flag.String("save-aof", "", "write the queue traffic to this `file`, and time nothing")
)

func main() {
	flag.Parse()
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	if *saveAOF != "" {
		return writeTraffic(*saveAOF)
	}
	if *rounds < 1 || *only != "" && *only != "rdb" && *only != "aof" {
		return errors.New("there is nothing to run: see -only and -rounds")
	}
	baselines := []string{checkRDB, checkAOF, redisServer}
	if *only == "rdb" {
		baselines = baselines[:1]
	}
	for _, name := range baselines {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("a baseline is missing (Debian has them in redis-tools and redis-server): %w", err)
		}
	}
	dir, err := os.MkdirTemp("", "zltool-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	fmt.Printf("%d MiB each, %d cores, medians of %d rounds.\n\n", *mebibytes, runtime.NumCPU(), *rounds)
	fmt.Println("| Workload | Command | Wall s | CPU s | Peak MiB | Speed-up |\n|---|---|--:|--:|--:|--:|")
	if *only != "aof" {
		if err := snapshotRows(filepath.Join(dir, "grown.rdb")); err != nil {
			return err
		}
	}
	if *only != "rdb" {
		return aofRows(filepath.Join(dir, "traffic.aof"))
	}
	return nil
}

func snapshotRows(file string) error {
	paths, _ := filepath.Glob(filepath.Join(*samples, *workloads+".rdb"))
	if len(paths) == 0 {
		return errors.New("there is nothing to run: see -samples and -workload")
	}
	for _, path := range paths {
		if err := grow(path, file); err != nil {
			return err
		}
		name := strings.TrimSuffix(filepath.Base(path), ".rdb")
		rows := []row{checker(checkRDB), zltool("check"), zltool("dump -f jsonl"), zltool("dump -f resp"), zltool("stats")}
		if name == "all-types" {
			rows = append(rows, zltool("dump --type all -f jsonl"), zltool("dump --type all -f resp"), zltool("stats --type all"), filterRow(file), diffRow(file))
		}
		if err := compare(name, file, rows...); err != nil {
			return err
		}
	}
	return nil
}

func aofRows(file string) error {
	if err := writeTraffic(file); err != nil {
		return err
	}
	return compare("queue-traffic", file,
		checker(checkAOF), zltool("check"), zltool("history -f jsonl"), zltool("history -f table"),
		serverLoad, zltool("dump --replay -f jsonl"))
}

func grow(samplePath, to string) error {
	data, err := os.ReadFile(samplePath)
	if err != nil {
		return err
	}
	sample, err := workload.Read(data)
	if err != nil {
		return err
	}
	return create(to, func(w io.Writer) error { return sample.Repeat(w, *mebibytes<<20) })
}

func writeTraffic(to string) error {
	return create(to, func(w io.Writer) error {
		_, err := workload.QueueTraffic(w, *mebibytes<<20)
		return err
	})
}

func create(path string, write func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	// Synced, so that writing it back does not compete with the timing.
	return errors.Join(write(f), f.Sync(), f.Close())
}
