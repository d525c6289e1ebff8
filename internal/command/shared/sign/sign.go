// Package sign makes and verifies signatures in minisign's format.
//
// A signature file holds two Ed25519 signatures: one over the file's BLAKE2b-512
// digest, and one over that signature and a trusted comment. Every verdict
// comes from ed25519consensus, so a batch and a single check always agree.
package sign

import (
	"crypto/ed25519"
	"fmt"
	"hash"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"aead.dev/minisign"
	"golang.org/x/crypto/blake2b"
)

// NewHash returns the hash whose sum is signed.
func NewHash() hash.Hash {
	h, _ := blake2b.New512(nil) // only a key can make it fail
	return h
}

// A Comment is what a signature says about a backup.
type Comment struct {
	Name string
	Time time.Time
	Keys int64
	// AOF is a digest of all the files of a multi-part AOF, if the file is one of them.
	AOF string
}

// The fields of a trusted comment that are read back.
const (
	NameField = "file:"
	AOFField  = "aof:"
)

// Field returns the value of one field of a trusted comment.
func Field(comment, name string) (value string, ok bool) {
	for field := range strings.SplitSeq(comment, "\t") {
		if value, ok := strings.CutPrefix(field, name); ok {
			return value, true
		}
	}
	return "", false
}

// String returns the trusted comment. A name that could break the line or
// pass for another field is quoted.
func (c Comment) String() string {
	const maxName = 1024 // even quoted, this fits minisign's line of 8192 bytes
	name := c.Name
	if len(name) > maxName {
		name = name[:maxName] + "..."
	}
	if !utf8.ValidString(name) || strings.HasPrefix(name, `"`) || strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsPrint(r) }) {
		name = strconv.QuoteToASCII(name)
	}
	fields := fmt.Sprintf("timestamp:%d\t%s%s\tkeys:%d", c.Time.Unix(), NameField, name, c.Keys)
	if c.AOF != "" {
		fields += "\t" + AOFField + c.AOF
	}
	return fields + "\thashed"
}

// Sign returns a signature file for a digest from NewHash.
func (k *SecretKey) Sign(digest []byte, c Comment) []byte {
	s := minisign.Signature{
		Algorithm:        minisign.HashEdDSA,
		KeyID:            k.id,
		UntrustedComment: "signature from zltool secret key " + formatID(k.id),
		TrustedComment:   c.String(),
	}
	copy(s.Signature[:], ed25519.Sign(k.key, digest))
	copy(s.CommentSignature[:], ed25519.Sign(k.key, commentMessage(s.Signature[:], s.TrustedComment)))
	return []byte(s.String())
}

// commentMessage is what the second signature covers.
func commentMessage(signature []byte, comment string) []byte {
	return slices.Concat(signature, []byte(comment))
}
