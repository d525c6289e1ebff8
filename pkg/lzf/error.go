package lzf

import "fmt"

// A CorruptError tells where and why a block does not decode.
type CorruptError struct {
	// Offset is where the bad token starts in the block, or the size of the
	// block if the tokens end before the output is full.
	Offset int
	// Decoded counts the bytes of output before the bad token. [Decompress]
	// leaves them in dst.
	Decoded int
	// Field is "literal" or "reference" for a bad token, and "length" for
	// output that is too long or too short.
	Field string
	// Expected and Found are short phrases for a report.
	Expected, Found string

	detail string
}

// Error returns the offset and the detail.
func (e *CorruptError) Error() string {
	return fmt.Sprintf("lzf: at offset %d: %s", e.Offset, e.Detail())
}

// Detail describes the fault without its offset.
func (e *CorruptError) Detail() string {
	if e.detail == "" {
		return fmt.Sprintf("%s: expected %s, found %s", e.Field, e.Expected, e.Found)
	}
	return e.detail
}

func cutLiteral(in, out, n, left int) *CorruptError {
	return &CorruptError{
		Offset: in, Decoded: out, Field: "literal",
		Expected: byteCount(n), Found: byteCount(left),
		detail: fmt.Sprintf("literal needs %s, but the block ends after %d", byteCount(n), left),
	}
}

func cutReference(in, out, size, left int) *CorruptError {
	return &CorruptError{
		Offset: in, Decoded: out, Field: "reference",
		Expected: byteCount(size), Found: byteCount(left),
		detail: fmt.Sprintf("reference needs %s, but the block ends after %d", byteCount(size), left),
	}
}

func farReference(in, out, distance int) *CorruptError {
	verb := "are"
	if out == 1 {
		verb = "is"
	}
	return &CorruptError{
		Offset: in, Decoded: out, Field: "reference",
		Expected: fmt.Sprintf("a distance of at most %d", out), Found: fmt.Sprint(distance),
		detail: fmt.Sprintf("reference reaches %s back, but only %d %s decoded", byteCount(distance), out, verb),
	}
}

func longOutput(in, out, n, want int) *CorruptError {
	return &CorruptError{
		Offset: in, Decoded: out, Field: "length",
		Expected: byteCount(want), Found: fmt.Sprintf("at least %d", uint(out)+uint(n)),
		detail: fmt.Sprintf("output runs past the %s expected", byteCount(want)),
	}
}

func shortOutput(in, out, want int) *CorruptError {
	return &CorruptError{
		Offset: in, Decoded: out, Field: "length",
		Expected: byteCount(want), Found: byteCount(out),
		detail: fmt.Sprintf("output ends after %d of the %s expected", out, byteCount(want)),
	}
}

func byteCount(n int) string {
	if n == 1 {
		return "1 byte"
	}
	return fmt.Sprintf("%d bytes", n)
}
