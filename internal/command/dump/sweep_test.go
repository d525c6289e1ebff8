package dump_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// unmarked returns the lines of -f jsonl without their marks of damage.
func unmarked(out string) []string {
	return strings.Split(strings.ReplaceAll(out, `,"damaged":true}`, "}"), "\n")
}

// ways dumps a damaged file in each way that it can come and go.
func ways(t *testing.T, file []byte, flags ...string) map[string]Outcome {
	t.Helper()
	path, output := WriteFile(t, "in.rdb", file), TempPath(t, "out")
	toFile := Run(append([]string{"dump", path, "-o", output}, flags...)...)
	if toFile.Exit == 1 {
		written, _ := os.ReadFile(output) // there is no file if there is no key
		toFile.Out = string(written)
	}
	return map[string]Outcome{
		"from a file": Run(append([]string{"dump", path}, flags...)...),
		"from a pipe": Pipe(file, append([]string{"dump", "-"}, flags...)...),
		"to a file":   toFile,
	}
}

var tooLate = regexp.MustCompile(`before the checksum showed it|had gone by|before the damage showed`)

// likeRepair fails unless dump prints what repair keeps. It returns in how many ways a key was out before its damage showed.
func likeRepair(t *testing.T, file []byte) (late int) {
	t.Helper()
	want := []string{""}
	if repaired := Repair(t, file).Output; len(repaired) > 0 {
		want = unmarked(dumpAll(repaired).Exits(t, 0).Out)
	}
	for way, o := range ways(t, file, "--type", "all", "-f", "jsonl") {
		got, differ := unmarked(o.Exits(t, 1).Out), 0
		if len(got) != len(want) {
			t.Errorf("%s: %d keys, want %d\n%s", way, len(got)-1, len(want)-1, o.Err)
			continue
		}
		for i := range got {
			if got[i] == want[i] {
				continue
			}
			if differ++; differ > 1 || way == "to a file" || !tooLate.MatchString(o.Err) {
				t.Errorf("%s: got %.100s in %d bytes, want %.100s in %d\n%s", way, got[i], len(got[i]), want[i], len(want[i]), o.Err)
				break
			}
		}
		late += differ
	}
	return late
}

// inTurn returns a few of the harms, and others at each turn.
func inTurn(harms []Harm, turn int) []Harm {
	return Sample(slices.Concat(harms, harms)[turn%len(harms):][:3], 3)
}

func TestDumpHasWhatRepairKeeps(t *testing.T) {
	t.Parallel()
	for i, path := range Glob(t, "large-values/*.rdb") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			rng, whole := Seeded(uint64(i)), ReadFile(t, path)
			for round := range Rounds(1) {
				at := rng.IntN(len(whole))
				for _, h := range inTurn(Harms(rng, whole, at), i+round) {
					t.Run(fmt.Sprint(h.Name, " at ", at), func(t *testing.T) {
						if likeRepair(t, h.File) > 0 {
							t.Error("a small file's output was not held for its checksum")
						}
					})
				}
			}
		})
	}
}

func TestDumpHasWhatRepairKeepsOnceOutputIsUnderWay(t *testing.T) {
	t.Parallel()
	whole, spans := LongFile(Seeded(1))
	for i, place := range []string{"list", "keys", "hash", "end"} {
		t.Run(place, func(t *testing.T) {
			t.Parallel()
			rng, span := Seeded(uint64(i)), spans[place]
			for round := range Rounds(1) {
				at := span[0] + rng.IntN(span[1]-span[0])
				for _, h := range inTurn(Harms(rng, whole, at), 2*i+round) {
					t.Run(fmt.Sprint(h.Name, " at ", at), func(t *testing.T) {
						// A few bytes within a string leave no trace but the checksum.
						if likeRepair(t, h.File) > 0 && h.Name != "a flipped bit" && h.Name != "a burst" {
							t.Error("a key was printed before its damage showed")
						}
					})
				}
			}
		})
	}
}
