package rdb

import "fmt"

// A reason is a fault that has not been put into words yet. The search for the
// next record meets millions of them, so they must cost nothing.
type reason uint8

const (
	noFault reason = iota

	// These lose the framing.
	endOfInput
	claimPastEnd
	claimAbsurd
	claimDisagrees
	overLimit
	badLengthByte
	badStringEncoding
	unknownType
	zeroRun
	earlyEnd
	badContainer
	badModuleTag
	badOperand
	strayAttribute
	unknownTemplate
	lostHeader
	badStreamID
	overran
	probedEnough

	// These spoil a value, but leave its end known.
	nanScore
	unreadableScore
	expiryRange
	badArrayIndex
	longShortString
	streamNodeID
	streamNoNodes
	streamDuplicateName
	streamDuplicateID
	streamUnknownID
	streamUnownedID
	streamSetting
)

type fault struct {
	reason reason
	offset int64
	value  uint64 // the byte or the number that was found
}

var reasons = [...]struct {
	code Code
	text string // with a verb for the value, if it is of use
	verb bool
}{
	endOfInput:          {CodeTruncated, "the data ends in the middle of a record", false},
	claimPastEnd:        {CodeLength, "a string claims %d bytes, more than the data has left", true},
	claimAbsurd:         {CodeLength, "a length claims %d, far more than the data can hold", true},
	claimDisagrees:      {CodeLength, "a string claims %d bytes, but the blob in it has another size", true},
	badLengthByte:       {CodeLength, "byte 0x%02X cannot start a length", true},
	badStringEncoding:   {CodeStringEncoding, "string encoding byte is 0x%02X, but only 0xC0 to 0xC3 exist", true},
	unknownType:         {CodeType, "byte 0x%02X is not a type or an opcode", true},
	zeroRun:             {CodeZeroed, "zero bytes stand in place of a record", false},
	earlyEnd:            {CodeEarlyEnd, "an end marker stands before more records", false},
	badContainer:        {CodeContainer, "a node's container is %d, but only 1 (plain) and 2 (packed) exist", true},
	badModuleTag:        {CodeOperand, "module data has the tag %d, but only 0 to 5 exist", true},
	badOperand:          {CodeOperand, "%d is not a value that this field can have", true},
	strayAttribute:      {CodeType, "byte 0x%02X follows a key's attributes, where its type should be", true},
	unknownTemplate:     {CodeOperand, "a hash uses template %d, which the file does not define", true},
	lostHeader:          {CodeHeader, "the data does not start with REDIS or VALKEY and a version", false},
	badStreamID:         {CodeStream, "a node's id has %d bytes, not 16", true},
	overran:             {CodeLength, "a record runs on over the records after it", false},
	nanScore:            {CodeScore, "a score is NaN", false},
	unreadableScore:     {CodeScore, "a score is not a number", false},
	expiryRange:         {CodeExpiry, "a field's expiry time is out of range", false},
	badArrayIndex:       {CodeOperand, "an array's index is invalid or does not rise", false},
	longShortString:     {CodeOperand, "an array's string is tagged as short, but has over 7 bytes", false},
	streamNodeID:        {CodeStream, "a node's id is not above the id before it", false},
	streamNoNodes:       {CodeStream, "the stream has a length but no nodes", false},
	streamDuplicateName: {CodeStream, "a group, a consumer or a producer appears twice", false},
	streamDuplicateID:   {CodeStream, "a pending id appears twice", false},
	streamUnknownID:     {CodeStream, "an id is not in its group's pending list", false},
	streamUnownedID:     {CodeStream, "a pending id belongs to no consumer", false},
	streamSetting:       {CodeStream, "an idempotency setting is out of range", false},
}

func (f fault) describe() *CorruptError {
	r := reasons[f.reason]
	if r.verb {
		return corrupt(r.code, f.offset, fmt.Sprintf(r.text, f.value))
	}
	return corrupt(r.code, f.offset, r.text)
}

// ranOut reports whether a file that was cut short would give this fault.
func (f fault) ranOut() bool { return f.reason == endOfInput || f.reason == claimPastEnd }
