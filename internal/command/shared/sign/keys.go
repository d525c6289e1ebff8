package sign

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"aead.dev/minisign"
	"filippo.io/edwards25519"
)

// The layouts of the two keys, once out of base64. Both start with "Ed".
const (
	publicID   = 2
	publicKey  = 10
	publicSize = 42

	secretKDF  = 2
	secretHash = 4
	secretKey  = 62
	secretSize = 158
)

// ErrPassword is returned for a secret key that the password does not open.
var ErrPassword = errors.New("wrong password, or the secret key is damaged")

// A PublicKey verifies signatures.
type PublicKey struct {
	id  uint64
	key ed25519.PublicKey
}

// A SecretKey makes signatures.
type SecretKey struct {
	id  uint64
	key ed25519.PrivateKey
}

// ID returns the key's ID as minisign shows it.
func (k *PublicKey) ID() string { return formatID(k.id) }

func formatID(id uint64) string { return fmt.Sprintf("%016X", id) }

// Generate returns the contents of a new pair of key files. With a nil
// password the secret one is not encrypted. Encrypting takes about 1 GiB.
func Generate(password []byte) (public, secret []byte, err error) {
	pub, priv, err := minisign.GenerateKey(nil)
	if err != nil {
		return nil, nil, err
	}
	comment := "minisign encrypted secret key"
	if password == nil {
		comment = "minisign secret key, not encrypted"
		secret, err = priv.MarshalText()
	} else {
		secret, err = minisign.EncryptKey(string(password), priv)
	}
	if err != nil {
		return nil, nil, err
	}
	return keyFile("minisign public key "+formatID(pub.ID()), pub.String()), keyFile(comment, keyLine(secret)), nil
}

func keyFile(comment, line string) []byte {
	return []byte(commentPrefix + comment + "\n" + line + "\n")
}

// keyLine returns the base64 in a key file. minisign takes the second line,
// whatever is around it; a key that was pasted may lack the first.
func keyLine(data []byte) string {
	lines := linesOf(data)
	if len(lines) > 1 {
		line := strings.TrimSpace(lines[1])
		if size := len(keyBytes(line)); size == publicSize || size == secretSize {
			return line
		}
	}
	if lines = withoutBlanks(lines); len(lines) > 0 && isComment(lines[0]) {
		lines = lines[1:]
	}
	return unspaced(lines...)
}

// keyBytes returns nil unless line is a key of some size.
func keyBytes(line string) []byte {
	raw, err := base64.StdEncoding.DecodeString(line)
	if err != nil || !bytes.HasPrefix(raw, []byte("Ed")) {
		return nil
	}
	return raw
}

// ParsePublicKey reads a key file, or the base64 line from one.
func ParsePublicKey(data []byte) (*PublicKey, error) {
	raw := keyBytes(keyLine(data))
	if len(raw) == secretSize {
		return nil, errors.New("this is a secret key, where the public key is needed")
	}
	if len(raw) != publicSize {
		return nil, errors.New("not a minisign public key")
	}
	// SetBytes takes non-canonical encodings, just as the verifier does.
	point, err := new(edwards25519.Point).SetBytes(raw[publicKey:])
	if err != nil {
		return nil, errors.New("the public key is damaged: it is not a point on the curve")
	}
	if point.MultByCofactor(point).Equal(edwards25519.NewIdentityPoint()) == 1 {
		return nil, errors.New("the public key has small order, so anyone could sign for it")
	}
	return &PublicKey{id: binary.LittleEndian.Uint64(raw[publicID:]), key: raw[publicKey:]}, nil
}

// ParseSecretKey reads a key file. It calls password only for an encrypted key.
func ParseSecretKey(data []byte, password func() ([]byte, error)) (*SecretKey, error) {
	line := keyLine(data)
	raw := keyBytes(line)
	if len(raw) == publicSize {
		return nil, errors.New("this is a public key, where the secret key is needed")
	}
	if len(raw) != secretSize || !bytes.HasPrefix(raw[secretHash:], []byte("B2")) {
		return nil, errors.New("not a minisign secret key")
	}
	var priv minisign.PrivateKey
	var err error
	if bytes.HasPrefix(raw[secretKDF:], []byte("Sc")) {
		priv, err = decrypt(line, password)
	} else {
		err = priv.UnmarshalText([]byte(line))
	}
	if err != nil {
		return nil, err
	}
	// The library signs a digest only with its own comment, so take the key out.
	plain, err := priv.MarshalText()
	if err != nil {
		return nil, err
	}
	stored := keyBytes(keyLine(plain))[secretKey:][:ed25519.PrivateKeySize]
	// A key without a password has no checksum, but it holds its public half.
	key := ed25519.NewKeyFromSeed(stored[:ed25519.SeedSize])
	if !slices.Equal(key, stored) {
		return nil, errors.New("the secret key is damaged: its halves do not match")
	}
	return &SecretKey{id: priv.ID(), key: key}, nil
}

func decrypt(line string, password func() ([]byte, error)) (minisign.PrivateKey, error) {
	if password == nil {
		return minisign.PrivateKey{}, errors.New("the secret key is encrypted, and needs a password")
	}
	typed, err := password()
	if err != nil {
		return minisign.PrivateKey{}, err
	}
	priv, err := minisign.DecryptKey(string(typed), []byte(line))
	if err != nil {
		return priv, ErrPassword
	}
	return priv, nil
}
