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

// AppendPush starts an RPUSH of n elements.
func AppendPush(dst, key []byte, n int) []byte {
	dst = packed.AppendInt(append(dst, '*'), int64(n+2))
	return AppendBulk(append(dst, "\r\n$5\r\nRPUSH\r\n"...), key)
}

// AppendSelect appends a SELECT.
func AppendSelect(dst []byte, db int) []byte {
	return AppendInt(append(dst, "*2\r\n$6\r\nSELECT\r\n"...), int64(db))
}

// AppendDelete appends a DEL.
func AppendDelete(dst, key []byte) []byte {
	return AppendBulk(append(dst, "*2\r\n$3\r\nDEL\r\n"...), key)
}

// AppendExpire appends a PEXPIREAT.
func AppendExpire(dst, key []byte, ms int64) []byte {
	dst = AppendBulk(append(dst, "*3\r\n$9\r\nPEXPIREAT\r\n"...), key)
	return AppendInt(dst, ms)
}
