package rdb

import "fmt"

// An Opcode starts a record that is not a key, or an attribute of a key. As in
// a [Type], the low byte is the byte in the file.
type Opcode uint16

// The opcodes of Redis and Valkey.
const (
	OpKeyNoEvict   Opcode = 241
	OpHashTemplate Opcode = 242
	OpKeyMeta      Opcode = 243
	OpSlotInfo     Opcode = 244
	OpFunction2    Opcode = 245
	OpModuleAux    Opcode = 247
	OpIdle         Opcode = 248
	OpFreq         Opcode = 249
	OpAux          Opcode = 250
	OpResizeDB     Opcode = 251
	OpExpireTimeMs Opcode = 252
	OpExpireTime   Opcode = 253
	OpSelectDB     Opcode = 254
	OpEOF          Opcode = 255
	OpUpdate       Opcode = valkey | 242
	OpSlotImport   Opcode = valkey | 243
)

// OpFunctionPreGA is a function library as Redis 7.0's release candidates wrote
// it. Its head is the library's name, its engine and any description, and its
// value is the code.
const OpFunctionPreGA Opcode = 246

const (
	opRAMLRU        Opcode = 107
	opSlotNumber    Opcode = 121
	opDflySyncEnd   Opcode = dragonfly | 200
	opDflyJournal   Opcode = dragonfly | 210
	opDflyJournalAt Opcode = dragonfly | 211
	opDflyKeyFlags  Opcode = dragonfly | 220
	opDflyVectors   Opcode = dragonfly | 222
	opDflyDocuments Opcode = dragonfly | 223
)

type opcodeInfo struct {
	name      string
	since     int  // 0 for a vendor's own
	attribute bool // belongs to the key that follows
}

var opcodeInfos = map[Opcode]opcodeInfo{
	OpKeyNoEvict:    {"no-evict flag", 17, true},
	OpHashTemplate:  {"hash template", 15, false},
	OpKeyMeta:       {"key metadata", 13, true},
	OpSlotInfo:      {"slot sizes", 12, false},
	OpFunction2:     {"function library", 10, false},
	OpFunctionPreGA: {"pre-release function library", 10, false},
	OpModuleAux:     {"module data", 9, false},
	OpIdle:          {"idle time", 9, true},
	OpFreq:          {"frequency", 9, true},
	OpAux:           {"aux field", 7, false},
	OpResizeDB:      {"database sizes", 7, false},
	OpExpireTimeMs:  {"expiry", 3, true},
	OpExpireTime:    {"expiry in seconds", 1, true},
	OpSelectDB:      {"database number", 1, false},
	OpEOF:           {"end marker", 1, false},
	OpUpdate:        {"inline command", 81, false},
	OpSlotImport:    {"slot import", 80, false},
	opRAMLRU:        {"Redis Enterprise RAM LRU", 0, true},
	opSlotNumber:    {"Redis Enterprise slot number", 0, false},
	opDflySyncEnd:   {"Dragonfly end of sync", 0, false},
	opDflyJournal:   {"Dragonfly journal", 0, false},
	opDflyJournalAt: {"Dragonfly journal offset", 0, false},
	opDflyKeyFlags:  {"Dragonfly key flags", 0, true},
	opDflyVectors:   {"Dragonfly vector index", 0, false},
	opDflyDocuments: {"Dragonfly document map", 0, false},
}

// Since returns the oldest format that has the opcode, or the zero Header for
// a vendor's extension.
func (op Opcode) Since() Header { return headerOf(opcodeInfos[op].since) }

// String reads like "aux field".
func (op Opcode) String() string {
	if info, ok := opcodeInfos[op]; ok {
		return info.name
	}
	return fmt.Sprintf("opcode %d", byte(op))
}
