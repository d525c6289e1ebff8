package memory

import (
	"strings"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/pkg/rdb"
)

// A kind is a type as TYPE names it, as far as the model tells them apart.
type kind uint8

const (
	opaqueKind kind = iota + 1
	stringKind
	listKind
	hashKind
	setKind
	zsetKind
	streamKind
	arrayKind
	templatedKind // a hash whose names the server keeps once for many keys
)

var kinds = map[string]kind{
	"string": stringKind, "list": listKind, "hash": hashKind, "set": setKind, "zset": zsetKind, "stream": streamKind, "array": arrayKind,
}

// A form is how a hash, a set or a sorted set comes to a server.
type form uint8

const (
	tableForm form = iota // entry by entry
	blobForm              // as a ziplist or a listpack
	intsetForm
	zipmapForm
)

// A plan says how one server loads one type. The zero plan is not yet made.
type plan struct {
	kind kind
	form form
	// keepsBlob says that the server uses the file's blob as it is, up to a limit.
	keepsBlob bool
	limit     Limit
	expiring  bool // each entry has a place for an expiry
	estimate  bool
}

func (p *plan) isCollection() bool {
	return p.kind == hashKind || p.kind == setKind || p.kind == zsetKind || p.kind == templatedKind
}

// planOf takes a value of a type that the server lacks as coming entry by entry,
// which is how it would once converted.
func planOf(v server.Version, t rdb.Type, h rdb.Header) plan {
	p, encoding, loads := plan{kind: kinds[t.Kind()]}, t.Encoding(), v.HasType(t, h)
	p.estimate = !loads && p.kind != listKind
	switch p.kind {
	case 0:
		p.kind, p.estimate = opaqueKind, true
	case hashKind:
		p.limit = HashEntries
		p.expiring = t.EntriesExpire() && (v.Has(server.IndexesFieldExpiry) || v.HasType(rdb.TypeHashMetadata, h))
		if loads && strings.HasPrefix(encoding, "template") {
			p.kind, p.estimate = templatedKind, true
		}
	case setKind:
		// No server with such sets was at hand, so they are measured as others are.
		p.limit, p.estimate = SetEntries, p.estimate || t.EntriesExpire()
	case zsetKind:
		p.limit = ZSetEntries
	}
	switch {
	case p.estimate || t.ValuesPerEntry() == 0:
	case t == rdb.TypeSetIntset:
		p.form, p.keepsBlob, p.limit = intsetForm, true, IntsetEntries
	case t == rdb.TypeHashZipmap:
		p.form = zipmapForm
	default:
		p.form, p.keepsBlob = blobForm, (encoding == "ziplist") != v.Has(server.Listpacks)
	}
	return p
}
