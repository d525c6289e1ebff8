package input

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
)

// headSize is enough to tell any content: one tar header.
const headSize = 512

var snapshotMagic = regexp.MustCompile(`^(REDIS\d{4}|VALKEY\d{3})`)

func hasPrefix(head []byte, prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }

// isCommands reports whether head starts like an AOF without a preamble.
var isCommands = regexp.MustCompile(`^(\*\d+\r\n|#TS:\d)`).Match

// isVCS tells the envelope from text that starts with the same letters.
func isVCS(head []byte) bool {
	return hasPrefix(head, "VCS") && len(head) > 3 && head[3] < ' ' && !strings.ContainsRune("\t\n\r", rune(head[3]))
}

// hasTarChecksum reports whether head is a sound tar header of any dialect.
func hasTarChecksum(head []byte) bool {
	const start, end = 148, 156
	if len(head) < headSize {
		return false
	}
	want, err := strconv.ParseUint(string(bytes.Trim(head[start:end], " \x00")), 8, 32)
	var sum uint64
	for i, b := range head[:headSize] {
		if start <= i && i < end {
			b = ' '
		}
		sum += uint64(b)
	}
	return err == nil && sum == want
}

func hasTarMagic(head []byte) bool {
	const at = 257
	return len(head) > at && (hasPrefix(head[at:], "ustar\x0000") || hasPrefix(head[at:], "ustar  \x00"))
}

// foreign names the wrappers that are known but not read.
func foreign(head []byte) error {
	var what, advice string
	switch {
	case hasPrefix(head, "\xfd7zXZ\x00"):
		what, advice = "compressed with xz", "pipe it in from xz -dc"
	case hasPrefix(head, "PK\x03\x04"), hasPrefix(head, "PK\x05\x06"):
		what, advice = "a zip archive", "unpack it, or pipe one member in from unzip -p"
	case hasPrefix(head, "7z\xbc\xaf\x27\x1c"):
		what, advice = "a 7z archive", "unpack it, or pipe one member in from 7z x -so"
	case hasPrefix(head, "age-encryption.org/"), hasPrefix(head, "-----BEGIN AGE ENCRYPTED FILE"):
		what, advice = "encrypted with age", "pipe it in from age -d"
	case hasPrefix(head, "Salted__"), hasPrefix(head, "U2FsdGVkX1"):
		what, advice = "encrypted with openssl", "pipe it in from openssl enc -d"
	case hasPrefix(head, "-----BEGIN PGP MESSAGE"), isOpenPGP(head):
		what, advice = "encrypted with gpg", "pipe it in from gpg -d"
	default:
		return nil
	}
	return &UnsupportedError{What: "this is " + what, Advice: advice, foreign: true}
}

// isOpenPGP looks for the session key packet that opens an encrypted message.
// It has no magic, so its fields are checked (RFC 9580, sections 5.1 and 5.3).
func isOpenPGP(head []byte) bool {
	// A zero in the fourth byte is far more likely the size of a bare ziplist.
	if len(head) < 16 || head[3] == 0 {
		return false
	}
	body := head[2:]
	if head[0] == 0x85 || head[0] == 0xc1 && head[1] >= 192 {
		body = head[3:] // the length takes two bytes
	}
	switch head[0] {
	case 0x8c, 0xc3: // for a passphrase: version, cipher
		return body[0] >= 4 && body[0] <= 6 && body[1] < 64
	case 0x84, 0x85, 0xc1: // for a public key: version, key ID, then RSA, Elgamal or ECDH
		return body[0] == 3 && bytes.IndexByte([]byte{1, 2, 16, 18, 25}, body[9]) >= 0
	}
	return false
}
