package repair_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func restored(r Repaired) (keys []string) {
	for _, c := range r.Changes {
		if c.Action == "restored" && c.Key != nil {
			keys = append(keys, string(*c.Key))
		}
	}
	return keys
}

func wantNote(t *testing.T, r Repaired, words string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.Notes, "\n"), words) {
		t.Errorf("no note says %q: %q", words, r.Notes)
	}
}

func aged(records []string) (older []string) {
	for _, record := range records {
		older = append(older, strings.Replace(record, "value", "VALUE", 1))
	}
	return older
}

func TestKeysOfALostStretchAreRestored(t *testing.T) {
	t.Parallel()
	users, jobs := stringKeys("user:", 1000), stringKeys("job:", 50)
	whole := madeAt(today, database(0, users), database(5, jobs))
	backup := madeAt(yesterday, database(0, aged(users[:200]), aged(users[210:])), database(5, aged(jobs), stringKeys("done:", 5)), database(7, stringKeys("flushed:", 5)))
	input := zeroed(whole, 4096, 8192)
	alone, r := Repair(t, input), repairWith(t, input, backup)
	got := storedKeys(r.Output)
	for key, record := range storedKeys(alone.Output) {
		if got[key] != record {
			t.Errorf("%s was replaced", key)
		}
	}
	if r.Exit != 1 || r.KeysKept != len(got) || r.KeysLost != 10 || len(named(r)) != 1040 || len(restored(r)) != r.KeysKept-alone.KeysKept {
		t.Errorf("exit %d; %d keys kept, %d written, %d lost, %d restored", r.Exit, r.KeysKept, len(got), r.KeysLost, len(restored(r)))
	}
	if AuxOf(r.Output)["repl-id"] != "" {
		t.Error("a replica could resume from the output")
	}
	wantNote(t, r, "made at 2023-11-14T22:13:20Z")
	wantNote(t, r, "Before the backups were used: The file's own counts")
	wantNote(t, r, "Left out 10 keys")
	MustLoad(t, r.Output)
}

func TestDeletedKeysStayDeletedWhenEveryLossIsNamed(t *testing.T) {
	t.Parallel()
	users := stringKeys("user:", 100)
	broken := "\x00" + Str("page") + "\xC3" + Len(4) + Len(90) + "\xE0\xE0\xE0\xE0"
	input := spoiled(madeAt(today, database(0, users[:50], []string{broken}, users[50:])))
	r := repairWith(t, input, madeAt(yesterday, database(0, users, []string{"\x00" + Str("page", "old"), "\x00" + Str("gone", "old")})))
	if got := restored(r); !slices.Equal(got, []string{"page"}) || r.KeysLost != 0 {
		t.Errorf("restored %q, and %d are lost", got, r.KeysLost)
	}
}

func TestAKeyWhoseNameIsGarbledIsRestored(t *testing.T) {
	t.Parallel()
	users := stringKeys("user:", 100)
	saved := func(time, record string) []byte {
		return madeAt(time, database(0, users[:50], []string{record}, users[50:]))
	}
	// Bytes are missing from within the name to within the value, so the count still adds up.
	input := spoiled(saved(today, "\x00"+Str("pa77")+"\xC3\xF0\xF1\xF2"))
	if got := restored(repairWith(t, input, saved(yesterday, "\x00"+Str("page", "old")))); !slices.Equal(got, []string{"page"}) {
		t.Errorf("restored %q", got)
	}
}

func TestWholeDatabasesAreRestoredAtALostEnd(t *testing.T) {
	t.Parallel()
	library := []string{"\xF5" + Str("#!lua name=lib\nredis.register_function('f', function() return 1 end)")}
	parts := [][]string{library, database(0, stringKeys("a:", 20)), database(2, stringKeys("b:", 400)), database(4, stringKeys("c:", 400)), database(6, stringKeys("d:", 20))}
	whole, backup := madeAt(today, parts...), madeAt(yesterday, parts...)
	for name, input := range map[string][]byte{"a cut": whole[:12000], "a lost start": whole[4096:], "zeros": make([]byte, 9000), "nothing": nil, "text": []byte("<html>Not found</html>\n")} {
		r := repairWith(t, input, backup)
		if len(named(r)) != 840 || r.Exit != 1 || bytes.Count(r.Output, []byte("name=lib")) != 1 || Judge(t, "check", r.Output).Keys != int64(r.KeysKept) {
			t.Errorf("%s: %d keys, exit %d: %q", name, len(named(r)), r.Exit, r.Notes)
		}
		if notes := strings.Join(r.Notes, " "); strings.Contains(notes, "Nothing can be") || !bytes.HasPrefix(r.Output, []byte("REDIS0010")) {
			t.Errorf("%s: %q", name, r.Notes)
		}
	}
}

func TestTheNewestBackupWins(t *testing.T) {
	t.Parallel()
	users := stringKeys("user:", 1000)
	whole := madeAt(today, database(0, users))
	oldest, newer := madeAt("1600000000", database(0, aged(users), stringKeys("gone:", 5))), madeAt("1700090000", database(0, users))
	r := repairWith(t, whole[:9000], oldest, newer)
	if bytes.Contains(r.Output, []byte("VALUE")) || bytes.Contains(r.Output, []byte("gone:")) || r.KeysKept != 1000 {
		t.Errorf("%d keys: %q", r.KeysKept, r.Notes)
	}
	wantNote(t, r, "is newer than the input")
	// What a damaged backup lacks comes from the one before.
	r = repairWith(t, whole[:9000], oldest, zeroed(newer, 12288, 16384))
	if old := bytes.Count(r.Output, []byte("VALUE")); old < 150 || old > 200 || r.KeysLost != 0 {
		t.Errorf("%d keys are from the oldest backup, and %d lost", old, r.KeysLost)
	}
}

func TestAPartialKeyIsRestoredOnlyIfItIsDropped(t *testing.T) {
	t.Parallel()
	whole := Read(t, "large-values/list.rdb")
	big := keySpans(whole)["big"]
	input, backup := zeroed(whole, big[0]+20000, big[0]+24096), WriteFile(t, "backup.rdb", replaced(whole, "used-mem", "used-men"))
	if got := restored(Repair(t, input, "--with", backup)); len(got) > 0 {
		t.Errorf("restored %q", got)
	}
	if r := Repair(t, input, "--with", backup, "--drop-partial"); storedKeys(r.Output)["big"] != storedKeys(whole)["big"] {
		t.Errorf("restored %q", restored(r))
	}
}

// The input's server must get from a backup of any other what that one's own server does, or be told why not.
func TestBackupsOfOtherVersions(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		input := s.Start(t).Saved(t)
		for _, path := range Sample(Glob(t, "rdb/*/all-types.rdb"), 3) {
			backup := ReadFile(t, path)
			r := repairWith(t, input[:len(input)-12], backup)
			if refused := strings.Count(r.Actions(), "dropped "); r.KeysKept == 0 || int64(r.KeysKept+refused) != Judge(t, "check", backup).Keys {
				t.Errorf("%s: %d keys are kept and %d refused: %q", path, r.KeysKept, refused, r.Notes)
			}
			loaded := s.MustLoad(t, r.Output)
			ServerHas(t, loaded, ExpectedOf(t, path).Lists)
			loaded.Stop()
		}
	})
}

func TestEveryRestoredKeyIsListed(t *testing.T) {
	t.Parallel()
	const keys = 120_000 // more than a report lists of the input's own
	users := database(3, stringKeys("user:", keys))
	r := repairWith(t, madeAt(today, users)[:20], madeAt(yesterday, users))
	if got := restored(r); len(got) != keys || r.KeysKept != keys || len(slices.Compact(slices.Sorted(slices.Values(got)))) != keys {
		t.Errorf("%d keys are kept, and %d listed", r.KeysKept, len(got))
	}
}
