package aof_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func pushes(prefix string, n int) (all string) {
	for _, element := range Numbered(prefix, n) {
		all += Command("RPUSH", "jobs", element)
	}
	return all
}

func zeros(n int) string { return strings.Repeat("\x00", n) }

// without returns a command whose first n bytes are zeros.
func without(n int, command string) string { return zeros(n) + command[n:] }

var (
	head, tail = pushes("head", 3), pushes("tail", 3)
	evil       = Command("DEL", "jobs")
	flush      = Command("FLUSHALL")
	multi      = Command("MULTI")
	exec       = Command("EXEC")
)

func holding(value string) string { return Command("SET", "k", value) }

func wantRepair(t *testing.T, name, damaged, want string) Repaired {
	t.Helper()
	r := Repair(t, []byte(damaged))
	if got := string(r.Output); got != want {
		t.Errorf("%s: from %.600q\n got %.600q\nwant %.600q", name, damaged, got, want)
	}
	return r
}

// Each case stands between head and tail, and gives the commands in want.
func TestWhatAHoleCosts(t *testing.T) {
	t.Parallel()
	const header = len("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$23\r\n")
	hole, middle := zeros(40), pushes("middle", 2)
	push := Command("RPUSH", "jobs", "a", "b")
	for name, c := range map[string]struct{ damaged, want string }{
		"commands in a value whose length is lost": {without(header, holding(evil)), ""},
		"many of them":                                          {without(header, holding(strings.Repeat(evil, 1000))), ""},
		"with text after them":                                  {without(header, holding(strings.Repeat(evil, 100)+"and more")), ""},
		"with bytes after them":                                 {without(header, holding(evil+"\x01\x02")), ""},
		"with zeros after them":                                 {without(header, holding(evil+zeros(100))), ""},
		"with another word after the value":                     {without(header, Command("MSET", "k", evil[:len(evil)-2], "l", "m")), ""},
		"under a length that survives":                          {without(8, holding("x\r\n"+evil[:len(evil)-2])), ""},
		"under a length that is too short":                      {strings.Replace(holding(evil+evil), "$46", "$16", 1), ""},
		"in a value whose end is lost":                          {holding(evil + evil + "0123456789")[:header+50] + hole, ""},
		"a flush that a value's line end completes":             {without(header, holding(flush+flush[:len(flush)-2])), ""},
		"a flush after a SELECT there":                          {without(header, holding(Command("SELECT", "0")+flush[:len(flush)-2])), Command("SELECT", "0")},
		"a real flush after another command":                    {hole + middle + flush, middle + flush},
		"a flush in a long run that is in doubt":                {hole + pushes("m", 40) + flush + "\x01\x02" + hole, pushes("m", 40)},
		"two holes, the second of zeros":                        {hole + middle + hole, middle},
		"two holes, the second within a command":                {hole + middle + push[:20] + "noise", middle},
		"two holes, the second in a count":                      {hole + middle + "xx" + push[2:], middle},
		"two holes, the second of text":                         {hole + pushes("m", 300) + "some text\r\n", pushes("m", 300)},
		"empty lines":                                           {"\r\n" + middle + "\r\n", middle},
		"a count that is too small":                             {"*3" + push[2:], ""},
		"a count that is too large":                             {"*5" + push[2:], ""},
		"a length that lands before a word":                     {"*2\r\n$4\r\nLPOP\r\n$8\r\njobs\r\n" + push, push},
		"a length that lands after a length":                    {"*2\r\n$4\r\nLPOP\r\n$12\r\njobs\r\n" + push, push},
		"a length that runs over commands":                      {"*2\r\n$4\r\nLPOP\r\n$64\r\njobs\r\n" + middle, middle},
		"a length that runs past the end":                       {"*2\r\n$4\r\nLPOP\r\n$77777\r\njobs\r\n" + middle, middle},
		"the same, and then more damage":                        {"*2\r\n$4\r\nLPOP\r\n$77777\r\njobs\r\n" + middle + hole, middle},
		"a length that is joined to a number":                   {"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$107338213\r\n" + middle, middle},
		"the same in a command's name":                          {"*3\r\n$74333\r\n" + middle, middle},
		"bytes missing up to a command":                         {holding("a long value")[:header+3] + middle, middle},
		"zeros from an annotation up to a line end":             {"#TS:17" + hole + "\r\n", ""},
		"a transaction that lost its end":                       {multi + middle + hole, ""},
		"a transaction that lost its start":                     {hole + middle + exec, ""},
		"a transaction that lost its middle":                    {multi + middle + hole + middle + exec, ""},
		"a transaction with two holes":                          {multi + middle + hole + middle + hole + middle + exec, ""},
		"a transaction with an unknown command":                 {multi + middle + Command("RPUSX", "jobs", "a") + middle + exec, ""},
		"a transaction with two faulty commands far apart":      {multi + Command("RPUSX") + pushes("m", 100) + Command("LPOP") + exec, ""},
		"a transaction with a changed MULTI, and another fault": {Command("MULTX") + middle + Command("LPOP") + exec, ""},
		"a transaction with a changed EXEC":                     {multi + push + Command("EXEX") + middle, middle},
		"a transaction of whose start a line end is left":       {"\n" + middle + exec, ""},
		"a write that was torn before a restart":                {holding(strings.Repeat("v", 9999))[:40] + Command("SELECT", "0"), Command("SELECT", "0")},
		"bytes missing from a long value, up to a command":      {holding(strings.Repeat("v", 9999))[:40] + pushes("m", 40), pushes("m", 40)},
		"a byte missing from a short word":                      {"*2\r\n$4\r\nLPOP\r\n$1\r0\r\n" + pushes("m", 4) + Command("DEL", strings.Repeat("k", 36)), pushes("m", 4) + Command("DEL", strings.Repeat("k", 36))},
		"a transaction after a hole":                            {hole + middle + multi + middle + exec, middle + multi + middle + exec},
		"a MULTI whose EXEC is missing":                         {multi + push + multi + middle + exec, multi + middle + exec},
		"an EXEC on its own":                                    {middle + exec, middle},
		"a SELECT in a transaction that is left out":            {multi + Command("SELECT", "3") + hole, Command("SELECT", "3")},
		"a SELECT that lost its start":                          {without(10, Command("SELECT", "12")), Command("SELECT", "12")},
		"a SELECT with a changed byte":                          {strings.Replace(Command("SELECT", "3"), "3\r", "3x", 1), Command("SELECT", "3")},
		"a SELECT with a changed name":                          {Command("SELEXT", "3"), Command("SELECT", "3")},
		"a name with a dot by damage":                           {Command("RP.SH", "jobs", "a"), ""},
	} {
		r := wantRepair(t, name, head+c.damaged+tail, head+c.want+tail)
		if r.Exit != 1 {
			t.Errorf("%s: exit %d", name, r.Exit)
		}
	}
}

func TestDamageAtEitherEnd(t *testing.T) {
	t.Parallel()
	wrong := "*2\r\n$4\r\nLPOP\r\n$904\r\n" + strings.Repeat("j", 104) + "\r\n"
	wantRepair(t, "a lost start", zeros(100)+head, head)
	wantRepair(t, "a changed first byte", "x"+evil[1:]+head, head)
	wantRepair(t, "a hole, and then a few zeros", head+zeros(40)+tail+zeros(3), head+tail)
	wantRepair(t, "a hole, and then text", head+zeros(40)+tail+"Killed\n", head+tail)
	wantRepair(t, "a wrong digit, and then a cut", head+wrong+tail+evil[:9], head+tail)
	wantRepair(t, "a length that no server allows, and then a cut", head+"*2\r\n$3\r\nDEL\r\n$999999999\r\nk\r\n"+tail+evil[:9], head+tail)
	wantRepair(t, "a faulty command in a transaction that is cut", head+multi+Command("RPUSX")+tail, head)
	wantRepair(t, "line ends that were doubled", strings.ReplaceAll(head, "\n", "\r\n"), head)
	if r := wantRepair(t, "an editor's last line end", head+"\n", head); r.Exit != 0 {
		t.Errorf("got %+v", r.Changes)
	}
	// This is also a file that is cut between two commands in a value.
	wantRepair(t, "a flush within a length", head+"*2\r\n$3\r\nDEL\r\n$7777\r\nx\r\n"+tail+flush, head+tail)
}

func TestNoChangedByteLetsCommandsOutOfAValue(t *testing.T) {
	t.Parallel()
	for _, value := range []string{evil, evil + evil + evil, "x\r\n" + evil + "y", evil[:len(evil)-2], evil + evil[:len(evil)-2]} {
		command := holding(value)
		for at := range command {
			for _, with := range Sample([]byte("\x009*$#\r\n1x4"), 5) {
				got := SplitCommands(Repair(t, Changed([]byte(head+command+tail), len(head)+at, with)).Output)
				if slices.ContainsFunc(got, func(c Framed) bool { return isNamed(c, "DEL") }) || len(got) < 4 {
					t.Errorf("%q with %q at %d gives %d commands", command, with, at, len(got))
				}
			}
		}
	}
}

func TestACutIsHarmlessWhereverItFalls(t *testing.T) {
	t.Parallel()
	for _, last := range []string{holding(evil + flush + evil), holding("x" + evil + flush), holding("#TS:1797846871\r\n" + strings.Repeat(evil, 5) + "1234567890123"), multi + evil + exec, "#TS:1797846871\r\n"} {
		for at := 1; at < len(last); at++ {
			file := head + last[:at]
			if v := Judge(t, "check", []byte(file)); v.Status != "ok" || len(v.Findings) != 1 || !v.Has("warning", "aof.truncated") {
				t.Errorf("%q: %+v", last[:at], v.Findings)
			}
			wantRepair(t, "a cut", file, head)
		}
	}
}
