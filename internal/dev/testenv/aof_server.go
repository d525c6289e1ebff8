package testenv

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	aofName   = "appendonly.aof"
	aofFolder = "appendonlydir"
)

// Without fsync a server still writes each command before it replies.
var aofArgs = []string{
	"--appendonly", "yes", "--appendfsync", "no", "--auto-aof-rewrite-percentage", "0", "--aof-load-truncated", "no",
	"--sanitize-dump-payload", "no", // the default; under "yes", Redis 6.2.6 can crash on a sound RESTORE
}

// StartAOF starts an empty server that keeps an AOF, and never rewrites it unasked.
func (s Server) StartAOF(tb testing.TB, args ...string) *Redis {
	tb.Helper()
	return s.Start(tb, slices.Concat(aofArgs, args)...)
}

// LoadAOF starts the server on an AOF. If it refuses it, the error holds the
// log. It refuses a cut tail, unless args set aof-load-truncated.
func (s Server) LoadAOF(tb testing.TB, a AOF, args ...string) (*Redis, error) {
	tb.Helper()
	files, name := a, strings.TrimSuffix(a.Manifest(), ".manifest")
	switch {
	case name == "" && len(a) != 1:
		tb.Fatalf("an AOF with no manifest is one file, not %d", len(a))
	case name == "":
		files, name = AOF{aofName: a[a.Parts()[0]]}, aofName
	case s.Before7(): // it would start empty
		return nil, errors.New("a server before 7.0 does not read a multi-part AOF")
	default:
		files = AOF{}
		for part, data := range a {
			files[filepath.Join(aofFolder, part)] = data
		}
	}
	return s.startOn(tb, files, slices.Concat(aofArgs, []string{"--appendfilename", name}, args))
}

// AOF returns the server's files as they stand.
func (r *Redis) AOF(tb testing.TB) AOF {
	tb.Helper()
	// A reply waits for the write of all that came before it.
	Must(r.Ping(tb.Context()).Result())
	name := aofFolder
	if r.Server.Before7() {
		name = aofName
	}
	return ReadAOF(tb, filepath.Join(filepath.Dir(r.File), name))
}

// RewriteAOF has the server rewrite its AOF, and waits until it has.
func (r *Redis) RewriteAOF(tb testing.TB) {
	tb.Helper()
	// The server notices that its child is done at its next tick.
	if err := errors.Join(r.Send("CONFIG", "SET", "hz", "200").Err(), r.BgRewriteAOF(tb.Context()).Err()); err != nil {
		tb.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		info := r.Info(tb.Context(), "persistence").Val()
		if strings.Contains(info, "aof_rewrite_in_progress:0") && strings.Contains(info, "aof_rewrite_scheduled:0") {
			if !strings.Contains(info, "aof_last_bgrewrite_status:ok") {
				tb.Fatal("the rewrite failed")
			}
			return
		}
	}
	tb.Fatal("the rewrite did not end")
}

// A ListState is a list as a server has it.
type ListState struct {
	Elements []string
	// ExpireMS is in Unix milliseconds, or 0 if the list does not expire.
	ExpireMS int64
}

// Equal reports whether the elements and the expiry are the same.
func (l ListState) Equal(other ListState) bool {
	return l.ExpireMS == other.ExpireMS && slices.Equal(l.Elements, other.Elements)
}

// Lists returns every list in every database, by "db/key".
func (r *Redis) Lists(tb testing.TB) map[string]ListState {
	tb.Helper()
	ctx, all := tb.Context(), map[string]ListState{}
	for line := range strings.Lines(Must(r.Info(ctx, "keyspace").Result())) {
		name, _, _ := strings.Cut(line, ":")
		db, err := strconv.Atoi(strings.TrimPrefix(name, "db"))
		if err != nil {
			continue
		}
		client := r.DB(db)
		keys := client.ScanType(ctx, 0, "*", 1000, "list").Iterator()
		for key := range keys.Vals(ctx) {
			if elements := Must(client.LRange(ctx, key, 0, -1).Result()); len(elements) > 0 {
				all[fmt.Sprint(db, "/", key)] = ListState{elements, r.expiry(tb, client, key)}
			}
		}
		if err := keys.Err(); err != nil {
			tb.Fatal(err)
		}
	}
	return all
}

func (r *Redis) expiry(tb testing.TB, client *redis.Client, key string) int64 {
	tb.Helper()
	ctx := tb.Context()
	if !r.Server.Before7() {
		return max(Must(client.Do(ctx, "PEXPIRETIME", key).Int64()), 0)
	}
	// The time left gives the exact moment only if the clock did not tick.
	for {
		pipe := client.Pipeline()
		before, left, after := pipe.Time(ctx), pipe.Do(ctx, "PTTL", key), pipe.Time(ctx)
		Must(pipe.Exec(ctx))
		ms := Must(left.Int64())
		if ms < 0 {
			return 0
		}
		if now := before.Val().UnixMilli(); now == after.Val().UnixMilli() {
			return now + ms
		}
	}
}
