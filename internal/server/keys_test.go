package server_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/server"
)

func keysOf(line string) (keys []string) {
	args := words(line)
	for _, i := range commandOf(args).AppendKeys(nil, args) {
		keys = append(keys, string(args[i]))
	}
	return keys
}

var keySamples = []string{
	"SORT a", "SORT a STORE b", "sort a by w_* get # limit 0 1 alpha store b", "SORT a BY STORE GET STORE DESC",
	"SORT a STORE b STORE c", "SORT store STORE store", "SORT_RO a BY b",
	"MIGRATE h 1 a 0 5", "MIGRATE h 1 a 0 5 AUTH KEYS COPY", `MIGRATE h 1 "" 0 5 AUTH2 KEYS KEYS REPLACE KEYS a b c`,
	"GEORADIUS a 1 1 1 m", "GEORADIUS a 1 1 1 m COUNT 1 STORE b", "GEORADIUSBYMEMBER a STORE 1 m STOREDIST b ASC",
	"XREAD COUNT 1 STREAMS a b 0 0", "XREADGROUP GROUP STREAMS STREAMS NOACK STREAMS a STREAMS > >",
	"ZUNIONSTORE a 2 b c WEIGHTS 1 2", "EVAL s 2 a b c", "EVAL s 0 a", "BLMPOP 0 2 a b LEFT", "MSETEX 2 a 1 b 2 PX 5",
	"STRALGO LCS KEYS a b", "STRALGO LCS STRINGS KEYS b LEN",
}

// plainSample has every word a different small number, so that any may be a count of keys.
func plainSample(c *server.Command, extra int) string {
	line := c.Name
	for n := 1; !c.Takes(len(words(line))) || extra > 0 && c.Takes(len(words(line))+1); n++ {
		if c.Takes(len(words(line))) {
			extra--
		}
		line += " " + strconv.Itoa(n)
	}
	return line
}

func TestKeysAreThoseOfRealServers(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		t.Parallel()
		v, r, samples := parse(t, s.Version), s.Start(t), slices.Clone(keySamples)
		for c := range server.Commands() {
			// 6.2 gives the keys of XGROUP and the like whatever the subcommand.
			if !strings.HasSuffix(c.Name, " HELP") {
				samples = append(samples, plainSample(c, 0), plainSample(c, 2), plainSample(c, 4))
			}
		}
		compared := 0
		for _, line := range samples {
			args := words(line)
			if c := commandOf(args); c == nil || !v.HasCommand(c) {
				continue
			}
			question := []string{"COMMAND", "GETKEYS"}
			for _, word := range args {
				question = append(question, string(word))
			}
			want, err := r.Send(question...).StringSlice()
			if err != nil && !strings.Contains(err.Error(), "no key arguments") && !slices.Contains(keySamples, line) {
				continue // the sample is not one that the command takes
			}
			// 6.2 takes a password for the KEYS option here, though not when it runs MIGRATE.
			if s.Before7() && strings.Contains(line, "AUTH") {
				continue
			}
			got := keysOf(line)
			if compared++; !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
				t.Errorf("%s: got %q, want %q (%v)", line, got, want, err)
			}
		}
		if compared < 600 {
			t.Errorf("compared only %d", compared)
		}
	})
}

func TestKeysLieWithinAnyWords(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	pool := words(`"" 0 1 2 7 -1 99999999999999999999999 k STORE STOREDIST KEYS STREAMS GROUP LIMIT BY AUTH2 COUNT`)
	for c := range server.Commands() {
		for range 300 {
			args := make([][]byte, rng.IntN(12))
			for i := range args {
				args[i] = pool[rng.IntN(len(pool))]
			}
			last := 0
			for _, i := range c.AppendKeys([]int{-1}, args)[1:] {
				if i <= last || i >= len(args) {
					t.Fatalf("%s %q has a key at %d", c.Name, args, i)
				}
				last = i
			}
		}
	}
}
