package filter_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// wrongKeys returns the keys of the output that the original does not have just so.
func wrongKeys(f filtered, original map[string]string) (wrong []string) {
	for name, stored := range storedKeys(f.file) {
		if original[name] != stored {
			wrong = append(wrong, name)
		}
	}
	return wrong
}

// mangled damages a file in so many ways, and returns the outputs, whose keys it holds to the original's.
func mangled(t *testing.T, file []byte, seed uint64, rounds int) (outputs [][]byte) {
	original, rng, kept := storedKeys(file), Seeded(seed), 0
	for round := range rounds {
		damaged := Mangle(rng, file)
		f := run(t, files(damaged))
		if f.report.Status == "ok" { // such as bytes after the end
			f.Exits(t, 0)
		} else if f.Exits(t, 1); f.file == nil {
			continue
		}
		kept, outputs = kept+f.report.Keys, append(outputs, f.file)
		// Damage within a value may leave no trace but the checksum.
		if wrong := wrongKeys(f, original); len(wrong) > 0 && !strings.Contains(f.Out, "any value may be wrong") {
			t.Errorf("round %d: wrong keys %.200q, and %s", round, wrong, f)
		}
		Pipe(f.file, "check", "-", "--strict").Exits(t, 0)
	}
	if all := rounds * len(original); kept < all/2 {
		t.Errorf("kept only %d keys of %d", kept, all)
	}
	return outputs
}

func TestSeededDamage(t *testing.T) {
	t.Parallel()
	for seed, name := range []string{"redis-3.2", "redis-7.0", "redis-8.8", "valkey-9.1"} {
		t.Run(name, func(t *testing.T) { mangled(t, Read(t, "rdb/"+name+"/all-types.rdb"), uint64(seed), Rounds(30)) })
	}
}

func TestServersLoadWhatIsLeft(t *testing.T) {
	t.Parallel()
	outputs := mangled(t, Read(t, "rdb/redis-6.2/all-types.rdb"), 9, 3)
	EachServer(t, func(t *testing.T, s Server) {
		for _, file := range outputs {
			if err := Serves(t, s, file); err != nil {
				t.Error(err)
			}
		}
	})
}

func TestNoHalfOfALargeValue(t *testing.T) {
	t.Parallel()
	nodes := make([]string, 3000)
	for i := range nodes {
		nodes[i] = Listpack(Numbered("element", 20)...)
	}
	var keys []string
	for _, name := range Numbered("key:", 40) {
		keys = append(keys, List(name, nodes[0]))
	}
	before, after := strings.Join(keys[:20], ""), strings.Join(keys[20:], "")
	for _, large := range []string{List("large", nodes...), "\x04" + Str("large") + Len(30_000) + Str(Numbered("a field:", 60_000)...)} {
		file := Snapshot(v11, db(0, 41, 0), before, large, after)
		original, late := storedKeys(file), len(before)+len(large)*9/10
		for want, damaged := range map[int][]byte{20: file[:late], 39: Changed(file, late, make([]byte, 4096)...)} {
			f := run(t, files(damaged))
			if f.Exits(t, 1, "large"); f.report.Keys < want || len(wrongKeys(f, original)) > 0 {
				t.Errorf("want %d keys as they were, got wrong %.200q, and %s", want, wrongKeys(f, original), f)
			}
		}
	}
}

func TestKeysWhoseDatabaseIsLost(t *testing.T) {
	t.Parallel()
	lists := func(prefix string, n int) (all string) {
		for _, name := range Numbered(prefix, n) {
			all += List(name, Listpack(Numbered("element", 20)...))
		}
		return all
	}
	first := db(0, 100, 0) + lists("a:", 100)
	for _, others := range []int{6, 100} {
		file := Snapshot(v11, first, db(1, others, 0), lists("b:", others))
		f := run(t, files(Changed(file, len(first)-2000, make([]byte, 2500)...)))
		if wrong := wrongKeys(f, storedKeys(file)); len(wrong) > 0 || f.report.Keys < 89 {
			t.Errorf("wrong keys %q, and %s", wrong, f)
		}
	}
	// A block that has the start of database 1 is also written within database 0.
	file := Snapshot(v11, first, db(1, 100, 0), lists("b:", 100))
	f := run(t, files(Changed(file, len(first)/2, file[len(first)-100:][:1000]...)))
	if wrong := wrongKeys(f, storedKeys(file)); len(wrong) > 0 || f.report.Keys < 140 {
		t.Errorf("wrong keys %q, and %s", wrong, f)
	}
	// Far from the end of its database, a gap takes only what it touches.
	if f := run(t, files(Read(t, "cases/zero-page.rdb"))); f.report.Keys < 80 {
		t.Errorf("want 80 of the 100 keys, but %s", f)
	}
}

func TestAChecksumIsNotLaunderedInSilence(t *testing.T) {
	t.Parallel()
	file := Snapshot(v11, db(0, 2, 0), word("a", "value"), word("b", "value"))
	one := run(t, files(Changed(file, len(file)-11, 'X')))
	if one.Exits(t, 1, "restored the byte"); !maps.Equal(storedKeys(one.file), storedKeys(file)) {
		t.Errorf("the checksum tells the byte, but %s", one)
	}
	run(t, files(Changed(Changed(file, len(file)-11, 'X'), len(file)-20, 'Y'))).Exits(t, 1, "any value may be wrong", "whose own checksum cannot show")
	run(t, files(Read(t, "cases/no-checksum.rdb"))).Exits(t, 0, "without a checksum")
}

func TestAFewChangedBytesCostOnlyTheirKey(t *testing.T) {
	t.Parallel()
	var keys string
	for _, name := range Numbered("key:", 30) {
		keys += until(future) + word(name, "the value of "+name)
	}
	file := Snapshot(v11, db(0, 31, 30), word("first", "value"), keys)
	original, record := storedKeys(file), strings.Index(string(file), word("key:17", "the value of key:17"))
	for what, at := range map[string]int{"expiry": record - 8, "name": record + 2, "value's start": record + 9, "value's end": record + 28} {
		for width := 2; width <= 5; width++ {
			from := at
			if what == "value's end" {
				from -= width
			}
			f := run(t, files(Changed(file, from, []byte("#####")[:width]...)))
			f.Exits(t, 1, fmt.Sprintf("%d bytes at offset %d", width, from))
			if wrong := wrongKeys(f, original); len(wrong) > 0 || f.report.Keys != 30 || len(f.report.LeftOut) != 1 {
				t.Errorf("%d bytes of the %s: wrong keys %q, and %s", width, what, wrong, f)
			}
		}
	}
}

func TestDamageAmongSeveralInputs(t *testing.T) {
	t.Parallel()
	bad := "\x10" + Str("k", Listpack("f", "1", "f", "2"))
	damaged, sound := Snapshot(v11, again(0), word("a", "1"), bad), Snapshot(v11, again(0), word("k", "sound"))
	// A damaged key conflicts with none.
	f := run(t, files(damaged, sound))
	if f.Exits(t, 1); string(f.file) != string(Snapshot(v11, db(0, 2, 0), word("a", "1"), word("k", "sound"))) || fmt.Sprint(f.report.LeftOut[0].Key) != "k" {
		t.Errorf("wrote %q, and %s", f.file, f)
	}
	run(t, files(damaged), "--key", "k").isRefused(t, 1, "no intact key")
	run(t, files(sound, []byte("<html>Not found</html>"))).isRefused(t, 1, "in1")
	run(t, files(sound, nil)).isRefused(t, 1, "in1")
	run(t, files(sound, Snapshot("REDIS0070"))).isRefused(t, 3, "newer")
}

func TestEveryHostileCase(t *testing.T) {
	t.Parallel()
	for _, path := range Sample(append(Glob(t, "cases/*.rdb"), Glob(t, "faults/*/*.rdb")...), 3) {
		in := ReadFile(t, path)
		if f, status := run(t, files(in)), Judge(t, "check", in).Status; f.report.Status != status || (f.Exit == 0) != (status == "ok") {
			t.Errorf("check calls %s %s, but %s", path, status, f)
		}
	}
}
