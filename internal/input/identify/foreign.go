package identify

import (
	"bytes"
	"strings"
)

// A Foreign format is a wrapper that zltool knows, and cannot take off.
type Foreign struct {
	What   string // completes "this is"
	Advice string // how to get at the content
}

// ForeignFormat recognises such a format.
func ForeignFormat(head []byte) (Foreign, bool) {
	switch {
	case hasPrefix(head, "\xfd7zXZ\x00"):
		return Foreign{"compressed with xz", "pipe it in from xz -dc"}, true
	case hasPrefix(head, "PK\x03\x04"), hasPrefix(head, "PK\x05\x06"):
		return Foreign{"a zip archive", "unpack it, or pipe one member in from unzip -p"}, true
	case hasPrefix(head, "7z\xbc\xaf\x27\x1c"):
		return Foreign{"a 7z archive", "unpack it, or pipe one member in from 7z x -so"}, true
	case hasPrefix(head, "age-encryption.org/"), hasPrefix(head, "-----BEGIN AGE ENCRYPTED FILE"):
		return Foreign{"encrypted with age", "pipe it in from age -d"}, true
	case hasPrefix(head, "Salted__"), hasPrefix(head, "U2FsdGVkX1"):
		return Foreign{"encrypted with openssl", "pipe it in from openssl enc -d"}, true
	case hasPrefix(head, "-----BEGIN PGP MESSAGE"), isOpenPGP(head):
		return Foreign{"encrypted with gpg", "pipe it in from gpg -d"}, true
	}
	return Foreign{}, false
}

// isOpenPGP looks for the session key packet that opens an encrypted message.
// It has no magic, so its fields are checked (RFC 9580, sections 5.1 and 5.3).
func isOpenPGP(head []byte) bool {
	// A zero in the fourth byte is far more likely the size of a ziplist.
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

// IsMacAttributes recognises the AppleDouble file that macOS puts beside another,
// under that file's name after "._".
func IsMacAttributes(name string, head []byte) bool {
	return strings.HasPrefix(name, "._") && hasPrefix(head, "\x00\x05\x16\x07")
}
