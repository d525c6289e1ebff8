package check

import (
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zltool/zltool/internal/command/shared/sign"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
)

// SignatureSuffix is what a signature's name adds to its file's.
const SignatureSuffix = ".minisig"

const (
	largestSignature = 64 << 10
	// A legacy signature covers the file itself, which then has to be in memory.
	largestLegacy = 1 << 30
)

// A digester hashes a file's raw bytes as the walk reads them.
type digester struct {
	hash.Hash
	next io.Writer
}

func newDigester(next io.Writer) *digester { return &digester{sign.NewHash(), next} }

func (d *digester) Write(p []byte) (int, error) {
	if d.next != nil {
		_, _ = d.next.Write(p) // only progress
	}
	return d.Hash.Write(p)
}

func (t *Target) addAll(f finding.Finding, signature string) {
	t.forAll, t.signature = append(t.forAll, f), signature
}

func (t *Target) digest(in *input.Stream, d *digester, opts Options) {
	if err := in.Drain(); err != nil {
		// A damaged wrapper is already reported, and all its bytes were seen.
		if f := walk.InputFinding(err); f.Code != finding.CodeWrapper {
			if t.lastOK {
				t.addAll(f, "")
			}
			return
		}
	}
	if t.Digest = d.Sum(nil); opts.PublicKey == nil {
		return
	}
	if info, err := os.Stat(t.Signed + SignatureSuffix); err == nil {
		t.Inputs = append(t.Inputs, info)
	}
	signature, err := readSignature(t.Signed)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		message := "there is no signature " + t.Signed + SignatureSuffix
		if t.Signed == "-" {
			message = "standard input has no signature beside it"
		}
		t.addAll(finding.New(finding.Error, finding.CodeSignatureMissing, message), "missing")
	case err != nil:
		t.invalid(err)
	case signature.Legacy:
		t.judge(signature, verifyLegacy(t, signature, opts.PublicKey))
	default:
		t.claim = &sign.Claim{Signature: signature, Message: t.Digest}
	}
}

func readSignature(path string) (*sign.Signature, error) {
	if path == "-" {
		return nil, fs.ErrNotExist
	}
	data, err := readAtMost(path+SignatureSuffix, largestSignature)
	if err != nil {
		return nil, err
	}
	return sign.ParseSignature(data)
}

func readAtMost(path string, limit int64) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > limit {
		return nil, fmt.Errorf("%s is not a regular file of at most %s", path, text.Size(limit))
	}
	return os.ReadFile(path)
}

func verifyLegacy(t *Target, signature *sign.Signature, key *sign.PublicKey) error {
	data, err := readAtMost(t.Signed, largestLegacy)
	if err != nil {
		return fmt.Errorf("a legacy signature needs the whole file in memory: %w", err)
	}
	// These must be the bytes that were judged.
	h := sign.NewHash()
	if h.Write(data); string(h.Sum(nil)) != string(t.Digest) {
		return errors.New("the file changed while it was being read")
	}
	return key.Verify([]sign.Claim{{Signature: signature, Message: data}})[0]
}

// verify checks the targets' claims as one batch.
func verify(claimants []*Target, key *sign.PublicKey) {
	claims := make([]sign.Claim, len(claimants))
	for i, t := range claimants {
		claims[i], t.claim = *t.claim, nil
	}
	for i, err := range key.Verify(claims) {
		claimants[i].judge(claims[i].Signature, err)
	}
}

func (t *Target) invalid(err error) {
	t.addAll(finding.New(finding.Error, finding.CodeSignatureInvalid, err.Error()), "invalid")
}

func (t *Target) judge(signature *sign.Signature, err error) {
	if err != nil {
		t.invalid(err)
		return
	}
	t.signature, t.comment = "ok", strings.Clone(signature.TrustedComment) // not the whole signature file
	// An older backup with its own signature, put in this one's place, verifies.
	for field := range strings.SplitSeq(signature.TrustedComment, "\t") {
		if name, ok := strings.CutPrefix(field, "file:"); ok && !strings.HasPrefix(name, `"`) && name != filepath.Base(t.Signed) {
			t.addAll(finding.New(finding.Warning, finding.CodeSignatureName, "the file was signed under another name, "+text.Quote(name)), "ok")
		}
	}
}
