package cli_test

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

func faulty(name string) string { return Path("faults/verdicts/" + name) }

func (v verdict) has(severity, code string) bool {
	return slices.ContainsFunc(v.Findings, func(f found) bool { return f.Severity == severity && f.Code == code })
}

// auxOf returns a snapshot's aux fields.
func auxOf(file []byte) map[string]string {
	fields := map[string]string{}
	eachRecord(file, func(b *rdb.Batch, r *rdb.Record) {
		if r.Opcode == rdb.OpAux {
			fields[string(b.Key(r))] = string(b.Bytes(&b.Items(r)[0]))
		}
	})
	return fields
}

func TestKnownFaultsGetTheirVerdicts(t *testing.T) {
	for _, c := range []struct {
		line  string
		exit  int
		words []string
	}{
		{"check stream-node-all-deleted.rdb --redis 8.8", 1, []string{"stream.empty-node"}},
		{"check stream-node-all-deleted.rdb --redis 8.6", 0, []string{"stream.empty-node"}},
		{"convert function-from-valkey.rdb --redis 7.4 -o -", 2, []string{"server"}},
		{"check function-from-valkey.rdb --redis valkey-9.1", 0, nil},
		{"check function-uses-string.rdb", 1, []string{"rdb.function", "string"}},
		{"check function-stray-break.rdb", 1, []string{"rdb.function", "break"}},
		{"check aux-lua-bad.rdb --redis 6.2", 1, []string{"rdb.aux"}},
		{"check aux-lua-bad.rdb --redis 7.0", 0, nil},
		{"check aux-slot-info-bad.rdb --redis valkey-9.1", 1, []string{"slot-info"}},
		{"check array-small-string-too-long.rdb", 1, []string{"rdb.operand"}},
		{"check dragonfly-1.25-json.rdb", 0, []string{"rdb.vendor"}},
		{"repair dragonfly-1.25-json.rdb", 0, []string{"nothing is lost"}},
		{"check dragonfly-1.25-summary.dfs", 3, []string{"shard files"}},
		{"check cut-with-crlf-in-values.rdb", 1, []string{"rdb.truncated"}},
		{"validate template-hash-of-3.dump -f json", 0, []string{`"length": 3,`}},
		{"validate payload-saved-as-utf8.dump", 1, []string{"input.utf8"}},
		{"convert keydb-field-expiry.rdb --redis 7.4 -o -", 2, []string{"KeyDB expiry", "--drop-metadata"}},
		{"convert keydb-field-expiry.rdb --redis 7.4 -o - --drop-metadata", 0, []string{"KeyDB expiry"}},
		{"check all-expired.rdb --min-keys 1", 0, nil},
		{"check all-expired.rdb --min-keys 1 --no-expired", 1, nil},
	} {
		t.Run(c.line, func(t *testing.T) {
			args := strings.Fields(c.line)
			args[1] = faulty(args[1])
			run(args...).exits(t, c.exit, c.words...)
		})
	}
}

func TestAStreamNodeWithNoLiveEntryIsLeftOut(t *testing.T) {
	file := ReadFile(t, faulty("stream-node-all-deleted.rdb"))
	server := firstToLoad(t, file)
	for name, output := range map[string][]byte{"repair": repair(t, file).output, "convert": rewrite(t, faulty("stream-node-all-deleted.rdb"), "--redis", "8.8")} {
		if v := judge(t, "check", output, "--strict", "--redis", "8.8"); v.Status != "ok" {
			t.Errorf("after %s: %+v", name, v.Findings)
		}
		if loader := firstToLoad(t, output); server != nil && loader != nil && !maps.Equal(digests(t, loader.MustLoad(t, output)), digests(t, server.MustLoad(t, file))) {
			t.Errorf("%s changes the entries", name)
		}
	}
}

func TestTheLargestLengthIsRefusedWhereAServerRefusesIt(t *testing.T) {
	largest := Len(^uint64(0))
	for name, record := range map[string]string{
		"an idle time":    "\xF8" + largest + "\x00" + Str("k", "v"),
		"a database":      "\xFE" + largest,
		"a size":          "\xFB" + largest + Len(0),
		"a string":        "\x00" + Str("k") + largest,
		"a count":         "\x02" + Str("k") + largest + Str("m"),
		"a stream's last": "\x0F" + Str("k") + Len(0) + Len(0) + largest + largest + Len(0),
	} {
		file := Snapshot("REDIS0009", record)
		if v, err := judge(t, "check", file), readsBack(t, file); (v.Status == "ok") != (err == nil) {
			t.Errorf("as %s it is %s, but the server says: %v", name, v.Status, err)
		}
	}
}

func TestAnEmptyNodeAmongGoodOnesIsAWarning(t *testing.T) {
	file := Snapshot("REDIS0010", List("l", Listpack("a"), Listpack(), Listpack("b")))
	if v, err := judge(t, "check", file), readsBack(t, file); v.Status != "ok" || !v.has("warning", "list.empty-node") || err != nil {
		t.Errorf("got %+v, and the server says: %v", v, err)
	}
}

func TestKeysAfterAPreReleaseLibraryAreRead(t *testing.T) {
	for _, description := range []string{Len(0), Len(1) + Str("what it does")} {
		library := "\xF6" + Str("lib", "LUA") + description + Str("redis.register_function('f', function() return 7 end)")
		path := WriteFile(t, "rc.rdb", Snapshot("REDIS0010", library, List("l", Listpack("a"))))
		if l := listsIn(t, ReadFile(t, path))["0:l"]; l.Length != 1 {
			t.Errorf("the list is %+v", l)
		}
		r := MustLoad(t, rewrite(t, path, "--redis", DefaultServer(t).Version))
		if n, err := r.FCall(ctx, "f", nil).Int(); n != 7 {
			t.Errorf("the function gives %d: %v", n, err)
		}
	}
}

func TestModulesAreLeftOutByName(t *testing.T) {
	const id = 0x85E965A2DCA97800 // hellotype, version 0
	value := "\x07" + Str("m") + Len(uint64(id)) + "\x02\x07\x00"
	for _, path := range []string{faulty("module-aux.rdb"), WriteFile(t, "value.rdb", Snapshot("REDIS0010", value, List("l", Listpack("a"))))} {
		if readsBack(t, ReadFile(t, path)) == nil {
			t.Fatalf("%s loads with no module", path)
		}
		o := run("convert", path, "--redis", DefaultServer(t).Version, "--drop-modules", "-o", "-", "-f", "json").exits(t, 0)
		report := decode[struct {
			LeftOut []struct{ Reason string } `json:"left_out"`
		}](t, o.err)
		if err := readsBack(t, []byte(o.out)); err != nil || len(report.LeftOut) == 0 || !strings.Contains(report.LeftOut[0].Reason, "module") {
			t.Errorf("%s: left out %+v, and the server says: %v", path, report.LeftOut, err)
		}
	}
}

func TestAHashIsKeptWithoutItsFieldExpiry(t *testing.T) {
	hash := "\x18" + Str("h") + U64(1<<42) + Len(2) + Len(1) + Str("a", "1") + Len(0) + Str("b", "2")
	path := WriteFile(t, "in.rdb", Snapshot("REDIS0012", "\xFA"+Str("repl-id", strings.Repeat("a", 40)), "\xFA"+Str("repl-offset", "7"), hash))
	run("convert", path, "--redis", "7.0", "-o", "-").exits(t, 2, "--drop-metadata")
	o := run("convert", path, "--redis", "7.0", "-o", "-", "--drop-metadata").exits(t, 0, "expiry of its fields", "repl-id")
	if got := MustLoad(t, []byte(o.out)).HGetAll(ctx, "h").Val(); !maps.Equal(got, map[string]string{"a": "1", "b": "2"}) {
		t.Errorf("the hash is %v", got)
	}
	if aux := auxOf([]byte(o.out)); aux["repl-id"]+aux["repl-offset"] != "" {
		t.Errorf("a replica would resume from changed data: %q", aux)
	}
	if aux := auxOf(rewrite(t, path, "--redis", "7.4", "--drop-metadata")); aux["repl-offset"] != "7" {
		t.Errorf("with nothing changed, the fields are %q", aux)
	}
}

func TestAGuessedCauseDoesNotHideACut(t *testing.T) {
	var records []string
	for _, key := range Numbered("mail:", 200) {
		records = append(records, "\x00"+Str(key, "From: a\r\nTo: b\r\n\r\nHello\r\n"))
	}
	whole := Snapshot("REDIS0010", records...)
	if v := judge(t, "check", whole[:len(whole)/2]); !slices.Equal(v.errors(), []string{"rdb.truncated"}) {
		t.Errorf("a cut gives %q", v.errors())
	}
	if v := judge(t, "check", bytes.ReplaceAll(whole, []byte("\n"), []byte("\r\n"))); !slices.Equal(v.errors(), []string{"input.line-ends"}) {
		t.Errorf("converted line ends give %q", v.errors())
	}
}

func TestACapOnFindingsHidesNoError(t *testing.T) {
	var records []string
	for _, name := range Numbered("lib", 3) {
		records = append(records, "\xF6"+Str(name, "LUA")+Len(0)+Str("redis.register_function('"+name+"', function() end)"))
	}
	file := Snapshot("REDIS0010", append(records, "\xF5"+Str("#!lua name=bad\nbreak"))...)
	if v := judge(t, "check", file, "--max-findings", "1"); v.Status != "corrupt" {
		t.Errorf("got %+v", v)
	}
}
