package value

import (
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// maxModules bounds the names that are remembered, and so the findings.
const maxModules = 64

// These types are framed and copied, but what they hold is not understood.
func opaqueRows() []row {
	return []row{{
		types: types(rdb.TypeModule2),
		judge: framingSuffices, close: neverEmpty, follow: followModule, length: lengthOfOne,
		copy: copyItems, retype: noOlderType,
	}, {
		types: encodedAs("Dragonfly JSON", "Dragonfly Bloom filter", "Dragonfly count-min sketch", "Dragonfly top-k", "Dragonfly cuckoo filter"),
		judge: framingSuffices, close: neverEmpty, length: lengthOfOne,
		copy: copyItems, retype: noOlderType,
	}, {
		types: append(encodedAs("KeyDB cron job"), rdb.TypeBitmap),
		judge: framingSuffices, close: neverEmpty, length: statedLength,
		copy: copyItems, retype: noOlderType,
	}, {
		types: encodedAs("gcra"),
		judge: framingSuffices, close: neverEmpty, length: statedLength,
		copy: copyItems, retype: noOlderType,
		caveat: "a server must be built with the GCRA type, which is off by default",
	}, {
		types: encodedAs("path hash"),
		judge: judgeTable, close: neverEmpty, length: statedLength,
		copy: copyItems, retype: noOlderType,
	}}
}

// followModule takes a module's value or its data of its own.
func followModule(s *Sequence, j *Judge, record int) {
	r := &j.batch.Records[record]
	if name := rdb.ModuleName(r.Len); r.First && !s.modules[name] && len(s.modules) < maxModules {
		if s.modules == nil {
			s.modules = map[string]bool{}
		}
		s.modules[name] = true
		j.Report(record, finding.New(finding.Warning, finding.CodeModule,
			"a server needs the module that has the data type "+name+", whose data is walked but not judged").At(r.Offset))
	}
}

// IsModule reports whether a type is a module's, or a fork's own that stands in for one.
func IsModule(t rdb.Type) bool { return t.Kind() == "module" }

// ModuleMetadata names the attribute [rdb.OpKeyMeta] of a key that is kept without it.
const ModuleMetadata = "metadata that modules gave it"

// DescribeModule names a value for which [IsModule] holds, or an [rdb.OpModuleAux] record.
func DescribeModule(r *rdb.Record) string {
	switch {
	case r.Opcode == rdb.OpModuleAux:
		return "data of the module " + rdb.ModuleName(r.Len)
	case r.Type == rdb.TypeModule2:
		return "value of the module type " + rdb.ModuleName(r.Len)
	}
	return r.Type.Encoding()
}
