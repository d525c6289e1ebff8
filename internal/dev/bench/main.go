//go:build unix

// Bench times zltool and redis-check-rdb in turn on large snapshots, and
// prints median ratios, CPU time and peak memory as a Markdown table.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/zltool/zltool/internal/dev/workload"
)

const baseline = "redis-check-rdb"

var (
	program   = flag.String("zltool", "bin/zltool", "the program to time")
	samples   = flag.String("samples", "testdata/bench", "the folder of samples")
	mebibytes = flag.Int64("mib", 256, "the size of each workload")
	rounds    = flag.Int("rounds", 5, "how often each command runs")
)

var commands = [][]string{{"check"}, {"dump", "-f", "jsonl"}, {"dump", "-f", "resp"}, {"stats"}}

func main() {
	flag.Parse()
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	if _, err := exec.LookPath(baseline); err != nil {
		return fmt.Errorf("the baseline is missing (Debian has it in redis-tools): %w", err)
	}
	paths, _ := filepath.Glob(filepath.Join(*samples, "*.rdb"))
	if len(paths) == 0 || *rounds < 1 {
		return errors.New("there is nothing to run: see -samples and -rounds")
	}
	dir, err := os.MkdirTemp("", "zltool-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	fmt.Printf("%d MiB each, %d cores, medians of %d rounds.\n\n", *mebibytes, runtime.NumCPU(), *rounds)
	fmt.Println("| Workload | Command | Wall s | CPU s | Peak MiB | Speed-up |\n|---|---|--:|--:|--:|--:|")
	for _, path := range paths {
		file := filepath.Join(dir, "grown.rdb")
		if err := grow(path, file); err != nil {
			return err
		}
		if err := compare(strings.TrimSuffix(filepath.Base(path), ".rdb"), file); err != nil {
			return err
		}
	}
	return nil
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
	f, err := os.Create(to)
	if err != nil {
		return err
	}
	// Synced, so that writing it back does not compete with the timing.
	return errors.Join(sample.Repeat(f, *mebibytes<<20), f.Sync(), f.Close())
}

// figures has one value for each round.
type figures struct{ wall, cpu, peak, ratio []float64 }

// compare runs every command once a round, so that a slow spell of the machine
// falls on the baseline too.
func compare(name, file string) error {
	lines := [][]string{{baseline}}
	for _, command := range commands {
		lines = append(lines, append([]string{*program}, command...))
	}
	all := make([]figures, len(lines))
	for round := range *rounds {
		for i, line := range lines {
			f := &all[i]
			if err := f.measure(line[0], slices.Concat(line[1:], []string{file})); err != nil {
				return fmt.Errorf("%s on %s: %w", strings.Join(line, " "), name, err)
			}
			f.ratio = append(f.ratio, all[0].wall[round]/f.wall[round])
		}
	}
	for i, f := range all {
		command := strings.TrimPrefix(strings.Join(lines[i], " "), *program+" ")
		fmt.Printf("| %s | `%s` | %.3f | %.2f | %.0f | %.1fx |\n", name, command, median(f.wall), median(f.cpu), median(f.peak), median(f.ratio))
		name = ""
	}
	return nil
}

func (f *figures) measure(name string, args []string) error {
	cmd := exec.Command(name, args...) // its output goes to the null device
	cmd.Stderr = os.Stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return err
	}
	state := cmd.ProcessState
	f.wall = append(f.wall, time.Since(start).Seconds())
	f.cpu = append(f.cpu, (state.UserTime() + state.SystemTime()).Seconds())
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss) / (1 << 10)
	if runtime.GOOS == "darwin" { // which counts bytes, not KiB
		peak /= 1 << 10
	}
	f.peak = append(f.peak, peak)
	return nil
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
