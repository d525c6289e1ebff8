package value_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

func everyType(t *testing.T) []string {
	return slices.Concat(Glob(t, "rdb/*/all-types.rdb"), Glob(t, "recent/*types.rdb"), Glob(t, "large-values/*.rdb"))
}

// A held is a value's data, without what only some types keep.
type held struct {
	typ     rdb.Type
	entries []string
}

// contents reads the values that have entries, by database and key.
func contents(file []byte, withExpiry bool) (map[string]held, error) {
	r := rdb.NewReader(bytes.NewReader(file), rdb.Options{})
	defer r.Close()
	all := map[string]held{}
	for {
		key, err := r.Next()
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		h, opaque := held{typ: key.Type}, false
		for e, err := range r.Entries() {
			if _, opaque = errors.AsType[*rdb.UnsupportedError](err); err != nil && !opaque {
				return nil, err
			}
			switch e := e.(type) {
			case *rdb.Field:
				line := e.Name.String() + "=" + e.Value.String()
				if withExpiry && e.HasExpiry {
					line += fmt.Sprint(" until ", e.ExpireMs)
				}
				h.entries = append(h.entries, line)
			case *rdb.Member:
				h.entries = append(h.entries, fmt.Sprint(e.Name, e.Score))
			case *rdb.Element, *rdb.StreamEntry:
				h.entries = append(h.entries, fmt.Sprint(e))
			}
		}
		if !opaque {
			all[fmt.Sprintf("%d:%s", key.DB, key.Name)] = h
		}
	}
}

// eachKeyPart walks in small batches, so that most large values span several.
func eachKeyPart(t *testing.T, file []byte, use func(*rdb.Batch, *rdb.Record)) *walk.Result {
	t.Helper()
	result, err := walk.Reader(bytes.NewReader(file), int64(len(file)), walk.Options{BatchSize: 900, Jobs: 1}, walk.InOrder(func(b *walk.Batch) error {
		for i := range b.Records {
			if r := &b.Records[i]; r.Kind == rdb.KindKey {
				use(&b.Batch, r)
			}
		}
		return nil
	}).New)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestLengthIsTheNumberOfEntries(t *testing.T) {
	t.Parallel()
	for _, path := range everyType(t) {
		file, lengths := ReadFile(t, path), map[string]int64{}
		eachKeyPart(t, file, func(b *rdb.Batch, r *rdb.Record) { lengths[fmt.Sprintf("%d:%s", r.DB, b.Key(r))] += value.Length(b, r) })
		all, err := contents(file, false)
		if err != nil || len(all) == 0 {
			t.Fatal(path, err)
		}
		for name, h := range all {
			if lengths[name] != int64(len(h.entries)) {
				t.Errorf("%s: %s, a %s, has %d entries and the length %d", path, name, h.typ, len(h.entries), lengths[name])
			}
		}
	}
}

// rewritten has every key that is no list and that the target does not refuse.
func rewritten(t *testing.T, file []byte, to server.Version) []byte {
	var out bytes.Buffer
	var values value.Rewriter
	defer values.Close()
	w := rdb.NewWriter(&out, to.Header())
	eachKeyPart(t, file, func(b *rdb.Batch, r *rdb.Record) {
		if r.Type.IsList() {
			return
		}
		if r.First {
			values.Target = value.Target{Server: to, Moves: true, Source: b.Header, Narrows: !to.Has(server.WideLengths), DropMetadata: true}
			if values.Start(r); !values.HasType(r.Type) {
				values.Retype()
			}
		}
		if values.Refused == "" {
			values.Add(b, r)
		}
		if !r.Last {
			return
		}
		lead, err := values.Finish()
		if err != nil {
			t.Error(err)
		} else if values.Refused == "" {
			w.Select(int(r.DB))
			_, _ = w.Write(append(rdb.AppendKey(nil, rdb.Key{Name: b.Key(r), Type: values.Type}, false), lead...))
			_, _ = values.Body.WriteTo(w)
		}
	})
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestRewritingKeepsTheEntries(t *testing.T) {
	t.Parallel()
	for name, hasExpiries := range map[string]bool{"3.2": false, "6.2": false, "7.4": true, "valkey-9.0": true} {
		to, err := server.Parse(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range slices.Concat(Glob(t, "rdb/*8.8/all-types.rdb"), Glob(t, "recent/*types.rdb"), Glob(t, "large-values/[hz]*.rdb")) {
			file := ReadFile(t, path)
			before, _ := contents(file, hasExpiries)
			after, err := contents(rewritten(t, file, to), hasExpiries)
			if err != nil {
				t.Fatal(name, path, err)
			}
			for key, was := range before {
				switch now, kept := after[key]; {
				case !kept && !slices.Contains([]string{"list", "stream", "array"}, was.typ.Kind()):
					t.Errorf("%s for %s: the %s %s is gone", path, name, was.typ, key)
				case kept && (!slices.Equal(now.entries, was.entries) || !to.Header().Holds(now.typ.Since())):
					t.Errorf("%s for %s: the %s %s changed as a %s", path, name, was.typ, key, now.typ)
				}
			}
		}
	}
}

// The Judge and pkg/rdb each follow a blob's groups and a stream's nodes.
func TestWhatIsJudgedSoundHasEntries(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(3, 4))
	records := []string{
		threeEntries(3, 0, 2, 3, 5),
		"\x11" + Str("z", Listpack("a", "\x01", "b", "1.5")),
		"\x19" + Str("h") + U64(9) + Str(Listpack("f", "v", "\x09", "g", "w", "\x00")),
		"\xF2\x05\x02" + Str("a", "b") + "\x1E" + Str("t", Listpack("\x05", "x", "y")),
	}
	var sound, refused int
	for range 3000 {
		file := Snapshot("REDIS0015", records[rng.IntN(len(records))])
		at := 9 + rng.IntN(len(file)-18)
		file = Resum(Changed(file, at, file[at]^1<<rng.IntN(8)))
		result := eachKeyPart(t, file, func(*rdb.Batch, *rdb.Record) {})
		if _, err := contents(file, true); err != nil && result.Status() == finding.OK {
			t.Fatalf("%q is judged sound, but its entries give: %v", file, err)
		} else if err != nil {
			refused++
		} else {
			sound++
		}
	}
	if sound < 100 || refused < 100 {
		t.Errorf("%d files were read and %d refused, which proves little", sound, refused)
	}
}
