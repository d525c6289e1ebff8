package check

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zltool/zltool/internal/command/shared/sign"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
)

// SignatureSuffix is what a signature's name adds to its file's.
const SignatureSuffix = ".minisig"

const (
	largestSignature = 64 << 10
	// A legacy signature covers the file itself, which then has to be in memory.
	largestLegacy = 1 << 30
)

// A claim is a signature that awaits its batch, and the file that it is of.
type claim struct {
	sign.Claim
	path string
}

func (t *Target) addAll(f finding.Finding) { t.forAll = append(t.forAll, f) }

// fail notes a missing or invalid signature of the file at path.
func (t *Target) fail(path string, code finding.Code, signature, message string) {
	f := finding.New(finding.Error, code, message)
	if path != t.Signed {
		f.File = new(text.Bytes(filepath.Base(path)))
	}
	t.addAll(f)
	t.signature, t.comment = signature, ""
}

// gatherClaims reads the signatures beside the target's files. That of the first
// says whether the others must have theirs.
func (t *Target) gatherClaims(key *sign.PublicKey) {
	first, found := t.gatherClaim(Digested{t.Signed, t.Digest}, key, true)
	if !found {
		return
	}
	whole, signedWhole := sign.Field(first.TrustedComment, sign.AOFField)
	var unsigned []string
	for _, other := range t.Others {
		if _, found := t.gatherClaim(other, key, signedWhole); !found {
			unsigned = append(unsigned, text.Quote(filepath.Base(other.Path)))
		}
	}
	switch {
	case !signedWhole && len(unsigned) > 0:
		t.addAll(finding.New(finding.Note, finding.CodeSignaturePartial,
			"the signature covers "+text.Quote(filepath.Base(t.Signed))+", but not "+strings.Join(unsigned, ", ")+"; zltool sign covers them all"))
	case signedWhole && t.Whole == "":
		t.addAll(finding.New(finding.Warning, finding.CodeSignaturePartial, "the file was signed as a part of an AOF, whose other files were not checked with it"))
	case signedWhole:
		t.otherSet = whole != t.Whole
	}
}

func (t *Target) gatherClaim(file Digested, key *sign.PublicKey, needed bool) (_ *sign.Signature, found bool) {
	if info, err := os.Stat(file.Path + SignatureSuffix); err == nil {
		t.Inputs = append(t.Inputs, info)
	}
	signature, err := readSignature(file.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		message := "there is no signature " + file.Path + SignatureSuffix
		if file.Path == "-" {
			message = "standard input has no signature beside it"
		}
		if needed {
			t.fail(file.Path, finding.CodeSignatureMissing, "missing", message)
		}
	case err != nil:
		t.judge(file.Path, nil, err)
	case signature.Legacy:
		t.judge(file.Path, signature, verifyLegacy(file, signature, key))
	default:
		t.claims = append(t.claims, claim{sign.Claim{Signature: signature, Message: file.Digest}, file.Path})
	}
	return signature, err == nil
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

func verifyLegacy(file Digested, signature *sign.Signature, key *sign.PublicKey) error {
	data, err := readAtMost(file.Path, largestLegacy)
	if err != nil {
		return fmt.Errorf("a legacy signature needs the whole file in memory: %w", err)
	}
	// These must be the bytes that were judged.
	h := sign.NewHash()
	if h.Write(data); string(h.Sum(nil)) != string(file.Digest) {
		return errors.New("the file changed while it was being read")
	}
	return key.Verify([]sign.Claim{{Signature: signature, Message: data}})[0]
}

// verify checks the targets' claims as one batch.
func verify(claimants []*Target, key *sign.PublicKey) {
	var claims []sign.Claim
	for _, t := range claimants {
		for _, c := range t.claims {
			claims = append(claims, c.Claim)
		}
	}
	errs := key.Verify(claims)
	for _, t := range claimants {
		for _, c := range t.claims {
			t.judge(c.path, c.Signature, errs[0])
			errs = errs[1:]
		}
		// A part of another AOF, or of an earlier day's, verifies by its own signature.
		if t.claims = nil; t.otherSet && t.signature == "ok" {
			t.fail(t.Signed, finding.CodeSignatureInvalid, "invalid", "each file of the AOF is signed, but they were not signed together")
		}
	}
}

func (t *Target) judge(path string, signature *sign.Signature, err error) {
	if err != nil {
		t.fail(path, finding.CodeSignatureInvalid, "invalid", err.Error())
		return
	}
	if t.signature == "" {
		t.signature, t.comment = "ok", strings.Clone(signature.TrustedComment) // not the whole signature file
	}
	// An older backup with its own signature, put in this one's place, verifies.
	if name, ok := sign.Field(signature.TrustedComment, sign.NameField); ok && !strings.HasPrefix(name, `"`) && name != filepath.Base(path) {
		t.addAll(finding.New(finding.Warning, finding.CodeSignatureName, "the file was signed under another name, "+text.Quote(name)))
	}
}
