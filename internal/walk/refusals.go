package walk

import (
	"maps"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/listpack"
)

// RefusedBy says why a server that reads the header would not load the records,
// each reason as in "it has no …".
func (r *Result) RefusedBy(v server.Version) (reasons []string) {
	for _, t := range slices.Sorted(maps.Keys(r.Types)) {
		if !v.HasType(t, r.Header) {
			reasons = append(reasons, "it has no "+t.String())
		}
	}
	for _, op := range slices.Sorted(maps.Keys(r.Opcodes)) {
		if !v.HasOpcode(op) {
			reasons = append(reasons, "it does not know the "+op.String()+" record")
		}
	}
	for spelling, used := range r.Spellings {
		if s := listpack.Spelling(spelling); used && !v.Reads(s, r.Header) {
			reasons = append(reasons, "it misreads a "+s.String()+" back-length")
		}
	}
	reasons = append(reasons, r.Refusals...)
	if r.Has(finding.CodeOldZipmap) && v.Has(server.RefusesOldZipmapCount) {
		reasons = append(reasons, "it refuses a zipmap whose count is 255")
	}
	if r.Has(finding.CodeStreamLength) && v.Has(server.RefusesMiscountedStreams) {
		reasons = append(reasons, "it refuses a stream whose counts are wrong (zltool convert --redis "+v.Flag()+" recounts it)")
	}
	if r.Has(finding.CodeEmptyStreamNode) && v.Has(server.RefusesMiscountedStreams) {
		reasons = append(reasons, "it refuses a stream's node that has no live entry (zltool convert --redis "+v.Flag()+" drops the node)")
	}
	return reasons
}
