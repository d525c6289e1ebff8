package stats

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"io"

	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
)

// JSON writes the report for programs.
func (r *Report) JSON(w io.Writer) error {
	var rest bytes.Buffer
	if err := report.JSON(&rest, r); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	_, _ = out.Write(bytes.TrimSuffix(rest.Bytes(), []byte("\n}\n")))
	if r.lists.writeJSON(out, "lists", (*row).appendListJSON); r.Keyspace != nil {
		r.keys.writeJSON(out, "keys", (*row).appendKeyJSON)
	}
	_, _ = out.WriteString("\n}\n")
	return cmp.Or(r.lists.err, r.keys.err, out.Flush())
}

func (r *ranking) writeJSON(out *bufio.Writer, name string, appendRow func(*row, []byte) []byte) {
	_, _ = out.WriteString(",\n  \"" + name + "\": [")
	var line []byte
	separator := "\n    "
	for k := range r.rows() {
		line, separator = appendRow(k, append(line[:0], separator...)), ",\n    "
		_, _ = out.Write(line)
	}
	_, _ = out.WriteString("\n  ]")
}

func (k *row) appendListJSON(dst []byte) []byte {
	list, _ := json.Marshal(struct { // numbers and bytes cannot fail
		DB     int64      `json:"db"`
		Key    text.Bytes `json:"key"`
		Length int64      `json:"length"`
		Figures
		Damaged bool `json:"damaged,omitempty"`
	}{k.db, k.key, k.length, k.Figures, k.damaged})
	return append(dst, list...)
}

// appendKeyJSON spares millions of keys the cost of reflection.
func (k *row) appendKeyJSON(dst []byte) []byte {
	number := func(name string, n int64) { dst = packed.AppendInt(append(dst, name...), n) }
	number(`{"db":`, k.db)
	dst = text.AppendJSON(append(dst, `,"key":`...), k.key)
	dst = append(append(dst, `,"type":"`...), k.stored.Kind()...)
	dst = append(append(dst, `","encoding":"`...), k.encoding...)
	number(`","length":`, k.length)
	number(`,"stored_bytes":`, k.StoredBytes)
	number(`,"memory_bytes":`, k.MemoryBytes)
	if k.expires {
		number(`,"expire_ms":`, k.expireMs)
	} else {
		dst = append(dst, `,"expire_ms":null`...)
	}
	if k.idle != absent {
		number(`,"idle_seconds":`, k.idle)
	}
	if k.frequency != absent {
		number(`,"frequency":`, k.frequency)
	}
	if number(`,"slot":`, int64(selector.SlotOf(k.key))); k.estimate {
		dst = append(dst, `,"estimate":true`...)
	}
	if k.damaged {
		dst = append(dst, `,"damaged":true`...)
	}
	return append(dst, '}')
}

// CSV writes a row for each key that is listed.
func (r *Report) CSV(w io.Writer) error {
	top, heading, appendRest := r.lists, "length,nodes,stored_bytes,packed_bytes,memory_bytes", (*row).appendListCSV
	if r.Keyspace != nil {
		top, appendRest = r.keys, (*row).appendKeyCSV
		heading = "type,encoding,length,stored_bytes,memory_bytes,expire_ms,idle_seconds,frequency,slot,estimate,damaged"
	}
	out := bufio.NewWriter(w)
	_, _ = out.WriteString("db,key," + heading + "\n")
	var line []byte
	for k := range top.rows() {
		line = text.AppendCSV(append(packed.AppendInt(line[:0], k.db), ','), k.key)
		line = append(appendRest(k, line), '\n')
		_, _ = out.Write(line)
	}
	return cmp.Or(top.err, out.Flush())
}

func appendCells(dst []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		dst = packed.AppendInt(append(dst, ','), n)
	}
	return dst
}

func (k *row) appendListCSV(dst []byte) []byte {
	return appendCells(dst, k.length, k.Nodes, k.StoredBytes, k.PackedBytes, k.MemoryBytes)
}

func (k *row) appendKeyCSV(dst []byte) []byte {
	optional := func(n int64, present bool) {
		if dst = append(dst, ','); present {
			dst = packed.AppendInt(dst, n)
		}
	}
	dst = append(append(dst, ','), k.stored.Kind()...)
	dst = append(append(dst, ','), k.encoding...)
	dst = appendCells(dst, k.length, k.StoredBytes, k.MemoryBytes)
	optional(k.expireMs, k.expires)
	optional(k.idle, k.idle != absent)
	optional(k.frequency, k.frequency != absent)
	dst = appendCells(dst, int64(selector.SlotOf(k.key)))
	optional(1, k.estimate)
	optional(1, k.damaged)
	return dst
}
