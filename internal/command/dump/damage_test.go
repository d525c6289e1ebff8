package dump_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// holed is a node whose two middle entries cannot be read.
var holed = string(Changed([]byte(Listpack("aaaa", "bbbb", "cccc", "dddd")), 12, bytes.Repeat([]byte{0xF7}, 12)...))

func TestCSVAndTextMarkAGapInItsPlace(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0011", List("l", Listpack(""), Listpack("x"), "", Listpack("y"), ""), List("z", Listpack("2")))
	for flags, want := range map[string]string{
		"-f csv":             "db,key,index,element\n0,l,0,\"\"\"\"\"\"\n0,l,1,x\n0,l,,\n0,l,2,y\n0,l,,\n0,z,0,2\n",
		"-f csv --type list": "0,l,list,,element,1,,x,\n0,l,list,,gap,,,,\n0,l,list,,element,2,,y,\n0,l,list,,gap,,,,\n0,l,list,,damaged,,,,\n0,z,",
		"-f text":            "1) x\n(gap)\n2) y\n(gap)\n(damaged",
	} {
		if o := Pipe(file, append([]string{"dump", "-"}, strings.Fields(flags)...)...).Exits(t, 1); !strings.Contains(o.Out, want) {
			t.Errorf("%s lacks %q", o, want)
		}
	}
	out := Pipe(Snapshot("REDIS0011", List("l", Listpack("x"), holed)), "dump", "-", "-f", "csv").Exits(t, 1).Out
	if rows := strings.Split(out, "\n"); !slices.Contains(rows, "0,l,,") || !strings.HasSuffix(out, ",dddd\n") || strings.Count(out, ",,") != 1 {
		t.Errorf("the gap is not within the node:\n%s", out)
	}
}

func TestAListThatIsUnderWayGoesOn(t *testing.T) {
	t.Parallel()
	whole, spans := LongFile(Seeded(1))
	at := spans["list"][1] - 40_000
	want := ListsIn(t, whole, "--key", "jobs")["3:jobs"].Strings()
	for way, o := range ways(t, Changed(whole, at, make([]byte, 4096)...), "-f", "csv") {
		var got []string
		gap := -1
		for row := range strings.Lines(o.Exits(t, 1).Out) {
			if row == "3,jobs,,\n" && gap < 0 {
				gap = len(got)
			} else if element, ok := strings.CutPrefix(row, "3,jobs,"); ok {
				got = append(got, strings.TrimSpace(strings.TrimPrefix(element, fmt.Sprint(len(got), ","))))
			}
		}
		if lost := len(want) - len(got); gap < 0 || lost < 1 || lost > 200 || !slices.Equal(got, slices.Delete(slices.Clone(want), gap, gap+lost)) {
			t.Errorf("%s: %d of %d elements, with the gap at %d", way, len(got), len(want), gap)
		}
	}
}

func TestAChangedByteIsUndoneOrNamed(t *testing.T) {
	t.Parallel()
	whole, spans := LongFile(Seeded(1))
	want := Pipe(whole, "dump", "-", "-f", "jsonl").Out
	// This one breaks the framing, so it shows in time.
	for way, o := range ways(t, Changed(whole, spans["end"][0], 0x70), "-f", "jsonl") {
		if o.Exits(t, 1, "the checksum confirms what is printed").Out != want {
			t.Errorf("%s: the lists are not as they were saved", way)
		}
	}
	all := ways(t, Changed(whole, spans["list"][0]+40, '!'), "--type", "all", "-f", "jsonl")
	all["from a file"].Exits(t, 1, "printed with the changed byte, before the checksum showed it: jobs in db 3")
	all["from a pipe"].Exits(t, 1, fmt.Sprint("the changed byte at offset ", spans["list"][0]+40, " had gone by"))
	if strings.Contains(all["to a file"].Exits(t, 1, "the checksum confirms").Out, "!") {
		t.Error("the file has the changed byte")
	}
}

func TestASecondCopyOfAKeyThatHasGoneByIsRenamed(t *testing.T) {
	t.Parallel()
	whole, spans := LongFile(Seeded(1))
	at := spans["end"][0]
	for way, o := range ways(t, Resum(slices.Concat(whole[:at], []byte(List("jobs", Listpack("stale"))), whole[at:])), "-f", "jsonl") {
		lists := o.Exits(t, 1, "printed under lost+found:").Lists(t)
		if second := lists[fmt.Sprint("3:lost+found:", at, ":jobs")]; lists["3:jobs"].Length != 14_000 || second.Length != 1 || !second.Damaged {
			t.Errorf("%s: the second copy is %+v", way, second)
		}
	}
}

func TestSelectorsAfterDamage(t *testing.T) {
	t.Parallel()
	file := Snapshot("REDIS0011", List("l", Listpack("a")), List("l", Listpack("b", "c")), List("gone", ""))
	Pipe(file, "dump", "-", "--key", "l").Exits(t, 1, "1 list, 1 element", "not selected: 1 key under lost+found:")
	Pipe(file, "dump", "-", "--min-length", "3").Exits(t, 1, "0 lists", "not selected: 1 key under lost+found:")
	Pipe(file, "dump", "-", "--match", "lost+found:*").Exits(t, 1, "1 list, 2 elements", "printed under lost+found:")
	Pipe(file, "dump", "-", "--key", "gone").Exits(t, 1, "key gone is not in the intact part", "too damaged: gone in db 0")
}

func TestARestorePutsAValueThatMayBeWrongAside(t *testing.T) {
	t.Parallel()
	// Nothing but its zeros and the checksum speaks against this value.
	file := Snapshot("REDIS0009", "\x00"+Str("first", "1"), "\x00"+Str("page", strings.Repeat("x", 2000)), "\x00"+Str("last", "2"))
	file = Changed(file, 600, make([]byte, 1024)...)
	r := StartRedis(t)
	r.Set(t.Context(), "page", "live", 0)
	PipeInto(t, r, restore(file, "--type", "all", "--replace").Exits(t, 1, "no live value is replaced").Out)
	if keys := r.Keys(t.Context(), "*").Val(); r.Get(t.Context(), "page").Val() != "live" || len(keys) != 4 || !slices.Contains(keys, "lost+found:18:page") {
		t.Errorf("the keys are %q", keys)
	}
	PipeInto(t, r, restore(file, "--type", "all", "--prefix", "old:").Exits(t, 1).Out)
	if n := r.StrLen(t.Context(), "old:page").Val(); n != 2000 {
		t.Errorf("under a prefix it has %d bytes", n)
	}
}

func TestAKeyThatComesAgainIsNoClash(t *testing.T) {
	t.Parallel()
	whole, spans := LongFile(Seeded(1))
	// A wrong count, which shows only where the hash ends.
	count := spans["hash"][0] + len("\x04\x05table") + 1
	want := restore(whole, "--type", "all", "--to-db", "0").Exits(t, 0).Out
	if o := restore(Changed(whole, count, whole[count]+2), "--type", "all", "--to-db", "0").Exits(t, 1); len(o.Out) > len(want)+1000 || strings.Count(o.Out, "field:") != 12_000 || strings.Contains(o.Err, "an earlier one took") {
		t.Errorf("%d bytes, want %d: %s", len(o.Out), len(want), o.Err)
	}
}

func TestWithNoTemporaryFile(t *testing.T) { //nolint:paralleltest // it sets the environment
	fields := Numbered(strings.Repeat("f", 100), 60_000)
	file := Snapshot("REDIS0011", "\x02"+Str("set")+Len(len(fields))+Str(fields...), List("l", Listpack("a"), "", Listpack("b")))
	sound := Snapshot("REDIS0011", "\x02"+Str("set")+Len(len(fields))+Str(fields...))
	want, missing := dumpAll(sound).Exits(t, 0).Out, TempPath(t, "missing")
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, missing)
	}
	if dumpAll(sound).Exits(t, 0).Out != want || len(want) < 6_000_000 {
		t.Error("a sound set is not printed as it is with one")
	}
	Pipe(file, "dump", "-", "-f", "csv").Exits(t, 1, "0,l,0,a 0,l,, 0,l,1,b", "zltool repair may keep more")
}

func TestKeysThatAWrongLengthRanOver(t *testing.T) {
	t.Parallel()
	whole, spans := LongFile(Seeded(1))
	const length = 2<<20 + 77
	at := spans[""][0]
	// It says that it is huge, and so takes the first keys for its bytes.
	file := slices.Concat(whole[:at], []byte("\x00"+Str("greedy")+Len(length)+"short"), whole[at:])
	want := ListsIn(t, whole)
	for way, o := range ways(t, file, "-f", "jsonl") {
		if got := o.Exits(t, 1).Lists(t); !slices.Equal(KeysOf(got), KeysOf(want)) {
			t.Errorf("%s: %d lists of %d", way, len(got), len(want))
		}
	}
}

func TestATemplateOutlastsTheStartOfAPipe(t *testing.T) {
	t.Parallel()
	whole, spans := LongFile(Seeded(1))
	keys := string(whole[spans[""][0]:spans["hash"][1]])
	file := Snapshot("REDIS0015", "\xF2\x05\x01"+Str("name"), "\xFE\x00", keys, List("l", Listpack("a"), ""), "\x20"+Str("h")+"\x05"+Str("ada"))
	o := dumpAll(file).Exits(t, 1)
	if h := dumpedKeys(t, o)["0:h"]; h == nil || len(h.Fields) != 1 || string(h.Fields[0].Field) != "name" || string(h.Fields[0].Value) != "ada" {
		t.Errorf("the hash is %+v: %s", h, o.Err)
	}
}

func TestCSVMarksTheGapOfASetAtItsEnd(t *testing.T) {
	t.Parallel()
	members := Numbered("member:", 3000)
	file := Changed(Snapshot("REDIS0011", "\x02"+Str("seen")+Len(len(members))+Str(members...), List("z", Listpack("1"))), 8192, make([]byte, 512)...)
	out := Pipe(file, "dump", "-", "--type", "set", "-f", "csv").Exits(t, 1).Out
	if !strings.HasSuffix(out, "member:2999,,\n0,seen,set,,gap,,,,\n0,seen,set,,damaged,,,,\n") || strings.Count(out, ",member,") < 2900 {
		t.Errorf("%d members, and then %s", strings.Count(out, ",member,"), out[max(len(out)-200, 0):])
	}
}
