package check

import (
	"encoding/hex"
	"hash"
	"io"
	"slices"

	"github.com/zltool/zltool/internal/command/shared/sign"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/walk"
)

// A Digested is a file, and the digest of the bytes that were judged.
type Digested struct {
	Path   string
	Digest []byte
}

// A digester hashes a file's raw bytes as the walk reads them.
type digester struct {
	hash.Hash
	size     int64
	progress io.Writer
}

func (d *digester) Write(p []byte) (int, error) {
	if d.size += int64(len(p)); d.progress != nil {
		_, _ = d.progress.Write(p)
	}
	return d.Hash.Write(p)
}

// digests has a digester for each file of a target.
type digests struct {
	first  *digester
	others map[string]*digester
}

// newDigests makes opts feed them.
func newDigests(opts *input.Options) *digests {
	progress := opts.Tee
	d := &digests{&digester{Hash: sign.NewHash(), progress: progress}, map[string]*digester{}}
	opts.Tee = d.first
	opts.TeeFor = func(path string) io.Writer {
		d.others[path] = &digester{Hash: sign.NewHash(), progress: progress}
		return d.others[path]
	}
	return d
}

// digest leaves t.Digest nil unless every byte of every file was seen.
func (t *Target) digest(in *input.Stream, d *digests, opts Options) {
	if err := in.Drain(); err != nil {
		// A damaged wrapper is already reported, and all its bytes were seen.
		if f := walk.InputFinding(err); f.Code != finding.CodeWrapper {
			if t.lastOK {
				t.addAll(f)
			}
			return
		}
	}
	first := d.first.Sum(nil)
	if manifest := in.Base.Manifest; manifest != "" {
		whole := sign.NewHash()
		whole.Write(first)
		for _, part := range append(slices.Clip(in.Parts), input.Part{Path: manifest}) {
			seen := d.others[part.Path]
			if seen == nil || seen.size < part.Size {
				return // it could not be read, which is reported
			}
			digest := seen.Sum(nil)
			t.Others = append(t.Others, Digested{part.Path, digest})
			whole.Write(digest)
		}
		t.Whole = hex.EncodeToString(whole.Sum(nil))
	}
	if t.Digest = first; opts.PublicKey != nil {
		t.gatherClaims(opts.PublicKey)
	}
}
