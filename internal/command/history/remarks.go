package history

import (
	"bytes"
	"fmt"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/render/text"
)

// remarks tell of what the selectors may have missed, and what a server will make of the rest.
func (f *filter) remarks() (all []string) {
	for i, name := range f.opts.Names {
		if !f.nameSeen[i] && !name.known() {
			all = append(all, "warning: neither the AOF nor any known server has a command "+text.Quote(bytes.Join(name, []byte(" "))))
		}
	}
	if f.keys.byName && !f.keySeen && len(f.opts.Names) == 0 {
		all = append(all, "no command that was looked at names a selected key")
	}
	if t := f.scripts; t.count > 0 {
		all = append(all, fmt.Sprintf("not printed: %s, from command %d on; a script can change keys that it does not name", text.Count(t.count, "script"), t.first))
	}
	if t := f.sweeps; t.count > 0 {
		all = append(all, fmt.Sprintf("warning: left out %s that would flush or swap other keys too, from command %d on, so a server may end with more than the original did; --before %[2]d stops there",
			text.Count(t.count, "command"), t.first))
	}
	if t := f.lapsed; t.count > 0 {
		all = append(all, fmt.Sprintf("warning: the expiry has passed in %s, from command %d on; a running server deletes such a key at once, even if a later command would have kept it",
			text.Count(t.count, "command"), t.first))
	}
	return all
}

func guessRemarks(guesses []aof.Guess) (all []string) {
	const shown = 5
	for _, g := range guesses[:min(len(guesses), shown)] {
		all = append(all, fmt.Sprintf("warning: database %d is a guess for commands %d to %d, as damage may have taken a SELECT", g.DB, g.First, g.Last))
	}
	if len(guesses) > shown {
		all = append(all, "warning: so is the database after other damage, which zltool repair lists")
	}
	return all
}

// planRemarks tell of what a server that is sent the commands will lack.
func planRemarks(result *aof.Result, plan *aof.Plan) []string {
	all := plan.Notes
	if broken := plan.Last - plan.Kept; broken > 0 {
		all = append(all, "left out as faulty, or as part of a broken transaction: "+text.Count(broken, "command"))
	}
	if s := result.Snapshot; s != nil && s.Keys > 0 {
		all = append(all, "the commands build on the snapshot part's "+text.Count(s.Keys, "key")+", which history does not print")
	}
	return all
}
