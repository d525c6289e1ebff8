//go:build !amd64 || purego

package lzf

import "testing"

func eachDecoder(t *testing.T, test func(*testing.T)) {
	t.Run("go", test)
}
