package quicklist_test

import (
	"bytes"
	"fmt"
	"iter"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/internal/packtest"
	"github.com/zltool/zltool/pkg/quicklist"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

// A shape is what the fixtures record of a server's nodes.
type shape struct {
	Counts   []int
	Plain    []int
	LZFSizes []int  `json:"lzf_sizes"`
	Digest   string `json:"nodes_sha256"`
}

func shapeOf(nodes iter.Seq[quicklist.Node]) shape {
	s := shape{Counts: []int{}, Plain: []int{}}
	var data []string
	for n := range nodes {
		if n.Container == quicklist.Plain {
			s.Plain = append(s.Plain, len(data))
		}
		s.Counts, s.LZFSizes, data = append(s.Counts, n.Count), append(s.LZFSizes, len(n.LZF)), append(data, string(n.Data))
	}
	s.Digest = testenv.Digest(data)
	return s
}

// packAll yields the nodes that a Packer makes of texts.
func packAll(opts quicklist.Options, texts []string) iter.Seq[quicklist.Node] {
	return func(yield func(quicklist.Node) bool) {
		p := quicklist.NewPacker(opts, func(n quicklist.Node) { yield(n) })
		var element []byte
		for _, text := range texts {
			element = append(element[:0], text...)
			p.Push(element)
		}
		p.Flush()
	}
}

func TestConversionsMatchServers(t *testing.T) {
	type row struct {
		shape
		Input, Redis string
		Fill, Depth  int
	}
	rules := map[string]quicklist.Rules{
		"3.2": quicklist.Redis32, "6.2": quicklist.Redis32, "7.0": quicklist.Redis70, "7.2": quicklist.Redis72, "7.4": quicklist.Redis74,
	}
	rows := testenv.JSONLines[row](t, testenv.Read(t, "convert/expected.jsonl"))
	if len(rows) != 270 {
		t.Fatalf("%d rows", len(rows))
	}
	for _, r := range rows {
		blob, opts := testenv.Read(t, "convert/"+r.Input), quicklist.Options{Rules: rules[r.Redis], Fill: r.Fill, Depth: r.Depth}
		l, err := quicklist.FromZiplist(blob, opts)
		if err != nil {
			t.Fatal(err)
		}
		for name, nodes := range map[string]iter.Seq[quicklist.Node]{"List": l.Nodes(), "Packer": packAll(opts, packtest.Texts(ziplist.Values(blob)))} {
			if got := shapeOf(nodes); !reflect.DeepEqual(got, r.shape) {
				t.Fatalf("%s of %s on %s with %+v:\n got %v\nwant %v", name, r.Input, r.Redis, opts, got, r.shape)
			}
		}
	}
}

// An edit is one line of a trace.
type edit struct {
	Op, Text                string
	Dots, Index, Head, Tail int
}

func (e edit) element() string { return e.Text + strings.Repeat(".", e.Dots) }

func (e edit) apply(l *quicklist.List) error {
	element := []byte(e.element())
	switch e.Op {
	case "push_head":
		l.PushHead(element)
	case "push_tail":
		l.PushTail(element)
	case "pop_head":
		l.PopHead()
	case "pop_tail":
		l.PopTail()
	case "insert_before":
		return l.InsertBefore(e.Index, element)
	case "insert_after":
		return l.InsertAfter(e.Index, element)
	case "replace":
		return l.Replace(e.Index, element)
	case "delete":
		return l.Delete(e.Index)
	case "trim":
		l.DeleteRange(0, e.Head)
		l.DeleteRange(-e.Tail, e.Tail)
	default:
		return fmt.Errorf("unknown edit %q", e.Op)
	}
	return nil
}

func TestTracesMatchRedis62(t *testing.T) {
	type step struct {
		edit
		shape
		SHA256 string
	}
	steps := 0
	for _, path := range testenv.Glob(t, "traces/fill*.jsonl") {
		fill, err := strconv.Atoi(strings.Trim(filepath.Base(path), "fil.json"))
		if err != nil {
			t.Fatal(err)
		}
		l := quicklist.New(quicklist.Options{Fill: fill})
		for i, s := range testenv.JSONLines[step](t, testenv.ReadFile(t, path)) {
			err := s.apply(l)
			got := shapeOf(l.Nodes())
			if err != nil || !slices.Equal(got.Counts, s.Counts) || got.Digest[:16] != s.Digest || testenv.Digest(texts(l.Forward(0)))[:16] != s.SHA256 {
				t.Fatalf("fill %d, line %d, %+v: got %v, %v", fill, i+1, s, got, err)
			}
			steps++
		}
	}
	if steps != 3000 {
		t.Errorf("%d edits", steps)
	}
}

// randomEdit returns an edit and the command for it. Commands name an element by
// its text, so each text is new.
func randomEdit(rng *rand.Rand, serial int, have []string) (edit, []any) {
	e := edit{Op: "push_tail", Text: strconv.Itoa(serial * serial * serial), Dots: []int{0, 0, 9, 60, 120, 700, 1300, 2000}[rng.IntN(8)]}
	if len(have) == 0 {
		return e, []any{"RPUSH", "k", e.element()}
	}
	e.Index, e.Head, e.Tail = rng.IntN(len(have)), rng.IntN(3), rng.IntN(3)
	commands := [][]any{
		{"push_head", "LPUSH", "k", e.element()},
		{"push_tail", "RPUSH", "k", e.element()},
		{"pop_head", "LPOP", "k"},
		{"pop_tail", "RPOP", "k"},
		{"replace", "LSET", "k", e.Index, e.element()},
		{"delete", "LREM", "k", 1, have[e.Index]},
		{"trim", "LTRIM", "k", e.Head, -1 - e.Tail},
		{"insert_before", "LINSERT", "k", "BEFORE", have[e.Index], e.element()},
		{"insert_after", "LINSERT", "k", "AFTER", have[e.Index], e.element()},
	}
	command := commands[[]int{0, 1, 2, 3, 4, 5, 5, 6, 7, 7, 7, 8, 8, 8}[rng.IntN(14)]]
	if e.Op = command[0].(string); e.Op == "trim" && len(have) < 5 {
		return randomEdit(rng, serial, nil)
	}
	return e, command[1:]
}

func TestEditsMatchALiveServer(t *testing.T) {
	server := testenv.StartRedis(t, "--rdbcompression", "no")
	opts := quicklist.Options{Rules: quicklist.Redis74, Bare: true}
	if version := server.Version(); strings.HasPrefix(version, "7.0.") {
		opts.Rules = quicklist.Redis70
	} else if strings.HasPrefix(version, "7.2.") {
		opts.Rules = quicklist.Redis72
	}
	for _, opts.Fill = range []int{-1, 0, 2, 3, 6, 40} {
		server.Del(t.Context(), "k")
		server.ConfigSet(t.Context(), "list-max-listpack-size", strconv.Itoa(opts.Fill))
		rng, l := rand.New(rand.NewPCG(7, uint64(opts.Fill))), quicklist.New(opts)
		for serial := range 500 {
			e, command := randomEdit(rng, serial, texts(l.Forward(0)))
			if err, refusal := e.apply(l), server.Do(t.Context(), command...).Err(); err != nil || refusal != nil {
				t.Fatalf("%+v: %v, and from the server %v", e, err, refusal)
			}
			nodes := slices.Collect(l.Nodes())
			ours := rdb.AppendLength([]byte{byte(rdb.TypeListQuicklist2)}, uint64(len(nodes)))
			for _, n := range nodes {
				ours = rdb.AppendNode(ours, n, false)
			}
			dump, _ := server.Client.Dump(t.Context(), "k").Bytes()
			if len(nodes) == 0 && len(dump) == 0 {
				continue
			}
			if !bytes.Equal(ours, dump[:max(len(dump)-rdb.DumpFooterSize, 0)]) {
				t.Fatalf("fill %d, edit %d, %+v: the server does not have the nodes %v", opts.Fill, serial, e, shapeOf(l.Nodes()).Counts)
			}
		}
	}
}

// The sizes are those of Redis 7.2.6 and 7.4.1, after each step.
func TestASmallListIsBare(t *testing.T) {
	opts, element := quicklist.Options{Rules: quicklist.Redis72, Fill: -2, Bare: true}, "0123456789"
	l := quicklist.New(opts)
	want := func(when string, nodes iter.Seq[quicklist.Node], sizes ...int) {
		var got []int
		for n := range nodes {
			got = append(got, len(n.Data))
		}
		if !slices.Equal(got, sizes) {
			t.Errorf("%s: the nodes have %v bytes, want %v", when, got, sizes)
		}
	}
	keepAndGrow := func(keep, total int) {
		l.DeleteRange(keep, l.Len())
		for l.Len() < total {
			l.PushTail([]byte(element))
		}
	}
	keepAndGrow(0, 2000)
	want("pushed", l.Nodes(), 8191, 8179, 7651)
	want("packed", packAll(opts, slices.Repeat([]string{element}, 2000)), 8191, 8179, 7651)
	keepAndGrow(341, 700)
	want("trimmed to over half", l.Nodes(), 8179, 235)
	keepAndGrow(340, 700)
	want("trimmed to half", l.Clone().Nodes(), 8191, 223)
}
