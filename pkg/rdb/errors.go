package rdb

import "fmt"

// A Code names the kind of a fault. Faults within a blob have the format and
// the field as their code, such as "ziplist.prevlen" or "lzf.reference".
type Code string

// The faults in a snapshot's own structure.
const (
	CodeEmpty          Code = "rdb.empty"
	CodeHeader         Code = "rdb.header"
	CodeLeadingBytes   Code = "rdb.leading-bytes"
	CodeTruncated      Code = "rdb.truncated"
	CodeZeroed         Code = "rdb.zeroed"
	CodeType           Code = "rdb.type"
	CodeLength         Code = "rdb.length"
	CodeStringEncoding Code = "rdb.string-encoding"
	CodeEarlyEnd       Code = "rdb.early-end"
	CodeChecksum       Code = "rdb.checksum"
	CodeOperand        Code = "rdb.operand"
	CodeContainer      Code = "quicklist.container"
	CodeEmptyNode      Code = "quicklist.empty-node"
	CodeScore          Code = "zset.score"
	CodeExpiry         Code = "value.expiry"
	CodePairs          Code = "value.pairs"
	CodeStream         Code = "stream.structure"
)

// A CorruptError reports bytes that no server would have written.
type CorruptError struct {
	Code Code
	// Offset is the bad byte in the file, or the start of the compressed
	// string that holds it.
	Offset int64
	// BlobOffset is the bad byte in the uncompressed blob, or -1.
	BlobOffset int
	Message    string
}

func (e *CorruptError) Error() string {
	return fmt.Sprintf("offset %d: %s", e.Offset, e.Message)
}

// An UnsupportedError reports a format that this package cannot walk. The file
// may well be sound.
type UnsupportedError struct {
	Offset  int64
	Message string
}

func (e *UnsupportedError) Error() string {
	return fmt.Sprintf("offset %d: %s", e.Offset, e.Message)
}

// A LimitError reports a string larger than [Options.MaxString].
type LimitError struct {
	Offset      int64
	Size, Limit int64
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("offset %d: a string of %d bytes is over the limit of %d", e.Offset, e.Size, e.Limit)
}

func corrupt(code Code, offset int64, message string) *CorruptError {
	return &CorruptError{Code: code, Offset: offset, BlobOffset: -1, Message: message}
}
