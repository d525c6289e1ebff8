package convert_test

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

type commandLoss struct {
	Command, Reason, File string
	Count, N, Offset      int
}

type aofReport struct {
	As                  string
	Commands, Rewritten int
	Omitted             map[string]int
	Unsupported         []commandLoss `json:"unsupported_commands"`
	LeftOut             []commandLoss `json:"left_out_commands"`
}

// script makes commands of lines that semicolons part.
func script(lines string) (commands string) {
	for line := range strings.SplitSeq(lines, ";") {
		if words := strings.Fields(line); len(words) > 0 {
			commands += Command(words...)
		}
	}
	return commands
}

func carry(input, flags string) Outcome {
	return Pipe([]byte(input), append([]string{"convert", "-", "-o", "-"}, strings.Fields(flags)...)...)
}

func wantOutput(t *testing.T, o Outcome, want string, words ...string) {
	t.Helper()
	if o.Exits(t, 0, words...); o.Out != want {
		t.Errorf("%q writes %.300q, want %.300q", o.Args, o.Out, want)
	}
}

func TestCommandsAreMendedOrRefused(t *testing.T) {
	t.Parallel()
	const metadata = " --drop-metadata"
	for _, c := range []struct{ in, flags, want, says string }{
		{"XSETID s 1-1 ENTRIESADDED 1 MAXDELETEDID 0-0", "6.2", "XSETID s 1-1", "MAXDELETEDID in XSETID (1)"},
		{"xgroup create s ENTRIESREAD 0 entriesread -1 MKSTREAM", "6.2", "xgroup create s ENTRIESREAD 0 MKSTREAM", "ENTRIESREAD in XGROUP CREATE (1)"},
		{"XADD s KEEPREF MAXLEN = 1 1-1 KEEPREF v", "7.4", "XADD s MAXLEN = 1 1-1 KEEPREF v", "1 rewritten"},
		{"XADD s KEEPREF MINID 1 1-1 f v", "6.0", "", "it has no XADD with MINID"},
		{"XTRIM s MAXLEN 1 DELREF", "7.4", "", "it has no XTRIM with DELREF"},
		{"FLUSHALL ASYNC", "3.2", "FLUSHALL", "ASYNC in FLUSHALL"},
		{"DEL k; XCFGSET s IDMP-MAXSIZE 5", "8.4", "DEL k", "XCFGSET (1)"},
		{"PEXPIREAT k 1 GT", "6.2", "", "it has no PEXPIREAT with GT"},

		{"HPEXPIREAT h 9 FIELDS 1 f NX", "7.4", "HPEXPIREAT h 9 NX FIELDS 1 f", "1 rewritten"},
		{"HSETEX h FXX FIELDS 1 FIELDS v PXAT 9", "valkey-9.0", "HSETEX h FXX PXAT 9 FIELDS 1 FIELDS v", "1 rewritten"},
		{"HSETEX h FIELDS 1 f v FIELDS 1 g v", "8.0", "", "options after the fields"},
		{"HSETEX h PXAT FIELDS 4 FIELDS 1 f v FXX", "8.0", "HSETEX h PXAT FIELDS 4 FXX FIELDS 1 f v", "1 rewritten"},
		{"HSETEX h KEEPTTL FIELDS 1 f v", "7.2", "HMSET h f v", "1 rewritten"},
		{"HSETEX h KEEPTTL FIELDS 1 f v", "7.4" + metadata, "", "it has no HSETEX"},
		{"HSETEX h PXAT 9 FIELDS 2 f v g w", "7.2", "", "--drop-metadata keeps"},
		{"HSETEX h PXAT 9 FIELDS 2 f v g w", "7.2" + metadata, "HMSET h f v g w", "the expiry of its fields"},
		{"HSET h f v; HPEXPIREAT h 9 FIELDS 1 f", "7.2", "", "--drop-metadata keeps"},
		{"HSET h f v; HPEXPIREAT h 9 FIELDS 1 f; HPERSIST h FIELDS 1 f", "7.2" + metadata, "HSET h f v", "the expiry of fields"},
		{"XADD s IDMP p i 1-1 f v", "8.4", "", "--drop-metadata keeps"},
		{"XADD s IDMP p i 1-1 f v; XIDMPRECORD s p i 1-1", "8.4" + metadata, "XADD s 1-1 f v", "idempotent producer"},

		{"DEL k; JSON.SET k . 1", "7.0", "DEL k; JSON.SET k . 1", "needs that module"},
		{"DEL k; VADD v VALUES 1 1 e", "7.4", "", "it has no VADD"},
		{"DEL k; JSON.SET k . 1; VADD v VALUES 1 1 e", "8.8 --drop-modules", "DEL k", "a module's command"},
		{"EVAL s 0", "6.0", "EVAL s 0", "that a script calls"},
		{"DELIFEQ k v", "8.10", "", "newer than the commands known here"},

		{
			"MULTI; RPUSH l a; LMOVE l m LEFT LEFT; RPUSH l b; EXEC", "6.0 --drop-unsupported", "MULTI; RPUSH l a; RPUSH l b; EXEC",
			"left out of 1 transaction",
		},
	} {
		if o := carry(script(c.in), "--redis "+c.flags); c.want != "" {
			wantOutput(t, o, script(c.want), c.says)
		} else if o.Exits(t, 2, c.says); o.Out != "" {
			t.Errorf("%s is refused, and writes %q", c.in, o.Out)
		}
	}
}

func TestWhateverIsWrittenPassesForTheTarget(t *testing.T) {
	t.Parallel()
	rng := Seeded(1)
	names := strings.Fields("HSETEX HPEXPIREAT HGETEX XADD XTRIM XSETID SET ZADD")
	pool := strings.Fields("FIELDS FIELDS 0 1 1 2 f PXAT KEEPTTL NX IDMP IDMPAUTO KEEPREF MAXLEN ~ ENTRIESADDED 99999999999999999999")
	var input strings.Builder
	for range Rounds(50_000) {
		words := []string{names[rng.IntN(len(names))], "k"}
		for range 4 + rng.IntN(7) {
			words = append(words, pool[rng.IntN(len(pool))])
		}
		input.WriteString(Command(words...))
	}
	for _, target := range []string{"3.2", "6.2", "7.4", "8.0", "valkey-9.0"} {
		out := carry(input.String(), "--drop-unsupported --drop-metadata --redis "+target).Exits(t, 0).Out
		Pipe([]byte(out), "check", "-", "--redis", target).Exits(t, 0)
	}
}

func TestRefusalsAreCountedAndPlaced(t *testing.T) {
	t.Parallel()
	start, pop := script("SELECT 0; RPUSH l a"), script("LPOP l 2")
	path := oneFile(start + strings.Repeat(pop+script("COPY l m"), 500)).Write(t)
	got := Decode[aofReport](t, Run("convert", path, "--redis", "6.0", "-f", "json").Exits(t, 2, "cannot run 1000 commands").Out)
	if want := []commandLoss{
		{"LPOP", "it has no LPOP with a count", "in.aof", 500, 3, len(start)}, {"COPY", "it has no COPY", "in.aof", 500, 4, len(start + pop)},
	}; !slices.Equal(got.Unsupported, want) {
		t.Errorf("got %+v", got.Unsupported)
	}

	var modules string
	for _, name := range Numbered("module.command", 300) {
		modules += Command(name)
	}
	total, rows := 0, Decode[aofReport](t, carry(modules, "--drop-modules -f json").Exits(t, 0).Err).LeftOut
	for _, row := range rows {
		total += row.Count
	}
	if total != 300 || len(rows) > 60 {
		t.Errorf("%d rows count %d commands", len(rows), total)
	}
}

func TestACommandTooLongToHoldIsSeenToItsEnd(t *testing.T) {
	t.Parallel()
	many := strings.Repeat("k ", 300_000)
	carry(script("ZUNIONSTORE d 300000 "+many+"AGGREGATE COUNT"), "--redis 8.6").Exits(t, 2, "ZUNIONSTORE with COUNT")
	whole := script("MULTI; RPUSH l " + many + "last; EXEC; DEL k")
	wantOutput(t, carry(whole, "--redis 6.0"), whole)
}

func TestAPayloadIsRewrittenOrRefused(t *testing.T) {
	t.Parallel()
	restore := func(version int, value string, options ...string) string {
		return Command(append([]string{"RESTORE", "k", "0", string(Payload(version, value))}, options...)...)
	}
	newList, oldList := "\x12\x01\x02"+Str(Listpack("a", "b")), "\x0E\x01"+Str(Ziplist("a", "b"))
	wantOutput(t, carry(restore(11, newList, "ABSTTL"), "--redis 6.2 --no-rdbcompression"), restore(9, oldList, "ABSTTL"))
	wantOutput(t, carry(restore(80, newList), "--redis 7.0 --fill 1"), restore(10, newList))
	wantOutput(t, carry(restore(9, oldList), "--redis 8.8"), restore(9, oldList), "0 rewritten")
	wantOutput(t, carry(restore(9, oldList, "FREQ", "1"), "--redis 4.0"), restore(8, oldList), "FREQ in RESTORE")

	hash := "\x18" + U64(1<<42) + Len(2) + Len(1) + Str("a", "1") + Len(0) + Str("b", "2")
	carry(restore(12, hash), "--redis 7.0").Exits(t, 2, "RESTORE", "field expiry", "--drop-metadata")
	wantOutput(t, carry(restore(12, hash), "--redis 7.0 --drop-metadata"), restore(10, "\x04\x02"+Str("a", "1", "b", "2")), "expiry of its fields")
	// What the value replaced does not come back.
	wantOutput(t, carry(restore(12, hash)+restore(12, hash, "replace"), "--redis 7.0 --drop-unsupported"), script("DEL k"))

	module := "\x07" + Len(uint64(0x85E965A2DCA97800)) + "\x02\x07\x00"
	wantOutput(t, carry(restore(9, module), "--redis 7.0"), restore(9, module), "needs the module")
	wantOutput(t, carry(restore(9, module, "REPLACE")+restore(9, oldList), "--drop-modules"), script("DEL k")+restore(9, oldList), "hellotype")
}

func TestAnnotationsGoOnlyWhereTheyAreRead(t *testing.T) {
	t.Parallel()
	first, second := script("SELECT 0; RPUSH l a"), script("MULTI; RPUSH l b; EXEC")
	stamped := "#TS:1700000000\r\n" + first + "#TS:1700000001\r\n" + second
	wantOutput(t, carry(stamped, ""), stamped)
	wantOutput(t, carry(stamped, "--redis 7.0"), stamped)
	o := carry(stamped, "--redis 6.2 -f json")
	wantOutput(t, o, first+second)
	if got := Decode[aofReport](t, o.Err); got.Commands != 5 || got.As != "aof" || !maps.Equal(got.Omitted, map[string]int{"annotation": 2}) {
		t.Errorf("got %+v", got)
	}
}

func TestACutTailIsLeftOutAloud(t *testing.T) {
	t.Parallel()
	snapshot, sound := string(Snapshot("REDIS0011", List("l", Listpack("a")))), script("SELECT 0; MULTI; RPUSH l b; EXEC")
	for _, last := range []string{script("RPUSH l c"), script("MULTI; RPUSH l c; EXEC")} {
		for size := 1; size < len(last); size++ {
			wantOutput(t, carry(snapshot+sound+last[:size], ""), snapshot+sound, "aof.truncated", "not in the output", "4 commands:")
		}
	}
}

func TestADamagedAOFIsRefused(t *testing.T) {
	t.Parallel()
	push := script("RPUSH l a")
	payload := Payload(9, "\x00"+Str("value"))
	for _, damage := range []string{
		"\x00\x00\x00", script("LSET l 0"), script("NOSUCH l"), script("EXEC"), script("MULTI; DEL l; MULTI; DEL l; EXEC"),
		Command("RESTORE", "k", "0", string(Changed(payload, 3, 'X'))),
	} {
		if o := carry(push+damage+push, "--redis 7.0 --drop-unsupported").Exits(t, 1, "zltool repair comes first"); o.Out != "" {
			t.Errorf("%q writes %q", damage, o.Out)
		}
	}
	for _, name := range []string{"hole.aof", "zero-tail", "gzipped-part"} {
		out := TempPath(t, "out")
		Run("convert", Path("faults/aof/"+name), "-o", out+"/").Exits(t, 1)
		WantNothingBeside(t, out)
	}
}

func TestJoinedFilesKeepTheirDatabases(t *testing.T) {
	t.Parallel()
	path := AOF{
		"a.aof.manifest":   []byte("file a.aof.1.base.aof seq 1 type b\nfile a.aof.1.incr.aof seq 1 type i\n"),
		"a.aof.1.base.aof": []byte(script("SELECT 3; RPUSH l a")),
		"a.aof.1.incr.aof": []byte(script("COPY l m; RPUSH l b")),
	}.Write(t)
	got := Rewrite(t, path, "--redis", "3.2", "--drop-unsupported")
	if want := script("SELECT 3; RPUSH l a; SELECT 0; RPUSH l b"); string(got) != want {
		t.Errorf("got %q", got)
	}
}

func TestWithNoServerTheCommandsAreCopied(t *testing.T) {
	t.Parallel()
	EachAOF(t, func(t *testing.T, f AOFFixture) {
		files := ReadAOF(t, f.Path)
		last := files[files.Parts()[len(files.Parts())-1]]
		commands := last[SplitCommands(last)[0].Offset:]
		if got := Rewrite(t, f.Path); !bytes.HasSuffix(got, commands) || !bytes.Equal(Rewrite(t, f.Path, "--drop-modules"), got) {
			t.Error("the output does not end in the input's commands")
		}
	})
}
