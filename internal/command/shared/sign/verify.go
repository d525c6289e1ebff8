package sign

import (
	"errors"
	"fmt"
	"strings"

	"aead.dev/minisign"
	"github.com/hdevalence/ed25519consensus"
)

// The ways in which a claim fails.
var (
	ErrWrongKey = errors.New("the signature was made with another key")
	ErrContent  = errors.New("the signature does not match the file's content")
	ErrComment  = errors.New("the signature's trusted comment was changed")
)

// A Signature is a parsed signature file. Nothing in it can be trusted until
// Verify has passed it.
type Signature struct {
	TrustedComment string
	Legacy         bool // it covers the whole file, and not its digest

	keyID            uint64
	content, comment []byte
}

// ParseSignature reads a signature file.
func ParseSignature(data []byte) (*Signature, error) {
	const trusted, lineCount = 2, 4
	lines := withoutBlanks(linesOf(data))
	// minisign reads four lines, and no further.
	lines = lines[:min(len(lines), lineCount)]
	for i, line := range lines {
		switch i {
		case 0, trusted: // a space at the end of the trusted comment is signed
			lines[i] = strings.TrimLeft(line, " \t")
		default:
			lines[i] = unspaced(line)
		}
	}
	var s minisign.Signature
	if err := s.UnmarshalText([]byte(strings.Join(lines, "\n"))); err != nil {
		return nil, errors.New("not a minisign signature file: " + strings.TrimPrefix(err.Error(), "minisign: "))
	}
	return &Signature{
		TrustedComment: s.TrustedComment, Legacy: s.Algorithm == minisign.EdDSA,
		keyID: s.KeyID, content: s.Signature[:], comment: s.CommentSignature[:],
	}, nil
}

// A Claim is that a signature covers a message.
type Claim struct {
	Signature *Signature
	Message   []byte // the digest from NewHash, or the whole file if Legacy
}

// Verify returns an error for each claim, nil for those that hold. It checks
// them as one batch, and singly only if that fails.
func (k *PublicKey) Verify(claims []Claim) []error {
	errs := make([]error, len(claims))
	batch := ed25519consensus.NewPreallocatedBatchVerifier(2 * len(claims))
	for i, c := range claims {
		switch s := c.Signature; {
		case s == nil:
			errs[i] = errors.New("there is no signature")
		case s.keyID != k.id:
			errs[i] = fmt.Errorf("%w: %s, not %s", ErrWrongKey, formatID(s.keyID), k.ID())
		default:
			batch.Add(k.key, c.Message, s.content)
			batch.Add(k.key, commentMessage(s.content, s.TrustedComment), s.comment)
		}
	}
	if batch.Verify() {
		return errs
	}
	for i, c := range claims {
		switch s := c.Signature; {
		case errs[i] != nil:
		case !ed25519consensus.Verify(k.key, c.Message, s.content):
			errs[i] = ErrContent
		case !ed25519consensus.Verify(k.key, commentMessage(s.content, s.TrustedComment), s.comment):
			errs[i] = ErrComment
		}
	}
	return errs
}
