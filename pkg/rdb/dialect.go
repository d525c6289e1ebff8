package rdb

import "sync"

// A dialect says what each first byte of a record means in one kind of file.
type dialect struct {
	types   [256]Type // or typeUnknown, typeIsAnOpcode, typeIsAnAttribute
	opcodes [256]Opcode
	opens   [256]uint8 // what a search takes each byte to start
}

type dialectKey struct {
	header    Header
	dragonfly bool
}

var (
	dialectsMu sync.Mutex
	dialects   = map[dialectKey]*dialect{}
)

func dialectOf(h Header, isDragonfly bool) *dialect {
	if h.tooNew() {
		h.Version = newestRedis
		if h.Valkey {
			h.Version = newestValkey
		}
	}
	key := dialectKey{h, isDragonfly}
	dialectsMu.Lock()
	defer dialectsMu.Unlock()
	if dialects[key] == nil {
		dialects[key] = key.build()
	}
	return dialects[key]
}

func (k dialectKey) build() *dialect {
	d := new(dialect)
	for b := range 256 {
		d.types[b] = typeUnknown
		current := false // the file's own version has it
		for _, fork := range []int{0, valkey, dragonfly, moved} {
			t, op := Type(fork|b), Opcode(fork|b)
			if info := t.layout(); info.kind != "" && k.reads(fork, t.Since()) && k.numbers(t) {
				d.types[b], current = t, k.writes(info.since)
			}
			if info, ok := opcodeInfos[op]; ok && k.reads(fork, op.Since()) {
				d.types[b], d.opcodes[b], current = typeIsAnOpcode, op, k.writes(info.since)
				if info.attribute {
					d.types[b] = typeIsAnAttribute
				}
			}
		}
		switch t := d.types[b]; {
		case current && t >= typeIsAnAttribute:
			d.opens[b] = opensOpcode
		case current || t.IsList():
			d.opens[b] = opensKey
		}
	}
	for _, b := range []byte{containerPacked, len32Bits, len64Bits, encLZF} {
		d.opens[b] |= opensLongBlob
	}
	return d
}

// reads decides which meaning a byte has. Servers load a type whatever the
// header says, so bytes that only ever had one meaning are read in any version.
func (k dialectKey) reads(fork int, since Header) bool {
	h := k.header
	switch {
	case fork == dragonfly:
		return k.dragonfly
	case fork == valkey:
		// With the header lost, Valkey is likelier than a Redis release candidate.
		return h.Valkey || h.Version == 0 && since.Version == oldestValkey
	case h.Valkey:
		return since.Version <= 12
	}
	return since.Version <= 14 || h.Version == 0 || h.Holds(since)
}

// numbers reports whether t has its number in this version: GCRA's moves.
func (k dialectKey) numbers(t Type) bool {
	switch t {
	case typeGCRA14, typeGCRA15:
		return k.header == t.Since()
	case TypeHashListpackEx, TypeHashMetadata, TypeHashListpackExPreGA, TypeHashMetadataPreGA:
		return !k.header.Valkey
	}
	return true
}

func (k dialectKey) writes(since int) bool {
	return k.dragonfly || since != 0 && (k.header.Version == 0 || k.header.Holds(headerOf(since)))
}

// foreignName names a byte that some server is known to write, in a layout
// that is not published or cannot be walked.
func foreignName(b byte, isDragonfly bool) string {
	switch {
	case b == 6:
		return "a module value in the format of Redis 4.0's release candidates"
	case isDragonfly && (b == 201 || b == 202 || b == 224):
		return "a block of a Dragonfly snapshot, which is not inspected"
	case b >= 100 && b <= 102:
		return "a Redis Enterprise extension"
	case b == 192 || b == 200 || b >= 128 && b <= 136:
		return "an extension of a Ctrip fork"
	}
	return ""
}
