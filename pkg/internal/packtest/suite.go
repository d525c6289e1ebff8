package packtest

import (
	"bytes"
	"errors"
	"iter"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zltool/zltool/pkg/packed"
)

// List is the method set of a ziplist or a listpack L whose entries are E.
type List[L, E any] interface {
	Bytes() []byte
	Len() int
	Size() int
	Index(int) (E, bool)
	Next(E) (E, bool)
	Prev(E) (E, bool)
	Get(int) (packed.Value, bool)
	Find(element []byte, from, skip int) int
	PushHead([]byte) error
	PushTail([]byte) error
	Insert(int, []byte) error
	Replace(int, []byte) error
	Delete(int) error
	DeleteRange(index, count int) int
	Merge(L) error
	Clone() L
}

// A Suite is one format's side of the shared tests.
type Suite[L List[L, E], E any] struct {
	New       func() L
	Parse     func([]byte) (L, error)
	Validate  func([]byte) (int, error)
	Values    func([]byte) iter.Seq[packed.Value]
	ReadEntry func([]byte, int) (E, error)
	Value     func(E) packed.Value
	Canonical func(iter.Seq[packed.Value]) []byte
	Faithful  func([]byte) ([]byte, error)
	// The two walks under Validate.
	Quick func([]byte) (int, bool)
	Full  func([]byte) (int, error)
}

// Run runs the shared tests.
func (s Suite[L, E]) Run(t *testing.T) {
	t.Run("edits agree with a slice", s.edits)
	t.Run("wild indexes", s.wildIndexes)
	t.Run("its own bytes as an element", s.ownBytes)
	t.Run("find", s.find)
	t.Run("over 65535 entries", s.manyEntries)
	t.Run("damaged blobs", s.damage)
	t.Run("damage in a run of like entries", s.damagedRuns)
}

// Agree fails unless the list is valid and holds want, however it is read.
func (s Suite[L, E]) Agree(t *testing.T, l L, want []string) {
	t.Helper()
	blob := l.Bytes()
	if count, err := s.Validate(blob); err != nil || count != len(want) || l.Len() != count || l.Size() != len(blob) {
		t.Fatalf("Validate = %d, %v and Len = %d, want %d: % x", count, err, l.Len(), len(want), blob)
	}
	backward := s.walk(l, -1, l.Prev)
	slices.Reverse(backward)
	for way, got := range map[string][]string{"Values": Texts(s.Values(blob)), "Next": s.walk(l, 0, l.Next), "Prev": backward} {
		if !slices.Equal(got, want) {
			t.Fatalf("%s gives %.20q, want %.20q", way, got, want)
		}
	}
}

func (s Suite[L, E]) walk(l L, from int, step func(E) (E, bool)) (texts []string) {
	for e, ok := l.Index(from); ok; e, ok = step(e) {
		texts = append(texts, s.Value(e).String())
	}
	return texts
}

func (s Suite[L, E]) edits(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		l, want := s.New(), []string(nil)
		for range 150 {
			var err error
			if want, err = s.edit(rng, l, want); err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			s.Agree(t, l, want)
		}
	}
}

func (s Suite[L, E]) edit(rng *rand.Rand, l L, want []string) ([]string, error) {
	element := Element(rng)
	if len(want) == 0 {
		return []string{string(element)}, l.PushHead(element)
	}
	i := rng.IntN(len(want))
	index := i - rng.IntN(2)*len(want)
	if v, _ := l.Get(rng.IntN(len(want))); !v.IsInt && rng.IntN(4) == 0 {
		element = v.Str // it lies in the bytes that the edit moves
	}
	text := string(element)
	switch op := rng.IntN(20); {
	case op < 2:
		return slices.Insert(want, 0, text), l.PushHead(element)
	case op < 4:
		return append(want, text), l.PushTail(element)
	case op < 11:
		return slices.Insert(want, i, text), l.Insert(index, element)
	case op < 14:
		return slices.Replace(want, i, i+1, text), l.Replace(index, element)
	case op < 17:
		return slices.Delete(want, i, i+1), l.Delete(index)
	case op == 17 && len(want) < 20:
		return append(want, want...), errors.Join(l.Merge(s.New()), l.Merge(l))
	default:
		return slices.Delete(want, i, i+l.DeleteRange(index, rng.IntN(8))), nil
	}
}

func (s Suite[L, E]) filled(t *testing.T, texts ...string) L {
	l, err := s.Parse(s.Canonical(Strings(texts...)))
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func (s Suite[L, E]) wildIndexes(t *testing.T) {
	for _, texts := range [][]string{nil, {"a", "1"}} {
		l := s.New()
		if err := l.Merge(s.filled(t, texts...)); err != nil {
			t.Fatal(err)
		}
		for _, index := range append([]int{-3, 3}, WildIndexes...) {
			for _, err := range []error{l.Insert(index, nil), l.Replace(index, nil), l.Delete(index)} {
				if !errors.Is(err, packed.ErrIndex) {
					t.Errorf("an edit at %d gives %v", index, err)
				}
			}
			if _, ok := l.Get(index); ok || l.DeleteRange(index, index) != 0 || l.Find([]byte("a"), index, index) != -1 {
				t.Errorf("there is an element at %d", index)
			}
			if _, err := s.ReadEntry(nil, index); err == nil {
				t.Errorf("there is an entry at offset %d", index)
			}
		}
		s.Agree(t, l, texts)
	}
	s.Agree(t, s.New(), nil)
}

func (s Suite[L, E]) ownBytes(t *testing.T) {
	l := s.filled(t, "a", strings.Repeat("room", 100))
	l.DeleteRange(1, 1)
	clone, blob := l.Clone(), string(l.Bytes())
	if err := errors.Join(l.PushTail(l.Bytes()), clone.Replace(0, clone.Bytes())); err != nil {
		t.Fatal(err)
	}
	s.Agree(t, l, []string{"a", blob})
	s.Agree(t, clone, []string{blob})
	var none E
	if _, ok := l.Next(none); ok {
		t.Error("an entry follows the zero Entry")
	}
}

func (s Suite[L, E]) find(t *testing.T) {
	l := s.filled(t, "name", "7", "7", "name", "007", "x")
	for _, c := range []struct {
		element          string
		from, skip, want int
	}{
		{"7", 0, 0, 1}, {"7", 0, 1, 2}, {"7", 3, 0, -1}, {"007", 0, 0, 4},
		{"name", 1, 1, 3}, {"x", 0, 1, -1}, {"x", -1, 9, 5}, {"x", 0, -1, 5},
	} {
		if got := l.Find([]byte(c.element), c.from, c.skip); got != c.want {
			t.Errorf("Find of %+v = %d", c, got)
		}
	}
}

func (s Suite[L, E]) manyEntries(t *testing.T) {
	l, want := s.New(), make([]string, 66000)
	for i := range want {
		want[i] = strconv.Itoa(i)
		if err := l.Insert(i, []byte(want[i])); err != nil {
			t.Fatal(err)
		}
	}
	s.Agree(t, l, want)
	l.DeleteRange(10, 1000)
	want = slices.Delete(want, 10, 1010)
	s.Agree(t, l, want)
	if blob := l.Bytes(); testing.AllocsPerRun(2, func() { _, _ = s.Validate(blob) }) != 0 {
		t.Error("Validate allocates")
	}
}

func (s Suite[L, E]) damage(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 3000 {
		texts := make([]string, rng.IntN(5))
		for i := range texts {
			texts[i] = string(Element(rng))
		}
		blob := s.Canonical(Strings(texts...))
		cut := Texts(s.Values(blob[:rng.IntN(len(blob))]))
		if !slices.Equal(cut, texts[:len(cut)]) {
			t.Fatalf("a cut blob gives %q, which is no prefix of %q", cut, texts)
		}
		blob[rng.IntN(min(len(blob), 1<<(4+rng.IntN(6))))] = byte(rng.Uint32())
		s.AnyBytes(t, blob)
	}
}

// The quick walks take short cuts through long runs, which must hide nothing.
func (s Suite[L, E]) damagedRuns(t *testing.T) {
	for _, text := range []string{"1", "70000", "ab", strings.Repeat("x", 130)} {
		blob := s.Canonical(Strings(slices.Repeat([]string{text}, 45)...))
		if count, ok := s.Quick(blob); !ok || count != 45 {
			t.Fatalf("the quick walk counts %d of %.9q", count, text)
		}
		for offset := 4; offset < len(blob)-1; offset++ {
			for _, flip := range []byte{0x01, 0x40, 0x80, blob[offset], ^blob[offset]} {
				blob[offset] ^= flip
				if quick, ok := s.Quick(blob); ok {
					if full, err := s.Full(blob); err != nil || full != quick {
						t.Fatalf("%.9q, byte %d ^ %#x: the quick walk counts %d, the full one %d, %v", text, offset, flip, quick, full, err)
					}
				}
				blob[offset] ^= flip
			}
		}
	}
}

// AnyBytes checks what must hold of any input at all.
func (s Suite[L, E]) AnyBytes(t *testing.T, blob []byte) {
	texts, stranger := Texts(s.Values(blob)), s.filled(t, "a", "300", "bc")
	for offset := range min(len(blob)+1, 24) {
		e, _ := s.ReadEntry(blob, offset)
		stranger.Next(e)
		stranger.Prev(e)
	}
	again, faithfulErr := s.Faithful(blob)
	l, err := s.Parse(blob)
	if err != nil {
		fault, ok := errors.AsType[*packed.CorruptError](err)
		if !ok || fault.Offset < 0 || fault.Offset > len(blob) || faithfulErr == nil {
			t.Fatalf("% x: error %#v, and from Decode %v", blob, err, faithfulErr)
		}
		return
	}
	full, err := s.Full(blob)
	if quick, ok := s.Quick(blob); err != nil || ok && quick != full {
		t.Fatalf("% x: the quick walk counts %d, the full one %d, %v", blob, quick, full, err)
	}
	if !bytes.Equal(again, blob) {
		t.Fatalf("% x re-encodes as % x, %v", blob, again, faithfulErr)
	}
	s.Agree(t, l, texts)
	s.Agree(t, s.filled(t, texts...), texts)
	if err := errors.Join(l.PushHead(blob), l.PushTail(nil), l.Delete(0)); err != nil {
		t.Fatal(err)
	}
	s.Agree(t, l, append(texts, ""))
}

// A Fault is a damaged blob in hex, and what Validate must say of it.
type Fault struct {
	Blob   string
	Field  packed.Field
	Offset int
	Detail string
}

// Faults checks each fault's report.
func (s Suite[L, E]) Faults(t *testing.T, faults []Fault) {
	for _, want := range faults {
		_, err := s.Validate(Hex(want.Blob))
		got, ok := errors.AsType[*packed.CorruptError](err)
		if !ok || (Fault{want.Blob, got.Field, got.Offset, got.Detail()}) != want {
			t.Errorf("got %v, want %+v", err, want)
		}
	}
}
