package server_test

import (
	"bytes"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/server"
)

// words splits a line at its spaces, with "" for an empty word.
func words(line string) [][]byte {
	return bytes.Split([]byte(strings.ReplaceAll(line, `""`, "")), []byte(" "))
}

func commandOf(args [][]byte) *server.Command {
	if c := server.LookupCommand(args[0]); c != nil {
		return c.Resolve(args)
	}
	return nil
}

func TestEveryCommandIsFoundInAnyCase(t *testing.T) {
	t.Parallel()
	index := 0
	for c := range server.Commands() {
		for _, name := range []string{c.Name, strings.ToLower(c.Name), c.Name[:1] + strings.ToLower(c.Name[1:])} {
			if got := commandOf(words(name)); got != c {
				t.Errorf("%s gives %v", name, got)
			}
		}
		if c.Index() != index {
			t.Errorf("%s has index %d, want %d", c.Name, c.Index(), index)
		}
		index++
	}
	if index != server.CommandCount() {
		t.Errorf("%d commands, and a count of %d", index, server.CommandCount())
	}
}

func TestADamagedNameIsNotTakenForItsCommand(t *testing.T) {
	t.Parallel()
	check := func(name []byte) {
		if c := commandOf(bytes.SplitN(name, []byte(" "), 2)); c != nil && !strings.EqualFold(c.Name, string(name)) && !bytes.HasPrefix(name, []byte(c.Name+" ")) {
			t.Errorf("%q gives %s", name, c.Name)
		}
	}
	for c := range server.Commands() {
		for i := range c.Name {
			check([]byte(c.Name[:i]))
			check([]byte(c.Name[:i+1] + c.Name[i:]))
			for bit := range 8 {
				check(Changed([]byte(c.Name), i, c.Name[i]^1<<bit))
			}
		}
	}
	if c := server.LookupCommand([]byte("XGROUP CREATE")); c != nil {
		t.Errorf("one word gives %s", c.Name)
	}
}

// An entry is one of the reply to COMMAND.
type entry struct {
	name            string
	arity           int
	writes, onLists bool
}

func entriesOf(reply []any) (entries []entry) {
	has := func(list any, want string) bool {
		for _, item := range list.([]any) {
			if item == want {
				return true
			}
		}
		return false
	}
	for _, item := range reply {
		parts := item.([]any)
		name := strings.ToUpper(strings.ReplaceAll(parts[0].(string), "|", " "))
		entries = append(entries, entry{name, int(parts[1].(int64)), has(parts[2], "write"), has(parts[6], "@list")})
		if len(parts) > 9 {
			entries = append(entries, entriesOf(parts[9].([]any))...)
		}
	}
	return entries
}

func TestTheCommandsAreThoseOfRealServers(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		t.Parallel()
		v := parse(t, s.Version)
		if !v.CommandsKnown() {
			t.Fatalf("%s is newer than the table; run make commands", v)
		}
		reply, err := s.Start(t).Send("COMMAND").Slice()
		if err != nil {
			t.Fatal(err)
		}
		listed := map[*server.Command]bool{}
		for _, e := range entriesOf(reply) {
			args := words(e.name)
			c := commandOf(args)
			if listed[c] = true; c == nil || c.Name != e.name {
				t.Errorf("%s gives %v", e.name, c)
				continue
			}
			// From 7.0 its subcommands have the flag.
			if c.Writes() != e.writes && (!s.Before7() || e.name != "XGROUP") || c.OnLists() != e.onLists {
				t.Errorf("%+v: the table has writes %v, on lists %v", e, c.Writes(), c.OnLists())
			}
			for count := 1; count < 12; count++ {
				want := count == e.arity || e.arity < 0 && count >= -e.arity
				if refusal := v.CommandRefusal(c, args, count); (refusal == "") != want || want && !c.Takes(count) {
					t.Errorf("%+v with %d words: %q, takes %v", e, count, refusal, c.Takes(count))
				}
			}
		}
		for c := range server.Commands() {
			if unlisted := s.Before7() && strings.Contains(c.Name, " "); v.HasCommand(c) != listed[c] && !unlisted {
				t.Errorf("%s: the table says %v, and the server does not", c.Name, v.HasCommand(c))
			}
		}
	})
}

func TestTakesOnlyWhatSomeServerDoes(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]bool{
		"LSET k 0 v": true, "LSET k 0": false, "LSET k 0 v v": false, "RPUSH k": false, "EXEC k": false,
		"LPOP k 2": true, "XGROUP": false, "XGROUP DESTROY k g": true, "XGROUP DESTROY k g g": false,
	} {
		if args := words(line); commandOf(args).Takes(len(args)) != want {
			t.Errorf("%s: want %v", line, want)
		}
	}
}

func TestCommandsAreKnownUpToTheNewestServerAsked(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]bool{"2.4": true, "8.2": true, "8.8": true, "8.10": false, "valkey-7.2": true, "valkey-9.1": true, "valkey-9.2": false} {
		if parse(t, name).CommandsKnown() != want {
			t.Errorf("%s: want %v", name, want)
		}
	}
}

func BenchmarkLookupCommand(b *testing.B) {
	names := words("RPUSH lpop SET PEXPIREAT del XADD hset EXEC")
	for i := 0; b.Loop(); i++ {
		server.LookupCommand(names[i&7])
	}
}
