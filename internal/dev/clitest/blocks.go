package clitest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// A Harm is a file with one kind of damage.
type Harm struct {
	Name string
	File []byte
}

// Harms damages a file once in each way that disks and transfers do, at or just before an offset.
func Harms(rng *rand.Rand, whole []byte, at int) []Harm {
	const block, sector, burst = 4096, 512, 20
	from := min(at, len(whole)-block) / sector * sector
	to := from + block
	return []Harm{
		{"a flipped bit", testenv.Changed(whole, at, whole[at]^1<<rng.IntN(8))},
		{"a burst", testenv.Changed(whole, min(at, len(whole)-burst), testenv.Noise(rng, burst)...)},
		{"a zeroed block", testenv.Changed(whole, from, make([]byte, block)...)},
		{"a block of noise", testenv.Changed(whole, from, testenv.Noise(rng, block)...)},
		{"a missing block", slices.Concat(whole[:from], whole[to:])},
		{"a repeated block", slices.Concat(whole[:to], whole[from:])},
		{"a cut", whole[:at]},
	}
}

// LongFile has values that span batches, far enough in that output is under way and a pipe's start is gone.
// spans gives where its "list", "keys", "hash" and "end" lie, all in database 3.
func LongFile(rng *rand.Rand) (file []byte, spans map[string][2]int) {
	word := func() string { return fmt.Sprintf("%016x%016x", rng.Uint64(), rng.Uint64()) }
	var nodes, fields []string
	for n := range 200 {
		nodes = append(nodes, testenv.Listpack(testenv.Numbered(fmt.Sprint("job-", n, "-", word()), 70)...))
	}
	for _, name := range testenv.Numbered("field:", 12_000) {
		fields = append(fields, name, word())
	}
	small := func(prefix string, n int) (records []string) {
		for i, key := range testenv.Numbered(prefix, n) {
			records = append(records, []string{"\x00" + testenv.Str(key, strings.Repeat(word(), 30)), testenv.List(key, testenv.Listpack(word(), word()))}[i%2])
		}
		return records
	}
	parts := []struct {
		name    string
		records []string
	}{
		{"", small("user:1", 3000)}, {"list", []string{testenv.List("jobs", nodes...)}}, {"keys", small("user:2", 300)},
		{"hash", []string{"\x04" + testenv.Str("table") + testenv.Len(len(fields)/2) + testenv.Str(fields...)}}, {"end", small("user:3", 300)},
	}
	body, spans := "\xFE\x03\xFB"+testenv.Len(3602)+testenv.Len(0), map[string][2]int{}
	for _, p := range parts {
		from := len("REDIS0011") + len(body)
		body += strings.Join(p.records, "")
		spans[p.name] = [2]int{from, len("REDIS0011") + len(body)}
	}
	return testenv.Snapshot("REDIS0011", body), spans
}
