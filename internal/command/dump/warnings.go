package dump

import (
	"github.com/zltool/zltool/internal/command/shared/rescue"
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

func (d *dumper) warnings(file *walk.Result) []string {
	if d.restore == nil {
		return nil
	}
	all, expired := d.restore.Warnings(), text.Count(d.tally.expiredFields, "field")
	switch {
	case d.tally.expiredFields == 0:
	case d.restore.LeavesExpiredOut():
		all = append(all, "left out of hashes: "+expired+" that had expired; --ttl drop restores such fields")
	default:
		all = append(all, "a server will at once delete from hashes "+expired+" that expired; --ttl shift or --ttl drop restores such fields")
	}
	if n := d.tally.unchangedExpiry; n > 0 && (d.restore.TTL == restore.Drop || d.restore.TTL == restore.Shift) {
		all = append(all, "--ttl does not reach the fields or members of "+text.Count(n, "key")+" that only RESTORE can carry; they expire when the file says")
	}
	if n := d.tally.withGroups; n > 0 && !d.restore.Replace && len(d.restore.Prefix) == 0 {
		all = append(all, "the commands for "+text.Count(n, "stream")+" with groups need a free key: they would move a live stream's groups, "+
			"and may delete its entries; --prefix restores beside it, and --replace in its place")
	}
	if n := d.tally.aside; n > 0 {
		all = append(all, "restored as "+rescue.Prefix+"OFFSET:KEY, so that no live value is replaced by one that may be wrong: "+
			text.Count(n, "key")+"; under --prefix such keys keep their names")
	}
	if d.selector.PicksKind(selector.AllTypes) && d.selector.OnlyByType() {
		if file.Opcodes[rdb.OpFunction2] || file.Opcodes[rdb.OpFunctionPreGA] || file.Opcodes[rdb.OpModuleAux] {
			all = append(all, "the file also has function libraries or modules' own data, which are no keys and are not printed; zltool filter keeps them")
		}
	}
	return all
}

func (d *dumper) remarks() (all []string) {
	if n := d.tally.damaged; n > 0 {
		all = append(all, "printed in part or in doubt: "+text.Count(n, d.selector.Noun())+d.watch.Advice())
	}
	if d.orphans > 0 {
		all = append(all, "not printed: "+text.Count(d.orphans, "intact node")+" whose key is lost")
	}
	return append(all, d.watch.Remarks("printed")...)
}
