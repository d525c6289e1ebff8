//go:build !amd64 || purego

package text

// appendPrintable leaves all to appendJSONBytes.
func appendPrintable(dst, _ []byte) (out []byte, done int) { return dst, 0 }
