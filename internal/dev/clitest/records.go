package clitest

import (
	"bytes"

	"github.com/zltool/zltool/pkg/rdb"
)

// EachRecord passes on every part of every record of a snapshot.
func EachRecord(file []byte, use func(*rdb.Batch, *rdb.Record)) {
	s := rdb.NewScanner(bytes.NewReader(file), rdb.Options{})
	defer s.Close()
	for b := new(rdb.Batch); s.Scan(b); {
		b.Decode()
		for i := range b.Records {
			use(b, &b.Records[i])
		}
	}
}

// AuxOf returns a snapshot's aux fields.
func AuxOf(file []byte) map[string]string {
	fields := map[string]string{}
	EachRecord(file, func(b *rdb.Batch, r *rdb.Record) {
		if r.Opcode == rdb.OpAux {
			fields[string(b.Key(r))] = string(b.Bytes(&b.Items(r)[0]))
		}
	})
	return fields
}
