// Package resp writes the commands that rebuild a list, for redis-cli --pipe.
package resp

import "github.com/zltool/zltool/pkg/packed"

// MaxPush is the most elements in one RPUSH, far below any server's limit.
const MaxPush = 4096

// AppendLength appends what stands before a bulk string of n bytes.
func AppendLength(dst []byte, n int) []byte {
	switch {
	case n < 10:
		return append(dst, '$', '0'+byte(n), '\r', '\n')
	case n < 100:
		return append(dst, '$', '0'+byte(n/10), '0'+byte(n%10), '\r', '\n')
	}
	return append(packed.AppendInt(append(dst, '$'), int64(n)), '\r', '\n')
}

// AppendBulk appends one argument.
func AppendBulk(dst, p []byte) []byte {
	return append(append(AppendLength(dst, len(p)), p...), '\r', '\n')
}

// AppendInt appends a number as an argument. The digits are made first, and
// their count is filled in afterwards.
func AppendInt(dst []byte, n int64) []byte {
	const leastOfNine, mostOfNine = -99_999_999, 999_999_999
	if n >= leastOfNine && n <= mostOfNine {
		start := len(dst) + 4
		dst = packed.AppendInt(append(dst, "$0\r\n"...), n)
		dst[start-3] += byte(len(dst) - start)
		return append(dst, '\r', '\n')
	}
	start := len(dst) + 5
	dst = packed.AppendInt(append(dst, "$10\r\n"...), n)
	if width := len(dst) - start; width < 20 {
		dst[start-3] += byte(width - 10)
	} else {
		dst[start-4] = '2'
	}
	return append(dst, '\r', '\n')
}

// AppendCommand starts a command that takes n arguments.
func AppendCommand(dst []byte, name string, n int) []byte {
	dst = append(packed.AppendInt(append(dst, '*'), int64(n+1)), '\r', '\n')
	return append(append(AppendLength(dst, len(name)), name...), '\r', '\n')
}

// AppendPush starts an RPUSH of n elements.
func AppendPush(dst, key []byte, n int) []byte {
	return AppendBulk(AppendCommand(dst, "RPUSH", 1+n), key)
}

// AppendSelect appends a SELECT.
func AppendSelect(dst []byte, db int) []byte {
	return AppendInt(AppendCommand(dst, "SELECT", 1), int64(db))
}
