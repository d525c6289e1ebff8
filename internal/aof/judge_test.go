package aof_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func verdictOf(v Verdict) string {
	var all []string
	for _, f := range v.Findings {
		all = append(all, f.Severity+" "+f.Code)
	}
	return strings.Join(all, ", ")
}

func TestEachFaultHasItsCode(t *testing.T) {
	t.Parallel()
	list := "\x12\x01\x02" + Str(Listpack("a", "b"))
	restore := func(payload []byte) string { return Command("RESTORE", "l", "0", string(payload)) }
	words := strings.Repeat("some text ", 10)
	for fault, want := range map[string]string{
		Command("rPuSh", "jobs", zeros(5000)):                   "",
		Command("SET", "bits", "\x01"+zeros(1024)+"\x01"):       "",
		Command("SET", "k", words+zeros(1000)+words):            "",
		Command("SET", "k", words+zeros(1024)+words):            "warning aof.zeroed",
		"#an operator's remark\n":                               "",
		"#TS:17\n":                                              "error aof.format",
		"#TS:17x\r\n":                                           "error aof.format",
		Command("RPUSX", "jobs", "a"):                           "error aof.command",
		Command("NOSUCH"):                                       "error aof.command",
		Command("XGROUP", "CREATX", "s", "g", "0"):              "error aof.command",
		Command("SELECT", "x"):                                  "error aof.command",
		Command("SELECT", "16"):                                 "warning rdb.database",
		Command("GET", "k"):                                     "warning aof.command",
		Command("JSON.SET", "k", ".", "1"):                      "warning aof.module",
		Command("LSET", "jobs", "0"):                            "error aof.arity",
		exec:                                                    "warning aof.transaction",
		multi + multi + exec:                                    "warning aof.transaction",
		multi:                                                   "warning aof.truncated",
		"*0\r\n":                                                "error aof.format",
		"*1\r\n$4\r\nPINGxx":                                    "error aof.format",
		"*1\r\n$4444\r\nPING\r\n":                               "error aof.length",
		"*1\r\n$9000000000000000000\r\nPING\r\n":                "error aof.length",
		"*9000000000000000000\r\n$4\r\nPING\r\n":                "error aof.length",
		restore(Payload(10, list)):                              "",
		restore(Changed(Payload(10, list), 11, 'x')):            "warning aof.payload",
		restore(Payload(10, list[:len(list)-1]+"\x00")):         "error aof.payload",
		Command("FUNCTION", "RESTORE", string(Payload(10, ""))): "",
		Command("FUNCTION", "RESTORE", "\xF5not a payload"):     "warning aof.payload",
	} {
		v := Judge(t, "check", []byte(head+fault+tail))
		if got := verdictOf(v); got != want || want != "" && *v.Findings[0].Command != 4 {
			t.Errorf("%.80q: want %q at command 4, got %+v", fault, want, v.Findings)
		}
	}
}

func TestAZeroedSectorShowsInBytesToo(t *testing.T) {
	t.Parallel()
	file := []byte(Command("SET", "k", strings.Repeat("\x81", 9000)))
	if v := Judge(t, "check", Changed(file, 4096, make([]byte, 4096)...)); verdictOf(v) != "warning aof.zeroed" || *v.Findings[0].Offset != 4096 {
		t.Errorf("got %+v", v.Findings)
	}
}

// A server would run out of memory for these, and not take them for a cut.
func TestAnImpossibleClaimIsNoCut(t *testing.T) {
	t.Parallel()
	for _, claim := range []string{"*1\r\n$9000000000000000000\r\nab", "*1\r\n$" + strings.Repeat("9", 25) + "\r\n", "*9000000000000\r\n"} {
		for _, file := range [][]byte{[]byte(head + claim), Gzipped([]byte(head + claim))} {
			if got := verdictOf(Judge(t, "check", file)); got != "error aof.length" {
				t.Errorf("%q: %s", claim, got)
			}
		}
	}
}

func TestANewerServerMayHaveOtherCommands(t *testing.T) {
	t.Parallel()
	file := slices.Concat(Snapshot("REDIS0015", "\xFA"+Str("redis-ver", "8.10.0")), []byte(Command("BRANDNEW", "k")+tail))
	if v := Judge(t, "check", file); v.Status != "unsupported" {
		t.Errorf("got %+v", v)
	}
	wantRepair(t, "a newer server's command", string(file), string(file))
}

func TestALongCommandIsReadWhole(t *testing.T) {
	t.Parallel()
	long := Command(append([]string{"RPUSH", "jobs"}, Numbered(strings.Repeat("e", 100), 100_000)...)...)
	wantRepair(t, "many words", head+long+tail, head+long+tail)
	at := len(long) - 500
	wantRepair(t, "damage near its end", head+long[:at]+zeros(200)+long[at+200:]+tail, head+tail)
	if got := verdictOf(Judge(t, "check", []byte(head+holding(zeros(2000))), "--max-string", "1K")); got != "error input.limit" {
		t.Errorf("past --max-string: %s", got)
	}
}

// Each length claims the rest of the file, and nothing but its end refutes it.
func TestManyWrongLengthsAreAllCrossed(t *testing.T) {
	t.Parallel()
	const n = 5000
	file := strings.Repeat("*2\r\n$3\r\nDEL\r\n$77777777\r\nk\r\n"+pushes("e", 10), n)
	if v := Judge(t, "check", []byte(file)); *v.Commands != 10*n {
		t.Errorf("%d commands were read", *v.Commands)
	}
}

func TestCommandsAfterADamagedSnapshotPart(t *testing.T) {
	t.Parallel()
	records := []string{"\xFA" + Str("aof-preamble", "1"), "\x00" + Str("inner", strings.Repeat(evil, 40))}
	for _, key := range Numbered("l", 100) {
		records = append(records, List(key, Listpack("a", "b")))
	}
	snapshot, commands := Snapshot("REDIS0010", records...), pushes("e", 50)
	file, end := slices.Concat(snapshot, []byte(commands)), len(snapshot)
	for name, c := range map[string]struct{ from, to, commands int }{
		"its header": {0, 30, 50}, "its middle": {end - 500, end - 400, 50}, "its checksum": {end - 4, end, 50},
		"its end": {end - 100, end, 50}, "its end and a command": {end - 100, end + 10, 49}, "the first command": {end, end + 10, 49},
	} {
		for seed := range uint64(Rounds(40)) {
			with := Noise(Seeded(seed), c.to-c.from)
			if seed == 0 {
				clear(with)
			}
			damaged := Changed(file, c.from, with...)
			name := fmt.Sprint(name, ", seed ", seed)
			if v := Run("check", "-f", "json", WriteFile(t, "a.aof", damaged)).Exits(t, 1).Verdicts(t)[0]; v.Commands == nil || *v.Commands != c.commands {
				t.Errorf("%s: check gives %+v", name, v)
			}
			r := Repair(t, damaged)
			if v := Judge(t, "check", r.Output); v.Status != "ok" || v.Keys < 90 || *v.Commands != c.commands {
				t.Errorf("%s: the repair is %+v", name, v)
			}
		}
	}
	if r := Repair(t, Changed(file, strings.Index(string(file), evil)+40*len(evil), make([]byte, 2000)...)[:3000]); strings.Count(string(r.Output), evil) > 40 {
		t.Errorf("a whole value's bytes are kept as commands too: %.200q", r.Output)
	}
	between := strings.Index(string(file), evil) + 35*len(evil)
	for _, damaged := range [][]byte{file[:between], file[:between+5], Changed(file, between, make([]byte, end-between)...)} {
		if r := Repair(t, damaged); strings.HasSuffix(string(r.Output), evil) {
			t.Errorf("a value's bytes are kept as commands: %.200q", r.Output)
		}
	}
}

// Either the length is wrong and the file is cut too, or it is cut within a value.
func TestManyCommandsUnderACutAreNoPass(t *testing.T) {
	t.Parallel()
	file := head + "*2\r\n$4\r\nLPOP\r\n$77777\r\njobs\r\n" + pushes("e", 40) + evil[:9]
	if got := verdictOf(Judge(t, "check", []byte(file))); got != "error aof.length" {
		t.Errorf("got %s", got)
	}
	wantRepair(t, "commands that may be a value's", file, head)
}

func TestConvertedLineEndsAreNamed(t *testing.T) {
	t.Parallel()
	for _, end := range []string{"\n", "\r\r\n"} {
		if got := verdictOf(Judge(t, "check", []byte(strings.ReplaceAll(head, "\r\n", end)))); got != "error input.line-ends" {
			t.Errorf("%q: %s", end, got)
		}
	}
}

// People start an AOF by giving dump.rdb its name.
func TestASnapshotNeedNotSayThatItStartsAnAOF(t *testing.T) {
	t.Parallel()
	snapshot := Snapshot("REDIS0009", "\x00"+Str("k", strings.Repeat("v", 20)))
	file, end := slices.Concat(snapshot, []byte(head+tail)), len(snapshot)
	for _, c := range []struct {
		name               string
		from, to, commands int
	}{{"a.aof", end, len(file), 0}, {"a.aof", end, end + 8, 5}, {"backup", end, end + 8, 5}, {"a.aof", end - 14, end, 6}} {
		path, out := WriteFile(t, c.name, Changed(file, c.from, make([]byte, c.to-c.from)...)), TempPath(t, "out")
		Run("check", path).Exits(t, 1)
		Run("repair", path, "-o", out).Exits(t, 1, "Salvaged")
		if got := strings.Count(string(ReadFile(t, out)), "RPUSH"); got != c.commands {
			t.Errorf("%+v: %d commands are kept", c, got)
		}
	}
}
