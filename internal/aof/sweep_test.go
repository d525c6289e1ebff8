package aof_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// A harm is damage to the bytes from one offset up to another.
type harm struct {
	kind     string
	from, to int
}

var harmKinds = []string{"zeros", "noise", "flip", "missing", "cut", "digit"}

func drawHarm(rng *rand.Rand, file []byte, kind string, start int) harm {
	from := start + rng.IntN(len(file)-start)
	h := harm{kind, from, min(from+1+rng.IntN(1<<rng.IntN(13)), len(file))}
	switch kind {
	case "flip":
		h.to = from + 1
	case "cut":
		h.to = len(file)
	case "digit": // of a count or a length, most often
		for h.from > start && (file[h.from-1] != '$' && file[h.from-1] != '*' || file[h.from]-'0' > 9) {
			h.from--
		}
		h.to = h.from + 1
	}
	return h
}

func (h harm) apply(rng *rand.Rand, file []byte) []byte {
	switch h.kind {
	case "zeros":
		return Changed(file, h.from, make([]byte, h.to-h.from)...)
	case "noise":
		return Changed(file, h.from, Noise(rng, h.to-h.from)...)
	case "flip":
		return Flip(rng, file, h.from)
	case "digit":
		return Changed(file, h.from, '0'+(file[h.from]-'0'+byte(1+rng.IntN(9)))%10)
	}
	return slices.Concat(file[:h.from], file[h.to:])
}

func isNamed(c Framed, name string) bool { return strings.EqualFold(c.Words[0], name) }

// untouched returns the commands that no harm has hit, nor their transaction.
func untouched(all []Framed, harms []harm) (spared []Framed) {
	for i := 0; i < len(all); {
		end := i + 1
		for isNamed(all[i], "MULTI") && !isNamed(all[end-1], "EXEC") {
			end++
		}
		if !slices.ContainsFunc(harms, func(h harm) bool { return h.from < all[end-1].End && all[i].Offset < h.to }) {
			spared = append(spared, all[i:end]...)
		}
		i = end
	}
	return spared
}

// lacking counts the commands of a, other than SELECT, that b does not have as often.
func lacking(a, b []Framed) (n int, first string) {
	have := map[string]int{}
	for _, c := range b {
		have[Command(c.Words...)]++
	}
	for _, c := range a {
		key := Command(c.Words...)
		if have[key]--; have[key] < 0 && !isNamed(c, "SELECT") {
			if n++; n == 1 {
				first = fmt.Sprintf("%.60q at %d", c.Words, c.Offset)
			}
		}
	}
	return n, first
}

// unbalanced reports whether a transaction lacks its start or its end.
func unbalanced(all []Framed) bool {
	open := false
	for _, c := range all {
		if isNamed(c, "MULTI") || isNamed(c, "EXEC") {
			if open == isNamed(c, "MULTI") {
				return true
			}
			open = !open
		}
	}
	return open
}

// hidesADecoy reports whether a harm leaves no way to know a value's commands: the
// value's own line end completes the last of them, or missing bytes join one to a real start.
func hidesADecoy(all []Framed, harms []harm) bool {
	return slices.ContainsFunc(all, func(c Framed) bool {
		whole := Command(c.Words...)
		return strings.Contains(whole, Decoy) && slices.ContainsFunc(harms, func(h harm) bool {
			openEnded := slices.ContainsFunc(c.Words, func(word string) bool { return strings.HasSuffix(word, Decoy+"\r\n$1\r\nx") })
			return h.from < c.End && c.Offset < h.to && (openEnded || h.kind == "missing" && h.from < c.Offset)
		})
	})
}

// The fixtures' values hold commands, and each such value ends in a push to Decoy.
func TestRepairKeepsWhatDamageSpared(t *testing.T) {
	t.Parallel()
	var files [][]byte
	for _, path := range Glob(t, "aof/*/*.incr.aof") {
		files = append(files, ReadFile(t, path))
	}
	files = append(files, Read(t, "aof/redis-6.2.aof"), Read(t, "aof/redis-6.2-preamble.aof"))
	for _, holes := range []int{1, 3} {
		var trials, spared, lost, trialsThatLose, trialsThatInvent int
		for seed := range uint64(Rounds(1500) / holes) {
			rng := Seeded(seed)
			file := files[rng.IntN(len(files))]
			all := SplitCommands(file)
			var harms []harm
			for range holes {
				harms = append(harms, drawHarm(rng, file, harmKinds[rng.IntN(len(harmKinds))], all[1].Offset))
			}
			slices.SortFunc(harms, func(a, b harm) int { return b.from - a.from })
			damaged := file
			for i, h := range harms {
				if i > 0 {
					h.to = min(h.to, harms[i-1].from)
				}
				if h.from < h.to {
					damaged = h.apply(rng, damaged)
				}
			}
			kept, want := SplitCommands(Repair(t, damaged).Output), untouched(all, harms)
			if unbalanced(kept) {
				t.Errorf("seed %d, %v: a transaction is not whole", seed, harms)
			}
			n, first := lacking(want, kept)
			if trials, spared, lost = trials+1, spared+len(want), lost+n; n > 0 {
				trialsThatLose++
				t.Logf("seed %d, %v, %d bytes: %d lost, the first %s", seed, harms, len(file), n, first)
			}
			if slices.ContainsFunc(kept, func(c Framed) bool { return len(c.Words) > 1 && c.Words[1] == Decoy }) {
				if trialsThatInvent++; !hidesADecoy(all, harms) {
					t.Errorf("seed %d, %v: a value's bytes are kept as commands", seed, harms)
				}
			}
		}
		t.Logf("%d faults: %d trials, %d invent; %d lose, in all %d of %d untouched commands", holes, trials, trialsThatInvent, trialsThatLose, lost, spared)
		if lost*10_000 > spared*holes*holes*2 {
			t.Errorf("%d faults: too many untouched commands are lost", holes)
		}
	}
}

func TestWhatServersWritePasses(t *testing.T) {
	t.Parallel()
	EachAOF(t, func(t *testing.T, f AOFFixture) {
		a, commands := ReadAOF(t, f.Path), 0
		for _, part := range a.Parts() {
			commands += len(SplitCommands(a[part]))
		}
		for _, o := range []Outcome{
			Run("check", f.Path, "--strict", "--redis", f.Server, "-f", "json"), Pipe(Archived(a), "check", "-", "--strict", "-f", "json"),
		} {
			if v := o.Exits(t, 0).Verdicts(t); len(v) != 1 || len(v[0].Findings) > 0 || *v[0].Commands != commands {
				t.Errorf("want %d commands and no finding: %s", commands, o)
			}
		}
	})
}

func TestAOFsOfAnotherProjectPass(t *testing.T) {
	t.Parallel()
	verdicts := Run("check", filepath.Join(Public(t), "redis-replicator"), "-f", "json").Exits(t, 0).Verdicts(t)
	for _, v := range verdicts {
		if needsModule := strings.HasSuffix(string(v.Path), "6.aof"); needsModule != v.Has("warning", "aof.module") || !needsModule && len(v.Findings) > 0 {
			t.Errorf("%s: %+v", v.Path, v.Findings)
		}
	}
	if len(verdicts) != 6 {
		t.Errorf("%d files were judged", len(verdicts))
	}
}

func TestVerdictsAndRepairsAgainstServers(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		t.Parallel()
		for i, preamble := range []string{"yes", "no"} {
			rng := Seeded(uint64(i))
			args := []string{"--aof-use-rdb-preamble", preamble}
			if !s.Before7() {
				args = append(args, "--aof-timestamp-enabled", preamble)
			}
			live := s.StartAOF(t, args...)
			live.Churn(t, rng, 300)
			live.RewriteAOF(t)
			live.Churn(t, rng, 600)
			sound, lists := live.AOF(t), live.Lists(t)
			live.Stop()
			Run("check", sound.Write(t), "--strict", "--redis", s.Version).Exits(t, 0)
			if loaded := loadRepair(t, s, sound, i == 0); !reflect.DeepEqual(loaded, lists) {
				t.Errorf("the repair of a sound AOF has other lists")
			}
			for round := range Rounds(40) {
				damaged, part := sound.Clone(), sound.Parts()[rng.IntN(len(sound.Parts()))]
				h := drawHarm(rng, sound[part], harmKinds[rng.IntN(len(harmKinds))], 1)
				damaged[part] = h.apply(rng, sound[part])
				t.Logf("round %d: %v in %s", round, h, part)
				if Run("check", "--strict", damaged.Write(t)).Exit == 0 {
					mustLoad(t, s, damaged)
				}
				loadRepair(t, s, damaged, round%2 == 0)
			}
		}
	})
}

func mustLoad(t *testing.T, s Server, a AOF) map[string]ListState {
	t.Helper()
	r, err := s.LoadAOF(t, a)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Stop()
	return r.Lists(t)
}

func loadRepair(t *testing.T, s Server, a AOF, asFolder bool) map[string]ListState {
	t.Helper()
	out := TempPath(t, "appendonly.aof")
	if asFolder && !s.Before7() {
		out += ".d/"
	}
	o := Run("repair", a.Write(t), "-o", out)
	if strings.Contains(o.Out, "Nothing can be recovered: no intact key") && s.Before7() {
		return nil // it is cut before its first key ends
	}
	if o.Exit > 1 {
		t.Fatal(o)
	}
	return mustLoad(t, s, ReadAOF(t, out))
}
