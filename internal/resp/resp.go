// Package resp writes the commands that rebuild a list, for redis-cli --pipe.
package resp

import (
	"strconv"

	"github.com/zltool/zltool/internal/text"
	"github.com/zltool/zltool/pkg/packed"
)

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
	return append(text.AppendInt(append(dst, '$'), int64(n)), '\r', '\n')
}

// AppendBulk appends one argument.
func AppendBulk(dst, p []byte) []byte {
	return append(append(AppendLength(dst, len(p)), p...), '\r', '\n')
}

// AppendValue appends an element as an argument.
func AppendValue(dst []byte, v packed.Value) []byte {
	if !v.IsInt {
		return AppendBulk(dst, v.Str)
	}
	return append(text.AppendInt(AppendLength(dst, text.IntWidth(v.Int)), v.Int), '\r', '\n')
}

// AppendPush starts an RPUSH of n elements.
func AppendPush(dst, key []byte, n int) []byte {
	dst = text.AppendInt(append(dst, '*'), int64(n+2))
	return AppendBulk(append(dst, "\r\n$5\r\nRPUSH\r\n"...), key)
}

// AppendSelect appends a SELECT.
func AppendSelect(dst []byte, db int) []byte {
	return AppendBulk(append(dst, "*2\r\n$6\r\nSELECT\r\n"...), []byte(strconv.Itoa(db)))
}

// AppendDelete appends a DEL.
func AppendDelete(dst, key []byte) []byte {
	return AppendBulk(append(dst, "*2\r\n$3\r\nDEL\r\n"...), key)
}

// AppendExpire appends a PEXPIREAT.
func AppendExpire(dst, key []byte, ms int64) []byte {
	dst = AppendBulk(append(dst, "*3\r\n$9\r\nPEXPIREAT\r\n"...), key)
	return AppendValue(dst, packed.Value{Int: ms, IsInt: true})
}
