package filter_test

import (
	"fmt"
	"os"
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

type report struct {
	Status  string
	Keys    int
	LeftOut []struct{ Key *text.Bytes } `json:"left_out"`
	Omitted map[string]int
}

// filtered is what one run did. Its file is nil if none was written.
type filtered struct {
	Outcome
	file   []byte
	report report
}

// run filters the inputs, and holds any output to check.
func run(t *testing.T, inputs [][]byte, flags ...string) (f filtered) {
	t.Helper()
	out := TempPath(t, "out.rdb")
	args := append([]string{"filter", "-f", "json", "-o", out}, flags...)
	for i, in := range inputs {
		args = append(args, WriteFile(t, fmt.Sprint("in", i), in))
	}
	if f.Outcome = Run(args...); f.Out != "" {
		f.report = Decode[report](t, f.Out)
	}
	var err error
	if f.file, err = os.ReadFile(out); err != nil {
		WantNothingBeside(t, out)
		return f
	}
	if v := Judge(t, "check", f.file); v.Status != "ok" || v.Keys != int64(f.report.Keys) {
		t.Fatalf("check says %+v of the output of %s", v, f)
	}
	return f
}

func files(all ...[]byte) [][]byte { return all }

// writes fails unless the run succeeded, and wrote just those bytes.
func (f filtered) writes(t *testing.T, want []byte) filtered {
	t.Helper()
	if f.Exits(t, 0); !slices.Equal(f.file, want) {
		t.Fatalf("%s\nwrote %.2000q\nwant  %.2000q", f, f.file, want)
	}
	return f
}

func (f filtered) isRefused(t *testing.T, exit int, words ...string) {
	t.Helper()
	if f.Exits(t, exit, words...); f.file != nil {
		t.Fatalf("%s, and wrote a file", f)
	}
}

// storedKeys returns the bytes of each key's record, by database and name.
func storedKeys(file []byte) map[string]string {
	all := map[string]string{}
	EachRecord(file, func(b *rdb.Batch, r *rdb.Record) {
		if r.Kind == rdb.KindKey {
			all[fmt.Sprintf("%d:%s", r.DB, b.Key(r))] += string(b.Span(r.Offset, r.End))
		}
	})
	return all
}

// These write records from the format.

func db(number, keys, expiring int) string { return again(number) + "\xFB" + Len(keys) + Len(expiring) }
func again(db int) string                  { return "\xFE" + Len(db) }
func word(key, value string) string        { return "\x00" + Str(key, value) }
func aux(name, value string) string        { return "\xFA" + Str(name, value) }
func until(unixMs int64) string            { return "\xFC" + U64(uint64(unixMs)) }

const future = 4102444800000
