package memory_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/internal/value/memory"
)

var record = flag.Bool("record", false, "write what the servers say of the snapshots in testdata/memory anew")

// A load is what one server said of one snapshot.
type load struct {
	File     string          `json:"file"`
	Settings string          `json:"settings"`
	Jemalloc memory.Jemalloc `json:"jemalloc"`
	replies
}

func unzipped(t *testing.T, path string) []byte {
	t.Helper()
	data := ReadFile(t, path)
	if !strings.HasSuffix(path, ".gz") {
		return data
	}
	return Must(io.ReadAll(Must(gzip.NewReader(bytes.NewReader(data)))))
}

const figuresSuffix = ".jsonl.gz"

func TestMemoryOfEveryTypeAsRecorded(t *testing.T) {
	t.Parallel()
	for _, path := range Glob(t, "memory/*"+figuresSuffix) {
		version := strings.TrimSuffix(filepath.Base(path), figuresSuffix)
		for _, l := range JSONLines[load](t, unzipped(t, path)) {
			t.Run(version+"/"+l.File+"/"+l.Settings, func(t *testing.T) {
				file := unzipped(t, Path("memory/"+l.File))
				model := allSettings[l.Settings].model(version, l.Jemalloc)
				byType := compare(t, measure(model, file, 0), l.replies, 0)
				// In tables with chains, chance decides only if a move ends just in time.
				for _, kind := range []string{"hash", "set"} {
					if s := byType[kind]; !model.Server.Valkey && s.exact*100 < s.keys*93 {
						t.Errorf("%s: %+v", kind, *s)
					}
				}
			})
		}
	}
}

// The snapshots are from the first server with each set of types. One that is missing is made anew.
var recordedWriters = []string{"6.2", "7.4", "8.8", "valkey-9.1"}

func TestRecordMemory(t *testing.T) {
	t.Parallel()
	if !*record {
		t.Skip("only with -record")
	}
	for _, s := range Servers(t) {
		for _, writer := range recordedWriters {
			if _, err := os.Stat(Path("memory/" + writer + ".rdb.gz")); err != nil && strings.HasPrefix(s.Version, writer) {
				writeFixture(t, writer+".rdb.gz", corpusOf(t, s, fewKeys))
			}
		}
	}
	for _, s := range Servers(t) {
		recordLoads(t, s)
	}
}

func writeFixture(t *testing.T, name string, data []byte) {
	if err := os.WriteFile(Path("memory/"+name), Gzipped(data), 0o600); err != nil {
		t.Fatal(err)
	}
}

func recordLoads(t *testing.T, s Server) {
	var lines []byte
	for _, path := range Glob(t, "memory/*.rdb.gz") {
		for _, name := range settingNames {
			file := unzipped(t, path)
			r, err := s.Load(t, file, allSettings[name].args(s.Version)...)
			if err != nil {
				continue // it is too new for the server
			}
			j := jemallocOf(t, r)
			said := ask(t, r, measure(allSettings[name].model(s.Version, j), file, 0))
			lines = fmt.Appendf(lines, "%s\n", Must(json.Marshal(load{filepath.Base(path), name, j, said})))
			r.Stop()
		}
	}
	writeFixture(t, s.Version+figuresSuffix, lines)
}
