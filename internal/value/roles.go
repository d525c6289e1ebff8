package value

import (
	"fmt"
	"time"

	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/packed"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Role says what an entry of a blob is to its value. A list's entries have none.
type Role string

const (
	roleField    Role = "field"
	roleValue    Role = "value"
	roleMember   Role = "member"
	roleScore    Role = "score"
	roleExpiry   Role = "expiry"
	roleTemplate Role = "template-id"
)

var streamRoles = [...]Role{
	streamCount: "live-count", streamDeleted: "dead-count", streamMasterFields: "field-count", streamMasterEnd: "master-end",
	streamFlags: "flags", streamMillis: "ms-delta", streamSequence: "seq-delta", streamOwnFields: "field-count", streamEntrySize: "lp-count",
}

// Roles names the entries of one blob in order. The zero Roles names none. A copy
// that is made before the first entry is taken starts anew.
type Roles struct {
	next  Role // or none, once a stream's node has gone wrong
	group []Role
	taken int

	node     streamNode
	isStream bool
	names    []packed.Value // that its entries may share
}

// RolesOf returns the Roles for a blob of a type. A stream's ids are not known.
func RolesOf(t rdb.Type) Roles {
	var group []Role
	switch kind := t.Kind(); {
	case isStream(t):
		return Roles{next: streamRoles[streamCount], isStream: true}
	case t == rdb.TypeHashTmplLP || t == rdb.TypeHashTmplLPRef:
		return Roles{next: roleTemplate, group: []Role{roleValue}}
	case kind == "hash":
		group = []Role{roleField, roleValue}
	case kind == "zset":
		group = []Role{roleMember, roleScore}
	case kind == "set":
		group = []Role{roleMember}
	default:
		return Roles{}
	}
	if t.EntriesExpire() {
		group = append(group, roleExpiry)
	}
	return Roles{next: group[0], group: group}
}

// Roles returns the Roles for the node's entries.
func (n Node) Roles() Roles {
	if n.names {
		return Roles{next: roleField, group: []Role{roleField}}
	}
	roles := RolesOf(n.typ)
	if n.ID != nil {
		roles.node.base, roles.node.placed = *n.ID, true
	}
	return roles
}

// Next returns the role of the entry that is to be taken.
func (r *Roles) Next() Role { return r.next }

// Take moves past an entry, and says what it means where its value alone does not.
func (r *Roles) Take(v packed.Value) (meaning string) {
	role := r.next
	switch {
	case role == "":
		return ""
	case r.isStream:
		return r.takeOfStream(v)
	}
	r.taken++
	switch r.next = r.group[r.taken%len(r.group)]; {
	case role != roleExpiry || !v.IsInt:
		return ""
	case v.Int == 0:
		return "never"
	}
	return DescribeTime(v.Int)
}

func (r *Roles) takeOfStream(v packed.Value) (meaning string) {
	n := &r.node
	field, skip := n.want, n.skip
	if !n.take(v) {
		r.next = ""
		return ""
	}
	switch {
	case skip > 0 && field == streamMasterEnd:
		r.names = append(r.names, v)
	case skip > 0 && n.sharesNames:
		meaning = "of the field " + text.Short(r.names[n.masterFields-skip].AppendText(nil), text.NameWidth)
	case skip > 0:
	case field == streamFlags:
		meaning = fmt.Sprintf("%s, with %s fields", either(n.isLive, "live", "deleted"), either(n.sharesNames, "the master's", "its own"))
	case field == streamSequence && n.placed:
		meaning = "the id " + n.id.String()
	}
	switch {
	case n.skip == 0:
		r.next = streamRoles[n.want]
	case n.want == streamMasterEnd:
		r.next = "master-field"
	default:
		r.next = either(n.sharesNames || n.skip%2 == 1, roleValue, roleField)
	}
	return meaning
}

func either[T ~string](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}

// DescribeTime reads like "2100-01-01T00:00:00.000Z".
func DescribeTime(unixMs int64) string {
	return time.UnixMilli(unixMs).UTC().Format("2006-01-02T15:04:05.000Z")
}
