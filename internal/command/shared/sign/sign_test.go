package sign

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hdevalence/ed25519consensus"

	"github.com/zltool/zltool/internal/dev/testenv"
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func digest(data []byte) []byte {
	h := NewHash()
	h.Write(data)
	return h.Sum(nil)
}

func generate(t *testing.T, password []byte) (public, secret []byte) {
	t.Helper()
	public, secret, err := Generate(password)
	if err != nil {
		t.Fatal(err)
	}
	return public, secret
}

func newPair(t *testing.T) (*PublicKey, *SecretKey) {
	t.Helper()
	public, secret := generate(t, nil)
	return must(ParsePublicKey(public))(t), must(ParseSecretKey(secret, func() ([]byte, error) {
		return nil, errors.New("asked for the password of a key that has none")
	}))(t)
}

func TestMinisignFixtures(t *testing.T) {
	public := testenv.ReadFile(t, "testdata/minisign.pub")
	file := testenv.ReadFile(t, "testdata/backup")
	for name, saved := range map[string]func([]byte) []byte{
		"as written": slices.Clone[[]byte],
		"on Windows": func(b []byte) []byte {
			return append([]byte("\ufeff"), bytes.ReplaceAll(b, []byte("\n"), []byte("\r\n"))...)
		},
	} {
		key := must(ParsePublicKey(saved(public)))(t)
		hashed := must(ParseSignature(saved(testenv.ReadFile(t, "testdata/backup.minisig"))))(t)
		legacy := must(ParseSignature(saved(testenv.ReadFile(t, "testdata/legacy.minisig"))))(t)
		if hashed.Legacy || !legacy.Legacy || hashed.TrustedComment != "made by minisign" {
			t.Errorf("%s: parsed %+v and %+v", name, hashed, legacy)
		}
		got := key.Verify([]Claim{{hashed, digest(file)}, {legacy, file}, {hashed, file}, {legacy, digest(file)}})
		if want := []error{nil, nil, ErrContent, ErrContent}; !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
	words := strings.Fields(string(public))
	id, line := words[len(words)-2], words[len(words)-1]
	if got := must(ParsePublicKey([]byte(line)))(t).ID(); len(got) != 16 || !strings.HasSuffix(got, id) {
		t.Errorf("ID is %s, and minisign says %s", got, id)
	}
}

func TestBatchNamesEachCulprit(t *testing.T) {
	public, secret := newPair(t)
	_, other := newPair(t)
	_, impostor := newPair(t)
	impostor.id = secret.id
	sum := digest([]byte("backup"))
	parse := func(data []byte) *Signature { return must(ParseSignature(data))(t) }
	signed := secret.Sign(sum, Comment{Name: "a.rdb", Keys: 3})
	good := Claim{parse(signed), sum}
	for name, c := range map[string]struct {
		claim Claim
		want  error
	}{
		"good":            {good, nil},
		"changed file":    {Claim{good.Signature, digest([]byte("backuq"))}, ErrContent},
		"changed comment": {Claim{parse(bytes.Replace(signed, []byte("keys:3"), []byte("keys:9"), 1)), sum}, ErrComment},
		"wrong key":       {Claim{parse(other.Sign(sum, Comment{})), sum}, ErrWrongKey},
		"borrowed key ID": {Claim{parse(impostor.Sign(sum, Comment{})), sum}, ErrContent},
	} {
		if got := public.Verify([]Claim{good, c.claim, good}); got[0] != nil || !errors.Is(got[1], c.want) || got[2] != nil {
			t.Errorf("%s in a batch: %v", name, got)
		}
		if got := public.Verify([]Claim{c.claim}); !errors.Is(got[0], c.want) {
			t.Errorf("%s alone: %v", name, got)
		}
	}
	if got := public.Verify([]Claim{good, {}}); got[0] != nil || got[1] == nil {
		t.Errorf("a claim without a signature: %v", got)
	}
	if got := public.Verify(nil); len(got) != 0 {
		t.Errorf("an empty batch: %v", got)
	}
}

func TestSmallOrderKeysAreRefused(t *testing.T) {
	zeros, ones := strings.Repeat("00", 30), strings.Repeat("ff", 30)
	for _, point := range []string{
		"00" + zeros + "00", "01" + zeros + "00", "ec" + ones + "7f",
		"26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05",
		"c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a",
		"ed" + ones + "7f", "ee" + ones + "7f", // not reduced modulo p
	} {
		for _, sign := range []byte{0, 0x80} {
			key := must(hex.DecodeString(point))(t)
			key[31] |= sign
			if !ed25519consensus.Verify(key, []byte("anything"), make([]byte, 64)) {
				t.Errorf("%x does not verify every message, so it proves nothing", key)
			}
			line := base64.StdEncoding.EncodeToString(append([]byte("Ed12345678"), key...))
			if _, err := ParsePublicKey([]byte(line)); err == nil || !strings.Contains(err.Error(), "small order") {
				t.Errorf("%x: got %v", key, err)
			}
		}
	}
}

func TestAnyNameIsSafeInTheComment(t *testing.T) {
	public, secret := newPair(t)
	sum := digest(nil)
	for name, want := range map[string]string{
		"café 1.rdb":                 "café 1.rdb",
		"a\nb\r":                     `"a\nb\r"`,
		"a\tkeys:9":                  `"a\tkeys:9"`,
		"\x1b[2J\xff\x00":            `"\x1b[2J\xff\x00"`,
		`"a"`:                        `"\"a\""`,
		strings.Repeat("\x01", 9000): `"` + strings.Repeat(`\x01`, 1024) + `..."`,
	} {
		s := must(ParseSignature(secret.Sign(sum, Comment{Name: name, Time: time.Unix(1700000000, 0), Keys: 7})))(t)
		if s.Legacy || s.TrustedComment != "timestamp:1700000000\tfile:"+want+"\tkeys:7\thashed" {
			t.Errorf("%.20q gave %q", name, s.TrustedComment)
		}
		if err := public.Verify([]Claim{{s, sum}})[0]; err != nil {
			t.Errorf("%.20q: %v", name, err)
		}
	}
}

func TestBadFiles(t *testing.T) {
	public, secret := generate(t, nil)
	signature := testenv.ReadFile(t, "testdata/backup.minisig")
	changed := func(at int, with string) []byte {
		raw := keyBytes(keyLine(secret))
		if with == "" {
			raw[at] ^= 1
		}
		copy(raw[at:], with)
		return []byte(base64.StdEncoding.EncodeToString(raw))
	}
	asPublic := func(data []byte) error { _, err := ParsePublicKey(data); return err }
	asSignature := func(data []byte) error { _, err := ParseSignature(data); return err }
	asSecret := func(data []byte) error {
		_, err := ParseSecretKey(data, func() ([]byte, error) { return nil, errors.New("no terminal") })
		return err
	}
	for _, c := range []struct {
		err  error
		want string
	}{
		{asPublic(secret), "this is a secret key"},
		{asPublic(signature), "not a minisign public key"},
		{asPublic(nil), "not a minisign public key"},
		{asSecret(public), "this is a public key"},
		{asSecret(secret[:100]), "not a minisign secret key"},
		{asSecret(changed(secretKey, "")), "damaged"},
		{asSecret(changed(secretKDF, "Sc")), "no terminal"},
		{asSignature(public), "not a minisign signature"},
		{asSignature(signature[:len(signature)-9]), "not a minisign signature"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want %q", c.err, c.want)
		}
	}
	// Its scrypt costs are zero, so trying a password is quick.
	_, err := ParseSecretKey(changed(secretKDF, "Sc"), func() ([]byte, error) { return []byte("wrong"), nil })
	if !errors.Is(err, ErrPassword) {
		t.Errorf("a wrong password gave %v", err)
	}
}
