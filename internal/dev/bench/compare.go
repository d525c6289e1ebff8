//go:build unix

package main

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// figures has one value for each round.
type figures struct{ wall, cpu, peak, ratio []float64 }

// compare runs every row once a round, so that a slow spell of the machine
// falls on the baseline too. A row's speed-up is over the last baseline above it.
func compare(name, file string, rows ...row) error {
	all := make([]figures, len(rows))
	for range *rounds {
		var baseline time.Duration
		for i, r := range rows {
			wall, state, err := r.run(file)
			if err != nil {
				return fmt.Errorf("%s on %s: %w", r.name, name, err)
			}
			if r.baseline {
				baseline = wall
			}
			all[i].add(wall, baseline, state)
		}
	}
	for i, f := range all {
		fmt.Printf("| %s | `%s` | %.3f | %.2f | %.0f | %.1fx |\n", name, rows[i].name, median(f.wall), median(f.cpu), median(f.peak), median(f.ratio))
		name = ""
	}
	return nil
}

func (f *figures) add(wall, baseline time.Duration, state *os.ProcessState) {
	f.wall = append(f.wall, wall.Seconds())
	f.ratio = append(f.ratio, baseline.Seconds()/wall.Seconds())
	f.cpu = append(f.cpu, (state.UserTime() + state.SystemTime()).Seconds())
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss) / (1 << 10)
	if runtime.GOOS == "darwin" { // which counts bytes, not KiB
		peak /= 1 << 10
	}
	f.peak = append(f.peak, peak)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
