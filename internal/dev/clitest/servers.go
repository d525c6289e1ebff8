package clitest

import (
	"bytes"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/dev/testenv"
)

// ServerHas compares a server's lists with what another said of them.
func ServerHas(t testing.TB, r *testenv.Redis, want []testenv.ExpectedList) {
	t.Helper()
	for _, w := range want {
		client := r.DB(w.DB)
		elements, err := client.LRange(t.Context(), string(w.Key), 0, -1).Result()
		expires := client.PTTL(t.Context(), string(w.Key)).Val() > 0
		if err != nil || testenv.Digest(elements) != w.SHA256 || expires != w.Expires {
			t.Errorf("list %q has %d elements on the server, want %d; expires: %v; error %v", w.Key, len(elements), w.Length, expires, err)
		}
	}
}

// Digests returns DEBUG DIGEST-VALUE of every key in database 0.
func Digests(t testing.TB, r *testenv.Redis) map[string]string {
	t.Helper()
	all := map[string]string{}
	for keys := range slices.Chunk(r.Keys(t.Context(), "*").Val(), 1000) {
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

// PipeInto sends commands with redis-cli --pipe, and fails if any is refused.
func PipeInto(t testing.TB, r *testenv.Redis, commands string) {
	t.Helper()
	cmd := exec.Command(testenv.Program(t, "redis-cli"), "-s", r.Socket, "--pipe")
	cmd.Stdin = strings.NewReader(commands)
	if out, err := cmd.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("errors: 0")) {
		t.Fatalf("redis-cli --pipe: %v\n%s", err, out)
	}
}

// Serves reports whether a server loads a snapshot, and serves the lists that dump prints.
func Serves(t *testing.T, s testenv.Server, file []byte) error {
	r, err := s.Load(t, file)
	if err != nil {
		return err
	}
	defer r.Stop()
	// A digest visits every index of an array, however sparse.
	for _, key := range r.Keys(t.Context(), "*").Val() {
		if r.Type(t.Context(), key).Val() == "array" && r.Dump(t.Context(), key).Err() == nil {
			r.Del(t.Context(), key)
		}
	}
	if err := r.Send("DEBUG", "DIGEST").Err(); err != nil {
		return err
	}
	for _, l := range ListsIn(t, file, "--no-expired") {
		if got := r.DB(l.DB).LRange(t.Context(), string(l.Key), 0, -1).Val(); !slices.Equal(got, l.Strings()) {
			return fmt.Errorf("the server has other elements in %q", l.Key)
		}
	}
	return nil
}

// ReadsBack is [Serves] for the default server.
func ReadsBack(t *testing.T, file []byte) error { return Serves(t, testenv.DefaultServer(t), file) }

// FirstToLoad returns a server that loads a snapshot, or nil if all here are too old.
func FirstToLoad(t *testing.T, snapshot []byte) *testenv.Server {
	t.Helper()
	for _, s := range testenv.Servers(t) {
		if r, err := s.Load(t, snapshot); err == nil {
			r.Stop()
			return &s
		}
	}
	t.Log("no server here loads the file; make servers installs more")
	return nil
}
