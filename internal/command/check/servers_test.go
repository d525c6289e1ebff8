package check_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// randomCommand changes one of a few keys of each type. Small ranges make deletes
// and trims hit. A server that lacks a command refuses it, which does no harm.
func randomCommand(rng *rand.Rand, step int) string {
	forms := []string{
		"RPUSH l# $ $ $ $", "LPUSH l# $", "LPOP l#", "LREM l# 0 $", "LSET l# % $", "LINSERT l# BEFORE $ $", "LTRIM l# 1 -2",
		"SET s# $", "APPEND s# $", "SETBIT s# % 1", "PFADD p# $", "GEOADD g# % % $",
		"SADD set# $ $ $", "SADD ints# % %", "SREM set# $", "SPOP ints#",
		"HSET h# $ $ % $", "HDEL h# $ %", "HEXPIRE h# 99999% FIELDS 2 $ %", "HPERSIST h# FIELDS 1 %",
		"ZADD z# % $ %.5 $", "ZADD z# -inf $", "ZREM z# $", "ZPOPMIN z#",
		"XADD x# @ f $", "XADD x# @ f $ g $", "XADD x# @ f $", "XADD x# @ $ $", "XDEL x# < < < <", "XDEL x# < < < <", "XTRIM x# MINID <", "XTRIM x# MAXLEN 2%",
		"XTRIM x# MAXLEN ~ 1%", "XGROUP CREATE x# g# 0 MKSTREAM", "XREADGROUP GROUP g# c# COUNT 3 STREAMS x# >", "XACK x# g# < <",
		"XGROUP DELCONSUMER x# g# c#", "XCLAIM x# g# c# 0 <", "XDELEX x# DELREF IDS 1 <", "XNACK x# g# FAIL IDS 1 <", "XADD once# IDMP p# $ * f $",
		"ARSET a# % $ $", "ARSET a# %000 1.5", "ARDEL a# %", "ARINSERT a# $",
		"EXPIRE l# 999999", "EXPIRE h# 999999", "MOVE set# #",
	}
	var command strings.Builder
	for _, c := range forms[rng.IntN(len(forms))] {
		switch c {
		case '#':
			fmt.Fprint(&command, rng.IntN(2))
		case '%':
			fmt.Fprint(&command, rng.IntN(10))
		case '$':
			command.WriteString([]string{"", "-", "w", "word", strings.Repeat("long", 30)}[rng.IntN(5)] + fmt.Sprint(rng.IntN(9)<<(rng.IntN(4)*12)))
		case '@':
			fmt.Fprint(&command, step/8+1, "-0")
		case '<':
			fmt.Fprint(&command, max(step/8-rng.IntN(12), 1), "-0")
		default:
			command.WriteRune(c)
		}
	}
	return command.String()
}

// randomSnapshots has a server save now and then between random commands.
func randomSnapshots(t *testing.T, s Server, seed uint64) map[string][]byte {
	rng, files := Seeded(seed), map[string][]byte{}
	for _, limit := range []string{"3", "64"} {
		r := s.Start(t, "--stream-node-max-entries", "3", "--list-max-ziplist-size", limit, "--list-compress-depth", "1",
			"--hash-max-ziplist-entries", limit, "--zset-max-ziplist-entries", limit, "--set-max-intset-entries", limit)
		for step := range 600 * Rounds(2) {
			if r.Send(strings.Fields(randomCommand(rng, step))...); step%600 == 599 {
				if err := r.Save(t.Context()).Err(); err != nil {
					t.Fatal(err)
				}
				files[fmt.Sprintf("%s with limits of %s after %d commands", s.Version, limit, step+1)] = ReadFile(t, r.File)
			}
		}
		r.Stop()
	}
	return files
}

// needsSetup reports whether loading depends on how a server is set up, which
// --redis does not say: its modules, its number of databases, or cluster mode.
func needsSetup(v Verdict) bool {
	return slices.ContainsFunc(v.Findings, func(f Finding) bool {
		return slices.Contains([]string{"rdb.module", "rdb.database", "rdb.cluster"}, f.Code)
	})
}

func TestVerdictsAndConversionsAgreeWithEveryServer(t *testing.T) {
	t.Parallel()
	files := map[string][]byte{}
	for _, pattern := range []string{"rdb/*/*.rdb", "*/*.rdb", "faults/*/*.rdb"} {
		for _, path := range Sample(Glob(t, pattern), 5) {
			files[filepath.ToSlash(path[len(Path(""))+1:])] = ReadFile(t, path)
		}
	}
	for i, s := range Servers(t) {
		maps.Copy(files, randomSnapshots(t, s, uint64(i)))
	}
	leftByTrim := func(name string) bool {
		return strings.HasSuffix(name, "commands") && strings.Contains(Pipe(files[name], "check", "-").Out, "stream.empty-node")
	}
	if Sweeping() && !slices.ContainsFunc(KeysOf(files), leftByTrim) {
		t.Error("the commands left no stream node without a live entry")
	}
	EachServer(t, func(t *testing.T, s Server) {
		t.Parallel()
		var passed, failed, converted int
		for _, name := range KeysOf(files) {
			file := files[name]
			v := Judge(t, "check", file, "--redis", s.Version)
			if needsSetup(v) || len(v.Wrappers) > 0 {
				continue
			}
			switch err := Serves(t, s, file); {
			case v.Status == "ok" && err != nil:
				t.Errorf("%s passes, but: %v", name, err)
			case v.Status != "ok" && err == nil:
				t.Errorf("%s is served, but fails: %+v", name, v.Findings)
			case err == nil:
				passed++
			default:
				failed++
			}
			if o := Pipe(file, "convert", "-", "--redis", s.Version, "--drop-unsupported", "-o", "-"); o.Exit == 0 {
				if converted++; Serves(t, s, []byte(o.Out)) != nil {
					t.Errorf("%s is converted, but: %v", name, Serves(t, s, []byte(o.Out)))
				}
			} else if v.Status == "ok" {
				t.Errorf("%s passes, but convert exits %d: %s", name, o.Exit, o.Err)
			}
		}
		if t.Logf("%d files pass, %d fail, and %d are converted", passed, failed, converted); min(passed, failed, converted) == 0 {
			t.Error("that proves little")
		}
	})
}
