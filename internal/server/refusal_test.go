package server_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/server"
)

func refusalOf(v server.Version, line string) string {
	args := words(line)
	return v.CommandRefusal(commandOf(args), args, len(args))
}

// optionSamples run on what prepare leaves, on any server that has their options.
// Many have a key or a value that spells an option.
var optionSamples = []string{
	"SET k v EX 9", "SET k v px 9000 NX", "SET k v XX KEEPTTL", "SET k v PXAT 4000000000000", "SET k v exat 4000000000", "SET k v GET",
	"SET k v NX GET", "SET k v get nx", "SET NX GET", "SET IFEQ IFNE XX", "SET k v IFEQ IFNE", "SET k v IFNE v",
	"SET k v IFDEQ 0123456789abcdef", "SET k v IFDNE 0123456789abcdef",
	"BITOP AND DIFF ONE k", "BITOP DIFF d k k", "BITOP diff1 d k k", "BITOP ANDOR d k k", "BITOP ONE d k k",
	"EXPIRE NX 9", "EXPIRE k 9 NX", "EXPIREAT k 4000000000 XX", "PEXPIRE k 9000 gt", "PEXPIREAT k 4000000000000 LT",
	"RESTORE ABSTTL 0 $dump", "RESTORE k 4000000000000 $dump REPLACE ABSTTL IDLETIME 1", "RESTORE r 0 $dump FREQ 1",
	"FLUSHALL ASYNC", "FLUSHDB SYNC", "SCRIPT FLUSH ASYNC", "LPOP l 2", "RPOP l", "SPOP none 2", "LPUSHX l a b", "HSET h a 1 b 2",
	"HEXPIRE h 9 NX FIELDS 1 GT", "HEXPIRE FIELDS 9 FIELDS 2 FIELDS 1", "HPEXPIRE h 9000 FIELDS 1 f NX",
	"HPEXPIREAT h 70368744177663 FIELDS 1 f", "HPEXPIREAT h 70368744177664 FIELDS 1 f", "HEXPIREAT h 4000000000 FIELDS 1 f XX",
	"HGETEX h EX 9 FIELDS 1 f", "HGETEX h FIELDS 1 f PERSIST", "HGETEX h PXAT 70368744177664 FIELDS 1 f",
	"HSETEX h FIELDS 1 NX XX", "HSETEX h EX 9 FXX FIELDS 1 f v", "HSETEX h XX FIELDS 1 f v", "HSETEX h nx FIELDS 1 f v",
	"HSETEX h FIELDS 1 f v KEEPTTL", "HSETEX h PXAT 70368744177664 FIELDS 1 f v", "HSETEX h FIELDS 1 PXAT 70368744177664",
	"ZADD z NX CH 1 GT", "ZADD z XX GT 1 m", "ZADD z LT INCR 1 m", "GEOADD g XX CH 1 1 m",
	"ZUNIONSTORE d 2 z COUNT AGGREGATE MAX", "ZUNIONSTORE d 1 z WEIGHTS 2 AGGREGATE COUNT", "ZINTERSTORE d 1 z aggregate count",
	"GEORADIUS g 1 1 1 km COUNT 1 ANY STORE d", "GEORADIUS g 1 1 1 KM STORE d", "GEORADIUSBYMEMBER g m 1 Mi STOREDIST ANY",
	"GEOSEARCHSTORE d g FROMMEMBER BYPOLYGON BYRADIUS 1 m", "GEOSEARCHSTORE d g FROMMEMBER m BYBOX 1 1 FT",
	"GEOSEARCHSTORE d g BYPOLYGON 3 0 0 0 2 2 2",
	"XADD s 9-1 IDMP KEEPREF", "XADD s 9-* f v", "XADD s * f 9-*", "XADD s NOMKSTREAM MINID ~ 1 LIMIT 5 * f v", "XADD s MAXLEN = 5 9-* f v",
	"XADD s MAXLEN 5 KEEPREF * f v", "XADD s DELREF MAXLEN 5 * f v", "XADD s ACKED MAXLEN 5 * f v", "XADD s IDMP p i * f v", "XADD s IDMPAUTO p * f v",
	"XTRIM s MAXLEN ~ 1 LIMIT 5", "XTRIM s MINID 1 KEEPREF", "XTRIM s MAXLEN = 1 delref", "XTRIM s MAXLEN 1 ACKED",
	"XSETID s 9-9", "XSETID s 9-9 ENTRIESADDED 5", "XSETID s 9-9 ENTRIESADDED 5 MAXDELETEDID 0-1",
	"XGROUP CREATE s ENTRIESREAD 0 MKSTREAM", "XGROUP CREATE s new 0 ENTRIESREAD 1", "XGROUP SETID s CLAIM 0 entriesread 1",
	"XREADGROUP GROUP CLAIM CLAIM STREAMS s >", "XREADGROUP GROUP CLAIM c CLAIM 5 STREAMS s >",
}

var prepare = []string{
	"FLUSHALL", "SET k v", "RPUSH l a b c", "HSET h f v", "ZADD z 1 m", "GEOADD g 1 1 m 1 1 BYPOLYGON", "XADD s 1-1 f v", "XGROUP CREATE s CLAIM 0",
}

func TestRefusalsAreThoseOfRealServers(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		t.Parallel()
		v, r := parse(t, s.Version), s.Start(t)
		for _, line := range optionSamples {
			for _, step := range prepare {
				Must(r.Send(strings.Fields(step)...).Result())
			}
			sent := strings.Fields(line)
			if i := slices.Index(sent, "$dump"); i >= 0 {
				sent[i] = r.Dump(t.Context(), "k").Val()
			}
			err := r.Send(sent...).Err()
			if fails, refusal := err != nil && strings.HasPrefix(err.Error(), "ERR"), refusalOf(v, line); fails != (refusal != "") {
				t.Errorf("%s: the table says %q, and the server %v", line, refusal, err)
			}
		}
	})
}

// tokensOf returns the options in a part of the reply to COMMAND DOCS.
func tokensOf(docs any) (tokens []string) {
	items, _ := docs.([]any)
	for i, item := range items {
		if item == "token" && i%2 == 0 {
			tokens = append(tokens, items[i+1].(string))
		}
		tokens = append(tokens, tokensOf(item)...)
	}
	return tokens
}

// A new server's new option fails this until it has a sample, and then the test above until the table has it.
func TestEveryOptionThatSetsServersApartHasASample(t *testing.T) {
	t.Parallel()
	type use struct {
		command *server.Command
		token   string
	}
	documented, servers := map[use]int{}, map[*server.Command]int{}
	for _, s := range Servers(t) {
		if s.Before7() || strings.HasPrefix(s.Version, "7.0") { // 7.0 documents some options as plain words
			continue
		}
		v, r := parse(t, s.Version), s.Start(t)
		for c := range server.Commands() {
			if !c.Writes() || !v.HasCommand(c) {
				continue
			}
			servers[c]++
			tokens := tokensOf(Must(r.Send("COMMAND", "DOCS", strings.ReplaceAll(c.Name, " ", "|")).Result()))
			for _, token := range slices.Compact(slices.Sorted(slices.Values(tokens))) {
				documented[use{c, token}]++
			}
		}
	}
	if len(documented) == 0 {
		t.Skip("needs the servers of the long run")
	}
	for u, count := range documented {
		sampled := slices.ContainsFunc(optionSamples, func(line string) bool {
			return commandOf(words(line)) == u.command && slices.Contains(strings.Fields(strings.ToUpper(line)), u.token)
		})
		if count < servers[u.command] && !sampled {
			t.Errorf("only some servers have %s with %s", u.command.Name, u.token)
		}
	}
}

// The versions are from the servers' documents, as none of these is packaged.
func TestRefusalsOfServersThatAreNotAtHand(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ line, lacks, has, want string }{
		{"SET k v NX", "2.4", "2.6", "SET with NX"},
		{"ZADD z CH 1 m", "2.8", "3.0", "ZADD with CH"},
		{"SPOP s 2", "3.0", "3.2", "SPOP with a count"},
		{"UNLINK k", "3.2", "4.0", "UNLINK"},
		{"HSET h a 1 b 2", "3.2", "4.0", "HSET with more than one field"},
		{"RPUSHX l a b", "3.2", "4.0", "RPUSHX with more than one element"},
		{"RESTORE k 1 p replace absttl", "4.0", "5.0", "RESTORE with ABSTTL"},
		{"MIGRATE h 1 k 0 1 AUTH2 KEYS KEYS", "5.0", "6.0", "MIGRATE with AUTH2"},
		{"SET k v KEEPTTL", "5.0", "6.0", "SET with KEEPTTL"},
		{"SET k v PXAT 1", "6.0", "6.2", "SET with PXAT"},
		{"LPOP l 1", "6.0", "6.2", "LPOP with a count"},
		{"ZADD z CH GT 1 m", "6.0", "6.2", "ZADD with GT"},
		{"XADD s MAXLEN = 1 LIMIT 5 1-1 f v", "6.0", "6.2", "XADD with LIMIT"},
		{"XGROUP CREATECONSUMER s g c", "6.0", "6.2", "XGROUP CREATECONSUMER"},
		{"GEORADIUS g 1 1 1 m STORE ANY COUNT 1 ANY", "6.0", "6.2", "GEORADIUS with ANY"},
		{"HSETEX h FIELDS 1 f v", "7.4", "8.0", "HSETEX"},
		{"XTRIM s MAXLEN 1 ACKED", "8.0", "8.2", "XTRIM with ACKED"},
		{"SET k v IFEQ w", "8.2", "8.4", "SET with IFEQ"},
		{"SET k v IFEQ w", "valkey-8.0", "valkey-8.1", "SET with IFEQ"},
		{"HPEXPIREAT h 1 FIELDS 1 f", "valkey-8.1", "valkey-9.0", "HPEXPIREAT"},
		{"ZRANK z m WITHSCORE", "7.0", "valkey-7.2", "ZRANK of 4 words"},
	} {
		if got := refusalOf(parse(t, c.lacks), c.line); got != "it has no "+c.want {
			t.Errorf("%s on %s: %q", c.line, c.lacks, got)
		}
		if got := refusalOf(parse(t, c.has), c.line); got != "" {
			t.Errorf("%s on %s: %q", c.line, c.has, got)
		}
	}
	for _, line := range []string{"ZADD GT 1 LT", "SET PXAT KEEPTTL", "XADD MINID 1-1 LIMIT NOMKSTREAM", "GEORADIUS g 1 1 1 m STORE ANY", "GEOADD NX 1 1 CH"} {
		if got := refusalOf(parse(t, "5.0"), line); got != "" {
			t.Errorf("%s: %q", line, got)
		}
	}
}

func TestALackLiesWithinAnyWords(t *testing.T) {
	t.Parallel()
	rng, pool := rand.New(rand.NewPCG(3, 4)), words(strings.Join(optionSamples, " ")+` "" 99999999999999999999`)
	versions := []server.Version{parse(t, "2.4"), parse(t, "6.2"), parse(t, "8.8"), parse(t, "valkey-9.1")}
	for _, line := range optionSamples {
		for range 300 {
			args := words(line)
			c, v := commandOf(args), versions[rng.IntN(len(versions))]
			args = args[:rng.IntN(len(args)+1)]
			for range rng.IntN(3) {
				args = slices.Insert(args, rng.IntN(len(args)+1), pool[rng.IntN(len(pool))])
			}
			if lack, ok := v.FirstLack(c, args); ok && (lack.At > lack.End || lack.End > len(args) || v.CommandRefusal(c, args, len(args)) == "") {
				t.Fatalf("%s %q: %+v", c.Name, args, lack)
			}
		}
	}
}

func BenchmarkCommandRefusal(b *testing.B) {
	v := Must(server.Parse("7.0"))
	for _, line := range []string{"RPUSH jobs a", "SET k v PXAT 4000000000000", "XADD s MAXLEN = 1000 1-1 f v"} {
		args := words(line)
		c := commandOf(args)
		b.Run(c.Name, func(b *testing.B) {
			for b.Loop() {
				v.CommandRefusal(c, args, len(args))
			}
		})
	}
}
