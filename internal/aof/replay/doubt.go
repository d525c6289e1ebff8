package replay

import (
	"fmt"

	"github.com/zltool/zltool/internal/render/text"
)

// A doubt is why a list's contents cannot be known.
type doubt struct {
	why     reason
	n       int64 // of the command, or 0 for the snapshot part
	command string
	through int64 // the command that carried it here from another key, or 0
}

// A reason goes on from the command's number and name.
type reason string

const (
	byScript      reason = "is a script, whose effects are not in the file"
	byRoamer      reason = "is a script, whose effects are not in the file and may reach keys that it does not declare"
	byStranger    reason = "names it, and only the server knows what that command does"
	bySortSource  reason = "sorts a key of another type, and those are not replayed"
	bySortPattern reason = "reads keys of other types by a pattern, and those are not replayed"
	bySortNumber  reason = "sorts text that only some servers take for a number"
	byOtherType   reason = "may have failed on a key of another type, and those are not replayed"
	byPayload     reason = "has a payload that cannot be read"
	byDamage      reason = "the list is damaged in the snapshot part"
	byRepetition  reason = "the key appears twice in the snapshot part"
	byUnreadPart  reason = "the snapshot part could not be read to its end"
)

// unfollowed marks what depends on a key that was thought not to matter. If it
// reaches a selected list, the replay starts again and follows more keys.
var unfollowed = &doubt{why: "it depends on a key that was not followed"}

func (d *doubt) String() string {
	s := string(d.why)
	if d.n > 0 {
		s = fmt.Sprintf("command %d (%s) %s", d.n, d.command, s)
	}
	if d.through > 0 {
		s = fmt.Sprintf("command %d ties it to a key that is unknown, as %s", d.through, s)
	}
	return s
}

// doubt blames the command that is running.
func (e *engine) doubt(why reason) *doubt {
	return &doubt{why: why, n: e.n, command: text.Short(e.name, text.NameWidth)}
}

// blame gives the reason why the running command has an unknown outcome, given
// the keys that it reads.
func (e *engine) blame(keys ...*entry) *doubt {
	var found *doubt
	for _, k := range keys {
		if k.doubt == unfollowed {
			return unfollowed
		} else if found == nil {
			found = k.doubt
		}
	}
	if found == nil {
		return e.doubt(byOtherType)
	}
	carried := *found
	carried.through = e.n
	return &carried
}
