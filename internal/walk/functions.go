package walk

import (
	"errors"
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/library"
	"github.com/zltool/zltool/pkg/rdb"
)

// libraries are a file's function libraries, as its writer and as
// Options.Server would have loaded them so far.
type libraries struct{ own, target library.Set }

// LibrarySource returns the source of a sound function record, with its #! line.
func LibrarySource(b *rdb.Batch, r *rdb.Record) []byte {
	code := b.Bytes(&b.Items(r)[0])
	if r.Opcode != rdb.OpFunctionPreGA {
		return code
	}
	return slices.Concat([]byte("#!"), b.Bytes(&b.Head(r)[1]), []byte(" name="), b.Key(r), []byte("\n"), code)
}

// enterLibrary makes an error of a library that its own writer would refuse,
// unless the server that is to load it takes it.
func (l *ledger) enterLibrary(b *Batch, record int) {
	r := &b.Records[record]
	if items := b.Items(r); len(items) == 0 || !items[0].Sound() {
		return
	}
	warn := func(code finding.Code, message string) {
		b.Report(record, finding.New(finding.Warning, code, message).At(r.ValueOffset))
	}
	source, sets := LibrarySource(&b.Batch, r), &l.libraries
	sets.own.Server, sets.target.Server = server.KnownWriter(l.result.Header, l.result.claimedWriter), l.opts.Server
	own, doubt := load(&sets.own, source)
	target := own
	if !l.opts.Server.IsZero() && sets.target.Server != sets.own.Server {
		target, doubt = load(&sets.target, source)
	}
	if _, other := errors.AsType[*library.EngineError](doubt); other {
		warn(finding.CodeModule, doubt.Error())
	} else if doubt != nil {
		warn(finding.CodeFunction, doubt.Error())
	}
	switch {
	case own != nil && target != nil:
		b.Report(record, finding.New(finding.Error, finding.CodeFunction, target.Error()).At(r.ValueOffset))
	case target != nil:
		l.refuse(b, record, target.Error())
	case own != nil:
		warn(finding.CodeFunction, "in the server that wrote the file, "+own.Error())
	case r.Opcode == rdb.OpFunctionPreGA:
		f := finding.New(finding.Warning, finding.CodeFunction, "the library "+text.Short(b.Key(r), text.NameWidth)+
			" is in the format of Redis 7.0's release candidates, which only 7.0 loads; zltool convert --redis rewrites it")
		if b.Header.Version > r.Opcode.Since().Version { // which 7.0 does not read
			f.Severity = finding.Error
		}
		b.Report(record, f.At(r.Offset))
	}
}

// load returns why a server refuses a library, or else why that cannot be told.
func load(set *library.Set, source []byte) (refusal, doubt error) {
	err := set.Add(source)
	if _, unjudged := errors.AsType[*library.UnjudgedError](err); unjudged {
		return nil, err
	}
	engine, other := errors.AsType[*library.EngineError](err)
	switch {
	case !other:
		return err, nil
	case set.Server.Has(server.ModuleEngines) || set.Server.IsZero():
		return nil, err
	}
	luaOnly := set.Server.Product()
	if luaOnly == server.FirstWith(server.ModuleEngines).Product() {
		luaOnly = set.Server.String()
	}
	return fmt.Errorf("the library is for the engine %s, but %s has only Lua", text.Short([]byte(engine.Engine), text.NameWidth), luaOnly), nil
}

func (l *ledger) refuse(b *Batch, record int, reason string) {
	const mostNamed = 5
	b.Refusals = append(b.Refusals, Refusal{record, text.Clean(reason)})
	if len(l.result.Refusals) < mostNamed {
		l.result.Refusals = append(l.result.Refusals, reason)
	}
}
