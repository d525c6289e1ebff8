package quicklist_test

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/pkg/internal/packtest"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/ziplist"
)

func texts(cursors iter.Seq[*quicklist.Cursor]) (all []string) {
	for c := range cursors {
		all = append(all, c.Value().String())
	}
	return all
}

// build makes a list with a node for each word, and an element for each letter.
// L stands for an element that is over every size limit but that of fill -5.
func build(t *testing.T, opts quicklist.Options, words string) *quicklist.List {
	l := quicklist.New(opts)
	for word := range strings.FieldsSeq(words) {
		container, data := quicklist.Ziplist, ziplist.Encode(nil, packtest.Strings(strings.Split(word, "")...))
		if word == "L" {
			container, data = quicklist.Plain, large
		}
		if err := l.AppendNode(container, data); err != nil {
			t.Fatal(err)
		}
	}
	return l
}

var large = []byte(strings.Repeat("L", 40000))

// spell is the reverse of build.
func spell(l *quicklist.List) string {
	all, words := texts(l.Forward(0)), []string(nil)
	for n := range l.Nodes() {
		word := ""
		for _, text := range all[:n.Count] {
			word += text[:1]
		}
		all, words = all[n.Count:], append(words, word)
	}
	return strings.Join(words, " ")
}

func TestTables(t *testing.T) {
	const old, mid, recent = quicklist.Redis32, quicklist.Redis70, quicklist.Redis74
	x := func(op string, index int) edit { return edit{Op: op, Index: index, Text: "X"} }
	big := func(op string, index int) edit { return edit{Op: op, Index: index, Text: string(large)} }
	for _, c := range []struct {
		name  string
		rules quicklist.Rules
		from  string
		edit  edit
		want  string
	}{
		{"room", old, "abc", x("insert_after", 0), "aXbc"},
		{"room in the next", old, "abcd e", x("insert_after", 3), "abcd Xe"},
		{"room in the one before", old, "a bcde", x("insert_before", 1), "aX bcde"},
		{"full neighbours", old, "abcd efgh", x("insert_after", 3), "abcd X efgh"},
		{"split", old, "abcd", x("insert_after", 1), "ab Xcd"},
		{"merge of the two before", old, "a b cdef", x("insert_after", 4), "ab cde Xf"},
		{"merge of the two after", old, "abcd e", x("insert_after", 2), "abc Xde"},
		{"merge with the one before", old, "a bcde", x("insert_after", 1), "ab Xcde"},
		{"merge with the one after", old, "abcd e", x("insert_before", 2), "abX cde"},
		{"no neighbour, to 6.2", old, "abcd e f", x("insert_before", 0), "X abcd ef"},
		{"no neighbour, from 7.0", mid, "abcd e f", x("insert_before", 0), "X abcd e f"},
		{"large, inside", recent, "abc", big("insert_before", 1), "a L bc"},
		{"large, at an edge", recent, "abc", big("insert_after", 2), "abc L"},
		{"small beside plain", recent, "L a", x("insert_after", 0), "L Xa"},
		{"small for plain", recent, "a L b", x("replace", 1), "a Xb"},
		{"large for small, before 7.4", mid, "abc", big("replace", 1), "aLc"},
		{"large for small merges", recent, "a bcd e", big("replace", 2), "ab L de"},
		{"large for a node's first does not", recent, "ab c", big("replace", 0), "L b c"},
	} {
		l := build(t, quicklist.Options{Rules: c.rules, Fill: 4}, c.from)
		if err := errors.Join(c.edit.apply(l), l.Check()); err != nil || spell(l) != c.want {
			t.Errorf("%s: got %q, want %q; %v", c.name, spell(l), c.want, err)
		}
	}
}

func TestMergeAllowance(t *testing.T) {
	// Listpacks of 2,011 and 2,096 bytes merge to 4,100, which 7.0 takes for 4,096.
	for rules, want := range map[quicklist.Rules]string{quicklist.Redis70: "ab c Xd", quicklist.Redis72: "a b c Xd"} {
		l := quicklist.New(quicklist.Options{Rules: rules, Fill: -1})
		for _, node := range [][]string{{strings.Repeat("a", 2000)}, {strings.Repeat("b", 2085)}, {strings.Repeat("c", 2100), strings.Repeat("d", 2100)}} {
			_ = l.AppendNode(quicklist.Listpack, listpack.Encode(nil, packtest.Strings(node...), listpack.Wide))
		}
		_ = l.InsertAfter(2, []byte("X"))
		if got := spell(l); got != want {
			t.Errorf("%v: got %q", rules, got)
		}
	}
}

// A model is a list beside the slice that it must agree with.
type model struct {
	*quicklist.List
	want []string
	rng  *rand.Rand
}

func (m *model) step() error {
	element := packtest.Element(m.rng)
	if m.rng.IntN(25) == 0 {
		element = large[:8200]
	}
	text, length := string(element), len(m.want)
	op, i := 0, 0
	if length > 0 {
		op, i = m.rng.IntN(23), m.rng.IntN(length)
	}
	index := i - m.rng.IntN(2)*length
	switch op {
	case 0, 1:
		m.PushHead(element)
		m.want = slices.Insert(m.want, 0, text)
	case 2, 3:
		m.PushTail(element)
		m.want = append(m.want, text)
	case 4, 5, 6:
		m.want = slices.Insert(m.want, i, text)
		return m.InsertBefore(index, element)
	case 7, 8, 9:
		m.want = slices.Insert(m.want, i+1, text)
		return m.InsertAfter(index, element)
	case 10, 11:
		m.want[i] = text
		return m.Replace(index, element)
	case 12:
		count := m.rng.IntN(9)
		m.DeleteRange(index, count)
		m.want = slices.Delete(m.want, i, min(i+count, length))
	case 13:
		return m.pop(0, m.PopHead)
	case 14:
		return m.pop(length-1, m.PopTail)
	case 15:
		m.Rotate()
		m.want = slices.Concat(m.want[length-1:], m.want[:length-1])
	case 16:
		old := m.List
		m.List = old.Clone()
		return old.Replace(index, element)
	case 17:
		m.want = append(m.want, text, "7")
		return errors.Join(m.SetBookmark(text, index), m.AppendNode(quicklist.Listpack, listpack.Encode(nil, packtest.Strings(text, "7"), listpack.Wide)))
	case 20:
		m.PushHeadAll([][]byte{element, []byte("7")})
		m.PushTailAll([][]byte{element, []byte("7")})
		m.want = slices.Concat([]string{"7", text}, m.want, []string{text, "7"})
	case 21, 22:
		return m.remove([]string{m.want[i], text}[m.rng.IntN(4)/3], m.rng.IntN(5)-2)
	case 18:
		return m.sweep(m.Forward(index), i, 1)
	default:
		return m.sweep(m.Backward(index), i, -1)
	}
	return nil
}

func (m *model) pop(i int, pop func() ([]byte, bool)) error {
	if got, _ := pop(); string(got) != m.want[i] {
		return fmt.Errorf("popped %q, want %q", got, m.want[i])
	}
	m.want = slices.Delete(m.want, i, i+1)
	return nil
}

func (m *model) remove(text string, count int) error {
	if got, want := m.Find([]byte(text)), slices.Index(m.want, text); got != want {
		return fmt.Errorf("found %q at %d, want %d", text, got, want)
	}
	if count < 0 {
		slices.Reverse(m.want)
		defer func() { slices.Reverse(m.want) }()
	}
	removed := 0
	for i := slices.Index(m.want, text); i >= 0 && (count == 0 || removed < max(count, -count)); i = slices.Index(m.want, text) {
		m.want, removed = slices.Delete(m.want, i, i+1), removed+1
	}
	if got := m.Remove([]byte(text), count); got != removed {
		return fmt.Errorf("removed %d of %q, want %d", got, text, removed)
	}
	return nil
}

// sweep deletes some of the elements that it passes.
func (m *model) sweep(cursors iter.Seq[*quicklist.Cursor], i, step int) error {
	for c := range cursors {
		if got, _ := m.Get(i); c.Index() != i || !c.Value().Equal(got) || string(got) != m.want[i] {
			return fmt.Errorf("the cursor has %q at %d, want %q at %d", c.Value(), c.Index(), m.want[i], i)
		}
		if m.rng.IntN(3) == 0 && c.Delete() {
			m.want = slices.Delete(m.want, i, i+1)
			i -= max(step, 0)
		}
		if i += step; m.rng.IntN(8) == 0 {
			return m.Check()
		}
	}
	if i >= 0 && i < len(m.want) {
		return fmt.Errorf("the loop ended before index %d", i)
	}
	return nil
}

// verify goes by the view of the nodes, so that it does not lean on Check.
func (m *model) verify(depth int) error {
	var got []string
	nodes := slices.Collect(m.Nodes())
	for i, n := range nodes {
		count, err, values := 1, error(nil), packtest.Strings(string(n.Data))
		switch n.Container {
		case quicklist.Ziplist:
			count, err = ziplist.Validate(n.Data)
			values = ziplist.Values(n.Data)
		case quicklist.Listpack:
			count, err = listpack.Validate(n.Data)
			values = listpack.Values(n.Data)
		}
		inner := depth > 0 && i >= depth && i < len(nodes)-depth
		if err != nil || count != n.Count || (n.LZF != nil) != (inner && quicklist.Compress(nil, n.Data) != nil) {
			return errors.Join(err, fmt.Errorf("node %d of %d has %d of %d elements and %d bytes of LZF", i, len(nodes), count, n.Count, len(n.LZF)))
		}
		got = append(got, packtest.Texts(values)...)
	}
	if !slices.Equal(got, m.want) || m.Len() != len(got) {
		return fmt.Errorf("got %.10q of length %d, want %.10q", got, m.Len(), m.want)
	}
	return m.Check()
}

func TestEditsAgreeWithASlice(t *testing.T) {
	seed := uint64(0)
	for rules := quicklist.Redis32; rules <= quicklist.Redis74; rules++ {
		for _, fill := range []int{-2, -1, 0, 2, 5, 128} {
			for _, depth := range []int{0, 1, 2, 4} {
				seed++
				opts := quicklist.Options{Rules: rules, Fill: fill, Depth: depth, Bare: seed%3 == 0}
				m := model{List: quicklist.New(opts), rng: rand.New(rand.NewPCG(seed, 5))}
				for step := range 200 {
					if err := errors.Join(m.step(), m.verify(depth)); err != nil {
						t.Fatalf("%+v, step %d: %v", opts, step, err)
					}
				}
			}
		}
	}
}

func TestWildIndexes(t *testing.T) {
	for _, words := range []string{"", "ab c"} {
		l := build(t, quicklist.Options{Fill: math.MinInt, Depth: math.MaxInt}, words)
		for _, index := range append([]int{3, -4}, packtest.WildIndexes...) {
			for _, err := range []error{l.InsertBefore(index, nil), l.InsertAfter(index, nil), l.Replace(index, nil), l.Delete(index), l.SetBookmark("", index)} {
				if !errors.Is(err, packed.ErrIndex) {
					t.Errorf("an edit at %d gives %v", index, err)
				}
			}
			if _, ok := l.Get(index); ok || l.DeleteRange(index, index)+len(texts(l.Forward(index)))+len(texts(l.Backward(index))) != 0 {
				t.Errorf("there is an element at %d", index)
			}
		}
		if spell(l) != words || l.DeleteRange(0, math.MaxInt) != len(strings.ReplaceAll(words, " ", "")) {
			t.Errorf("%q became %q", words, spell(l))
		}
		l.Rotate()
		if _, ok := l.PopTail(); ok || new(quicklist.Cursor).Delete() {
			t.Error("something came of nothing")
		}
	}
}

func TestAppendRefusesDamage(t *testing.T) {
	for _, rules := range []quicklist.Rules{quicklist.Redis32, quicklist.Redis74} {
		l := quicklist.New(quicklist.Options{Rules: rules})
		_, err := quicklist.FromZiplist([]byte("bad"), quicklist.Options{Rules: rules})
		for _, err := range []error{err, l.AppendNode(quicklist.Ziplist, nil), l.AppendNode(quicklist.Listpack, nil), l.AppendNode(9, nil)} {
			if err == nil {
				t.Errorf("%v: damage was accepted", rules)
			}
		}
		if err := l.AppendNode(quicklist.Ziplist, new(ziplist.List).Bytes()); err != nil || spell(l) != "" {
			t.Errorf("%v: an empty ziplist gives %q, %v", rules, spell(l), err)
		}
	}
}

func TestLoopSurvivesOtherEdits(t *testing.T) {
	l := build(t, quicklist.Options{Fill: 2}, "ab cd")
	seen := ""
	for c := range l.Forward(0) {
		if seen += c.Value().String(); seen == "a" {
			_ = l.InsertAfter(0, []byte("X"))
			if c.Delete() {
				t.Error("a stale cursor deleted an element")
			}
		}
	}
	if seen != "aXbcd" {
		t.Errorf("saw %q", seen)
	}
}

func TestBookmarks(t *testing.T) {
	l := build(t, quicklist.Options{Fill: 4}, "ab cd ef ghij kl")
	for name, index := range map[string]int{"c": 3, "also c": 2, "k": -1} {
		_ = l.SetBookmark(name, index)
	}
	check := func(when string, want map[string]int) {
		got := map[string]int{}
		for _, name := range []string{"c", "also c", "k"} {
			if index, ok := l.Bookmark(name); ok {
				got[name] = index
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s, in %q: got %v, want %v", when, spell(l), got, want)
		}
	}
	l.PushHead([]byte("X"))
	check("after a push", map[string]int{"c": 3, "also c": 3, "k": 11})
	l.DeleteRange(3, 2)
	l.DeleteRange(-2, 2)
	check("after their nodes went", map[string]int{"c": 3, "also c": 3})
	l.DeleteRange(0, 1)
	_ = l.InsertAfter(6, []byte("Y"))
	if !l.DeleteBookmark("also c") || l.DeleteBookmark("k") {
		t.Error("DeleteBookmark misreports")
	}
	check("after a merge", map[string]int{"c": 0})
}

func TestABookmarkStaysAheadOfASplit(t *testing.T) {
	l := build(t, quicklist.Options{Fill: 4}, "abcd efgh ijkl")
	_ = l.SetBookmark("e", 4)
	_ = l.InsertBefore(7, []byte("X"))
	if index, _ := l.Bookmark("e"); index != 4 || l.NodeCount() != 4 {
		t.Errorf("in %q the bookmark is at %d", spell(l), index)
	}
}

func TestAnElementMayLieInTheList(t *testing.T) {
	const size = 1500
	rng := rand.New(rand.NewPCG(1, 2))
	for round := range 400 {
		l := quicklist.New(quicklist.Options{Rules: quicklist.Rules(round % 4), Fill: []int{3, 4, -1}[round%3]})
		for _, letter := range "abc" {
			l.PushTail([]byte(strings.Repeat(string(letter), size)))
		}
		if round%3 == 2 {
			_ = l.Replace(1, large[:3*size]) // so that a part of the node needs a plain one
		}
		data := slices.Collect(l.Nodes())[0].Data
		element, index := data[rng.IntN(len(data)):], rng.IntN(2)
		want, at := string(element), index
		switch rng.IntN(4) {
		case 0:
			l.PushTail(element)
			at = -1
		case 1:
			_ = l.InsertBefore(index, element)
		case 2:
			_ = l.InsertAfter(index, element)
			at++
		default:
			_ = l.Replace(index, element)
		}
		if got, _ := l.Get(at); string(got) != want || l.Check() != nil {
			t.Fatalf("round %d: got %.20q, want %.20q", round, got, want)
		}
	}
}

func TestNodeLimit(t *testing.T) {
	for fill, want := range map[int][2]int{
		-9: {65536, math.MaxInt}, -2: {8192, math.MaxInt}, -1: {4096, math.MaxInt}, 0: {8192, 1}, 128: {8192, 128}, 1 << 20: {8192, 32767},
	} {
		if size, count := quicklist.NodeLimit(fill); [2]int{size, count} != want {
			t.Errorf("NodeLimit(%d) = %d, %d", fill, size, count)
		}
	}
}

func TestNames(t *testing.T) {
	if got := fmt.Sprint(quicklist.Redis72, quicklist.Rules(4), quicklist.Plain, quicklist.Container(3)); got != "Redis 7.2 Rules(4) plain Container(3)" {
		t.Errorf("got %q", got)
	}
}
