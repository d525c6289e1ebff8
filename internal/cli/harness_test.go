package cli_test

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/cli"
	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/render/text"
)

var ctx = context.Background()

// An outcome is what one command line did.
type outcome struct {
	args     []string
	out, err string
	exit     int
}

// pipe runs a command line with the given standard input.
func pipe(stdin []byte, args ...string) outcome {
	var out, err bytes.Buffer
	exit := cli.Run(append([]string{"zltool"}, args...), cli.Streams{In: bytes.NewReader(stdin), Out: &out, Err: &err})
	return outcome{args, out.String(), err.String(), exit}
}

func run(args ...string) outcome { return pipe(nil, args...) }

func (o outcome) String() string {
	return fmt.Sprintf("zltool %q exits %d\n%.3000s\n%.3000s", o.args, o.exit, o.out, o.err)
}

// exits fails the test unless the exit code is as given and the output has all the words.
func (o outcome) exits(t testing.TB, code int, words ...string) outcome {
	t.Helper()
	flowed := strings.Join(strings.Fields(o.out+o.err), " ")
	if o.exit != code || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(flowed, w) }) {
		t.Fatalf("want exit %d and %q, but %s", code, words, o)
	}
	return o
}

func decode[T any](t testing.TB, data string) T {
	t.Helper()
	values := JSONLines[T](t, []byte(data))
	if len(values) != 1 {
		t.Fatalf("want one JSON value, got %.500q", data)
	}
	return values[0]
}

// The JSON types here repeat the contract, so that renaming a field fails a test.

type found struct {
	Severity, Code, Message string
	Offset, Node            *int64
	BlobOffset              *int64 `json:"blob_offset"`
	DB                      *int
	Key                     *text.Bytes
}

type verdict struct {
	Path                          text.Bytes
	Status, Magic, Checksum, Kind string
	Signature                     string
	Keys                          int64
	Length                        int
	KeysByType                    map[string]int64 `json:"keys_by_type"`
	Findings                      []found
	Wrappers                      []string
}

func (v verdict) errors() (codes []string) {
	for _, f := range v.Findings {
		if f.Severity == "error" {
			codes = append(codes, f.Code)
		}
	}
	return codes
}

func (o outcome) verdicts(t testing.TB) []verdict {
	t.Helper()
	return decode[struct{ Files []verdict }](t, o.out).Files
}

// judge runs check or validate on bytes, and holds the exit code to the status.
func judge(t testing.TB, command string, data []byte, flags ...string) verdict {
	t.Helper()
	o := pipe(data, append([]string{command, "-", "-f", "json"}, flags...)...)
	v := o.verdicts(t)[0]
	o.exits(t, map[string]int{"ok": 0, "corrupt": 1, "failed": 1, "unreadable": 2, "unsupported": 3}[v.Status])
	return v
}

type list struct {
	DB       int
	Key      text.Bytes
	Encoding string
	ExpireMs *int64 `json:"expire_ms"`
	Elements []text.Bytes
	Length   int
	Damaged  bool
}

func (l list) strings() (all []string) {
	for _, e := range l.Elements {
		all = append(all, string(e))
	}
	return all
}

func nameOf(db int, key []byte) string { return fmt.Sprint(db, ":", string(key)) }

// listsIn dumps a snapshot, whatever its state, by database and key.
func listsIn(t testing.TB, file []byte, flags ...string) map[string]list {
	t.Helper()
	return pipe(file, append([]string{"dump", "-", "-f", "jsonl"}, flags...)...).lists(t)
}

func (o outcome) lists(t testing.TB) map[string]list {
	t.Helper()
	lists := map[string]list{}
	for _, l := range JSONLines[list](t, []byte(o.out)) {
		if lists[nameOf(l.DB, l.Key)] = l; l.Length != len(l.Elements) {
			t.Fatalf("list %q has %d elements, but the length %d", l.Key, len(l.Elements), l.Length)
		}
	}
	return lists
}

func wantLists(t testing.TB, got map[string]list, want []ExpectedList) {
	t.Helper()
	for _, w := range want {
		if l := got[nameOf(w.DB, w.Key)]; l.Length != w.Length || Digest(l.Elements) != w.SHA256 || l.Damaged {
			t.Errorf("list %q has %d elements that are not the server's %d", w.Key, l.Length, w.Length)
		}
	}
}

// serverHas compares a server's lists with what another said of them.
func serverHas(t testing.TB, r *Redis, want []ExpectedList) {
	t.Helper()
	for _, w := range want {
		client := r.DB(w.DB)
		elements, err := client.LRange(ctx, string(w.Key), 0, -1).Result()
		expires := client.PTTL(ctx, string(w.Key)).Val() > 0
		if err != nil || Digest(elements) != w.SHA256 || expires != w.Expires {
			t.Errorf("list %q has %d elements on the server, want %d; expires: %v; error %v", w.Key, len(elements), w.Length, expires, err)
		}
	}
}

// digests returns DEBUG DIGEST-VALUE of every key in database 0.
func digests(t testing.TB, r *Redis) map[string]string {
	t.Helper()
	all := map[string]string{}
	for keys := range slices.Chunk(r.Keys(ctx, "*").Val(), 1000) {
		sums, err := r.Send(append([]string{"DEBUG", "DIGEST-VALUE"}, keys...)...).StringSlice()
		if err != nil {
			t.Fatal(err)
		}
		for i, key := range keys {
			all[key] = sums[i]
		}
	}
	return all
}

func pipeInto(t testing.TB, r *Redis, commands string) {
	t.Helper()
	cmd := exec.Command(Program(t, "redis-cli"), "-s", r.Socket, "--pipe")
	cmd.Stdin = strings.NewReader(commands)
	if out, err := cmd.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("errors: 0")) {
		t.Fatalf("redis-cli --pipe: %v\n%s", err, out)
	}
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func noise(rng *rand.Rand, n int) []byte {
	p := make([]byte, n)
	for i := range p {
		p[i] = byte(rng.Uint32())
	}
	return p
}

// flip changes one byte.
func flip(rng *rand.Rand, p []byte, at int) []byte {
	if rng.IntN(2) == 0 {
		return Changed(p, at, p[at]^1<<rng.IntN(8))
	}
	return Changed(p, at, p[at]^byte(1+rng.IntN(255)))
}

var sweep = flag.Int("sweep", 1, "multiply the rounds of the seeded tests")

// rounds is n, or a tenth of it under -short, or more under -sweep.
func rounds(n int) int {
	if testing.Short() {
		return max(n/10, 1)
	}
	return n * *sweep
}

func keysOf[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

func tempPath(t testing.TB, name string) string { return filepath.Join(t.TempDir(), name) }

// wantNothingBeside fails if the folder of an output has a file, even a temporary one.
func wantNothingBeside(t testing.TB, output string) {
	t.Helper()
	if left, err := os.ReadDir(filepath.Dir(output)); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v; error %v", left, err)
	}
}
