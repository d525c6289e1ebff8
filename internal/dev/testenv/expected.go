package testenv

import (
	"strings"
	"testing"
)

// Expected is what a real server said of a snapshot.
type Expected struct {
	Path       string
	Magic      string
	KeysByType map[string]int64 `json:"keys_by_type"`
	Lists      []ExpectedList
	LoadedWith struct {
		Depth        int  `json:"list_compress_depth"`
		ZiplistSize  *int `json:"list_max_ziplist_size"`
		ListpackSize *int `json:"list_max_listpack_size"`
	} `json:"loaded_with"`
}

// An ExpectedList is what a real server said of a list.
type ExpectedList struct {
	DB          int
	Key         []byte `json:"key_base64"`
	Length      int
	SHA256      string
	Nodes       int64
	MemoryUsage int64 `json:"memory_usage"`
	Expires     bool
}

// ExpectedOf reads the description beside a fixture.
func ExpectedOf(tb testing.TB, path string) Expected {
	tb.Helper()
	name := strings.TrimSuffix(strings.TrimSuffix(path, ".rdb"), ".aof") + ".json"
	e := JSONLines[Expected](tb, ReadFile(tb, name))[0]
	e.Path = path
	return e
}

// EachSnapshot runs a subtest for every snapshot in testdata/rdb.
func EachSnapshot(t *testing.T, test func(*testing.T, Expected)) {
	t.Helper()
	eachOf(t, Glob(t, "rdb/*/*.rdb"), test)
}

// SomeSnapshots is [EachSnapshot] for a costly test: the quick run takes one in three.
func SomeSnapshots(t *testing.T, test func(*testing.T, Expected)) {
	t.Helper()
	eachOf(t, Sample(Glob(t, "rdb/*/*.rdb"), 3), test)
}

func eachOf(t *testing.T, paths []string, test func(*testing.T, Expected)) {
	t.Helper()
	for _, path := range paths {
		t.Run(strings.TrimPrefix(path, Path("rdb"))[1:], func(t *testing.T) { test(t, ExpectedOf(t, path)) })
	}
}
