package inspect

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zltool/zltool/internal/command/shared/filemap"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

const (
	maxAux       = 40
	maxAuxValue  = 256
	maxDatabases = 256
	stripWidth   = 96
)

// A File is the overview of a snapshot.
type File struct {
	Magic     string            `json:"magic"`
	Size      int64             `json:"size"`
	Wrappers  identify.Wrappers `json:"wrappers,omitempty"`
	Checksum  rdb.Checksum      `json:"checksum"`
	Created   time.Time         `json:"created,omitzero"`
	Aux       []Aux             `json:"aux"`
	Databases []Database        `json:"databases"`
	Unlisted  int64             `json:"unlisted,omitempty"` // aux fields and databases
	Uses      []filemap.Region  `json:"uses"`
	Map       []filemap.Region  `json:"map"`
}

// An Aux is an aux field, with at most the start of a long value.
type Aux struct {
	Name  text.Bytes `json:"name"`
	Value text.Bytes `json:"value"`
}

// A Database is the keys under one number.
type Database struct {
	DB       int   `json:"db"`
	Offset   int64 `json:"offset"`
	Bytes    int64 `json:"size"`
	Keys     int64 `json:"keys"`
	Lists    int64 `json:"lists"`
	Expiring int64 `json:"expiring"`
}

type fileLens struct {
	file     File
	fileMap  filemap.Map
	current  *Database
	replayed bool
}

func newFileLens(in *input.Stream, replayed bool) *fileLens {
	return &fileLens{replayed: replayed, file: File{Wrappers: in.Wrappers, Aux: []Aux{}, Databases: make([]Database, 0, maxDatabases)}}
}

func (l *fileLens) commit(b *walk.Batch) error {
	l.fileMap.Add(b)
	for i := range b.Records {
		switch r := &b.Records[i]; {
		case r.Kind == rdb.KindKey:
			l.addKey(r)
		case r.Opcode != rdb.OpAux || len(b.Items(r)) == 0:
		case len(l.file.Aux) == maxAux:
			l.file.Unlisted++
		default:
			start := func(p []byte) text.Bytes { return append(text.Bytes{}, p[:min(len(p), maxAuxValue)]...) }
			l.file.Aux = append(l.file.Aux, Aux{start(b.Key(r)), start(b.Bytes(&b.Items(r)[0]))})
		}
	}
	return nil
}

func (l *fileLens) addKey(r *rdb.Record) {
	if f := &l.file; l.current == nil || l.current.DB != int(r.DB) {
		l.current = &Database{DB: int(r.DB), Offset: r.Offset}
		if i := slices.IndexFunc(f.Databases, func(d Database) bool { return d.DB == int(r.DB) }); i >= 0 {
			l.current = &f.Databases[i]
		} else if len(f.Databases) < maxDatabases {
			f.Databases = append(f.Databases, *l.current)
			l.current = &f.Databases[len(f.Databases)-1]
		} else {
			f.Unlisted++
		}
	}
	if l.current.Bytes += r.End - r.Offset; !r.First {
		return
	}
	if l.current.Keys++; r.Type.IsList() {
		l.current.Lists++
	}
	if r.HasExpiry {
		l.current.Expiring++
	}
}

func (l *fileLens) finish(r *Report, result *walk.Result) error {
	l.fileMap.Close(result)
	f := &l.file
	f.Magic, f.Size, f.Checksum, f.Created = result.Header.String(), l.fileMap.Size(), result.Checksum, result.Created
	if l.replayed {
		f.Checksum = rdb.ChecksumAbsent
	}
	f.Uses, f.Map = l.fileMap.Totals(), l.fileMap.Strip(stripWidth)
	r.File = f
	return nil
}

var letters = [filemap.Uses]string{".", "L", "s", "h", "e", "z", "x", "o", "_", "!"}

func (f *File) write(p *report.Page) {
	facts := []string{f.Magic, text.Count(f.Size, "byte"), "checksum " + string(f.Checksum)}
	if f.Magic == "" {
		facts[0] = "No header"
	}
	if !f.Created.IsZero() {
		facts = append(facts, "made at "+f.Created.Format(time.RFC3339))
	}
	if len(f.Wrappers) > 0 {
		facts = append(facts, "inside "+f.Wrappers.String())
	}
	p.Line(strings.Join(facts, ", "))
	var aux, databases, uses [][]string
	for _, a := range f.Aux {
		aux = append(aux, []string{text.Short(a.Name, 28), text.Short(a.Value, 64)})
	}
	for _, d := range f.Databases {
		databases = append(databases, []string{text.Int(d.DB), text.Int(d.Offset), text.Size(d.Bytes), text.Int(d.Keys), text.Int(d.Lists), text.Int(d.Expiring)})
	}
	for _, u := range f.Uses {
		uses = append(uses, []string{letters[u.Use], u.Use.String(), text.Int(u.Bytes), report.Percent(u.Bytes, f.Size), report.Bar(u.Bytes, f.Size, 40)})
	}
	if len(aux) > 0 {
		p.Table([]string{"AUX FIELD", "VALUE"}, aux)
	}
	if len(databases) > 0 {
		p.Table([]string{">DB", ">OFFSET", ">SIZE", ">KEYS", ">LISTS", ">EXPIRING"}, databases)
	}
	if f.Unlisted > 0 {
		p.Line(text.Int(f.Unlisted), " more aux fields or databases are not listed.")
	}
	if f.Size == 0 {
		return
	}
	p.Table([]string{"", "USE", ">BYTES", ">SHARE", ""}, uses)
	var strip strings.Builder
	for _, stretch := range f.Map {
		if stretch.Use == filemap.Damage {
			strip.WriteString(p.Paint(report.Bad, letters[stretch.Use]))
		} else {
			strip.WriteString(letters[stretch.Use])
		}
	}
	p.Line(fmt.Sprintf("From start to end, about %s to a letter:", text.Size(f.Size/int64(len(f.Map)))))
	p.Line("[", strip.String(), "]")
}
