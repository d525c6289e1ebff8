package clitest

import "testing"

// Keygen makes a pair of keys with no password, and returns their paths.
func Keygen(t testing.TB) (public, secret string) {
	t.Helper()
	public, secret = TempPath(t, "key.pub"), TempPath(t, "key")
	Run("keygen", "--public-key", public, "--secret-key", secret, "--no-password").Exits(t, 0)
	return public, secret
}
