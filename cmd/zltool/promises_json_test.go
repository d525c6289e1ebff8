//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// jsonSamples are command lines that between them print every JSON field. A new
// field that is printed only for some inputs needs a line here.
var jsonSamples = []string{
	"sign signed.rdb --secret-key secret.key",
	"check signed.rdb --public-key public.key",
	"check t/cases t/wrapped/plain.rdb.gz t/rdb/redis-7.4/all-types.rdb t/faults/verdicts/dragonfly-1.25-summary.dfs absent.rdb",
	"check t/cases/base.rdb --min-keys 1000000",
	"check t/wrapped/head.openssl t/wrapped/plain.zip",
	"validate t/pasted/list.dump t/pasted/list.ziplist t/faults/repair/node-tail-overwritten.txt",
	"dump t/rdb/redis-7.4/all-types.rdb",
	"dump t/rdb/redis-7.4/edges.rdb",
	"dump t/cases/listpack-zeroed-inside.rdb",
	"convert t/convert/jobs.ziplist --depth 1 -o out",
	"convert t/rdb/redis-7.4/all-types.rdb --redis 6.2 --drop-unsupported -o out",
	"convert t/rdb/redis-7.4/all-types.rdb --redis 6.2 --drop-unsupported --drop-metadata -o out",
	"convert idle.rdb --redis 4.0 -o out",
	"convert t/aof/redis-8.8 --redis 6.2 --drop-unsupported --drop-metadata -o out",
	"inspect t/wrapped/plain.rdb.gz",
	"inspect many-aux.rdb",
	"inspect t/cases/ziplist-bad-prevlen.rdb --match *",
	"inspect t/cases/listpack-zeroed-inside.rdb --match * --node 0",
	"inspect t/rdb/redis-7.4/queues.rdb --key queue:default --node 0",
	"inspect t/rdb/redis-7.4/queues.rdb --key queue:default --node 0 --lzf",
	"inspect small.rdb --offset 22",
	"inspect bad-node.rdb --offset 22",
	"inspect t/faults/repair/node-tail-overwritten.txt",
	"extract t/cases/ziplist-bad-prevlen.rdb -o out",
	"extract t/rdb/redis-2.8/queues.rdb --as dump -o out",
	"extract plain-node.rdb -o out",
	"stats t/cases/zero-page.rdb",
	"stats t/rdb/redis-7.4/edges.rdb",
	"stats t/cases/ziplist-wide-prevlen.rdb",
	"stats many-prefixes.rdb",
	"tune t/rdb/redis-7.4/queues.rdb --fill -2 --depth 0",
	"history t/aof/redis-8.8",
	"history faulty.aof",
	"inspect t/aof/redis-6.2.aof",
	"extract t/aof/redis-6.2.aof",
	"stats t/aof/redis-6.2.aof",
	"tune t/aof/redis-6.2.aof --fill -2 --depth 0",
	"repair t/cases/zero-page.rdb -o out",
	"repair t/cases/zero-page.rdb --with t/rdb/redis-7.0/edges.rdb -o out",
	"repair t/cases/listpack-zeroed-inside.rdb -o out",
	"repair t/faults/repair/no-checksum-block-missing.rdb -o out",
	"repair t/faults/repair/set-overrun.rdb -o out",
	"repair t/faults/aof/hole.aof -o out",
	"repair t/faults/aof/zero-tail -o out",
	"check t/faults/aof",
	"repair cut-list.rdb -o out",
	"repair many-faults.rdb -o out",
	"dump t/rdb/redis-8.8/all-types.rdb --type all",
	"dump t/recent/redis8.8dev-types.rdb --type all",
	"dump rare-types.rdb --type all",
	"diff t/diff/monday.rdb t/diff/tuesday.rdb",
	"diff t/diff/monday.rdb t/diff/tuesday.rdb --key queue:jobs --key session:3 --key session:4 --key user:7",
	"diff t/diff/tuesday.rdb t/diff/monday.rdb --key session:3",
	"diff t/diff/edits-old.rdb t/diff/edits-new.rdb --key events --key scores --key user --key long",
	"diff t/diff/edits-old.rdb t/cases/truncated.rdb",
	"diff t/diff/edits-old.rdb t/cases/truncated.rdb --key events",
	"diff " + badInput + " " + badInput + " --max-findings 1",
	"convert t/faults/types/string-from-7.4.dump -o out",
	"convert functions.dump --redis 7.0 -o out",
	"inspect t/rdb/redis-7.4/all-types.rdb --type all",
	"inspect t/rdb/redis-7.4/all-types.rdb --type stream --key stream",
	"inspect t/rdb/redis-7.4/all-types.rdb --type list",
	"inspect t/rdb/redis-7.4/all-types.rdb --type hash --key hfe:small",
	"inspect field-twice.rdb --type hash",
	"inspect field-twice.rdb --offset 20",
	"extract t/rdb/redis-7.4/all-types.rdb --type stream -o out",
	"stats t/rdb/redis-7.4/all-types.rdb --type all --top 1 --hash-max-listpack-entries 1",
	"stats t/rdb/valkey-8.0/all-types.rdb --type all --top 0",
	"stats t/recent/redis8.8dev-cli-rdb-stdout.rdb --type all --top 0",
	"stats t/cases/listpack-zeroed-inside.rdb --type all --top 0",
	"filter t/rdb/redis-7.4/all-types.rdb t/rdb/redis-7.2/all-types.rdb",
	"filter t/rdb/redis-7.4/edges.rdb t/rdb/redis-7.4/edges.rdb --on-conflict last -o out",
	"filter t/cases/zero-page.rdb t/cases/ziplist-bad-prevlen.rdb t/cases/module-aux.rdb --drop-modules --on-conflict first --split 2 -o shares/",
	"filter importing.rdb",
}

// Every report has findings, of one shape.
const badInput = "bad-node.rdb"

func sampleInputs(t *testing.T) map[string][]byte {
	// The counts are above what each report lists.
	repeat := func(n int, record func(i string) string) (all []string) {
		for _, i := range Numbered("", n) {
			all = append(all, record(i))
		}
		return all
	}
	badNode := string(Changed([]byte(Listpack("a", "b")), 8, 9))
	return map[string][]byte{
		"signed.rdb":        Read(t, "cases/base.rdb"),
		"cut-list.rdb":      Read(t, "large-values/list.rdb")[:60_000],
		"faulty.aof":        []byte(Command("LSET", "l")),
		"small.rdb":         Snapshot("REDIS0011", List("l", Listpack("a", "b"))),
		"idle.rdb":          Snapshot("REDIS0011", "\xF8\x05", List("l", Listpack("a", "b"))),
		"plain-node.rdb":    Snapshot("REDIS0011", "\x12"+Str("l")+"\x01\x01"+Str("alone")),
		"functions.dump":    Payload(10, "\xF5"+Str("#!lua name=lib\nredis.register_function('f', function() return 7 end)")),
		"field-twice.rdb":   Snapshot("REDIS0010", "\x10"+Str("h", Listpack("f", "v", "f", "w"))),
		"importing.rdb":     Snapshot("VALKEY080", "\xF3"+Str("job")+"\x01\x00\x05"),
		"rare-types.rdb":    Snapshot("REDIS0017", "\x07"+Str("module")+Len(uint64(1)<<60)+"\x00", "\x23"+Str("set")+U64(5e12)+"\x02\x00"+Str("a")+"\x02"+Str("b")),
		badInput:            Snapshot("REDIS0011", List("l", badNode), List("m", badNode)),
		"many-aux.rdb":      Snapshot("REDIS0011", repeat(2000, func(i string) string { return "\xFA" + Str("field"+i, "value") })...),
		"many-prefixes.rdb": Snapshot("REDIS0011", repeat(20_000, func(i string) string { return List(i+":l", Listpack("a")) })...),
		"many-faults.rdb":   Snapshot("REDIS0011", repeat(100_001, func(i string) string { return List("list:"+i, Listpack("a"), badNode) })...),
	}
}

// printedJSON returns a line such as "prints check .files[].path string" for
// each field that the samples print.
func printedJSON(t *testing.T) []string {
	dir := t.TempDir()
	if err := os.Symlink(Path("."), dir+"/t"); err != nil {
		t.Fatal(err)
	}
	for name, data := range sampleInputs(t) {
		if err := os.WriteFile(dir+"/"+name, data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	finish(t, in(dir, program, "keygen", "--no-password", "--public-key", "public.key", "--secret-key", "secret.key"), 0)
	samples := slices.Clone(jsonSamples)
	for _, command := range []string{"check", "convert -o out", "inspect", "extract -o out", "stats", "tune", "repair -o out"} {
		samples = append(samples, command+" "+badInput+" --max-findings 1")
	}
	lines := map[string]bool{}
	for _, sample := range samples {
		args := append(strings.Fields(sample), "-f", "json")
		out, _ := in(dir, program, args...).Output() // many samples are damaged on purpose
		if !json.Valid(out) {
			t.Fatalf("zltool %s prints no JSON: %.200q", sample, out)
		}
		eachField("", out, func(path, kind string) { lines[fmt.Sprint("prints ", args[0], " ", path, " ", kind)] = true })
		if err := os.RemoveAll(dir + "/out"); err != nil {
			t.Fatal(err)
		}
	}
	return slices.Sorted(maps.Keys(lines))
}

func eachField(path string, value json.RawMessage, visit func(path, kind string)) {
	kind := "number"
	switch bytes.TrimSpace(value)[0] {
	case '{':
		var fields map[string]json.RawMessage
		_ = json.Unmarshal(value, &fields) // it is valid
		for name, field := range fields {
			if strings.HasSuffix(path, ".omitted") { // its names are prose
				name = "*"
			}
			eachField(path+"."+name, field, visit)
		}
		kind = "object"
	case '[':
		var elements []json.RawMessage
		_ = json.Unmarshal(value, &elements)
		for _, element := range elements {
			eachField(path+"[]", element, visit)
		}
		kind = "array"
	case '"':
		kind = "string"
	case 't', 'f':
		kind = "boolean"
	case 'n':
		kind = "null"
	}
	if path != "" {
		visit(path, kind)
	}
}

// printsField holds a promise such as "json check path", which gives a report
// and a field's name alone, to what is printed.
func printsField(today []string, promise string) bool {
	words := strings.Fields(promise)
	if words[0] != "json" {
		return false
	}
	command, field := words[1], "."+words[2]+" "
	switch command {
	case "blob":
		command = "validate"
	case "cli":
		command = "sign"
	case "filemap":
		command = "inspect"
	case "finding":
		command, field = "check", ".findings[]"+field
	}
	return slices.ContainsFunc(today, func(line string) bool {
		return strings.HasPrefix(line, "prints "+command+" ") && strings.Contains(line, field)
	})
}
