package library

import (
	"errors"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/library/lua"
)

// A host is one way in which a server may treat a library.
type host struct{ server.Variant }

// mostPatches is more patch releases than any version with functions has had.
const mostPatches = 32

// hostsOf returns each way in which a version may behave, and a sample of all
// servers for the zero version.
func hostsOf(v server.Version) (hosts []host) {
	versions := []server.Version{v.OrFirstWith(server.Functions)}
	if v.IsZero() {
		versions = server.LibrarySample()
	}
	for _, v := range versions {
		for _, variant := range v.Variants() {
			hosts = append(hosts, host{variant})
		}
	}
	return hosts
}

// mayRefuseNesting reports whether v has releases from before [lua.Chunk.Nesting] was allowed.
func mayRefuseNesting(v server.Version) bool {
	return !v.IsZero() && !v.Has(server.AllowsNestedBrackets)
}

// globals returns all that a library can see while it loads. It sets
// *readsPatch if the library looks at a value that depends on patch.
func (h host) globals(patch int, readsPatch *bool, r *registry) *lua.Table {
	api := map[string]lua.Value{"register_function": lua.Func(r.register), "log": lua.Func(h.log)}
	for level, name := range logLevels {
		api[name] = lua.Number(level)
	}
	text, number := versionValues(h.Version.Patch(patch))
	own := "REDIS_VERSION"
	if h.Has(server.ValkeyNamesInScripts) {
		api[own], api[own+"_NUM"] = versionValues(server.ForkedRedis())
		own, api["SERVER_NAME"] = "VALKEY_VERSION", lua.String("valkey")
	}
	api[own], api[own+"_NUM"] = lua.Watched{Value: text, Read: readsPatch}, lua.Watched{Value: number, Read: readsPatch}

	globals := map[string]lua.Value{"redis": lua.Sealed("the server's field ", api)}
	if h.Has(server.ValkeyNamesInScripts) {
		globals["server"] = globals["redis"]
	}
	return lua.Sealed("the global ", globals)
}

func versionValues(p server.Patch) (text, number lua.Value) {
	return lua.String(p.Text), lua.Number(p.Number)
}

var logLevels = []string{"LOG_DEBUG", "LOG_VERBOSE", "LOG_NOTICE", "LOG_WARNING"}

func (h host) log(_ *lua.Budget, args []lua.Value) error {
	if h.Has(server.CrashesOnLibraryLog) {
		first := server.FirstWith(server.CrashesOnLibraryLog)
		return errors.New("log is called while the library loads, which crashes " + first.Product() + " " + first.Patch(0).Text)
	}
	if len(args) >= 2 {
		// The level is rounded towards zero.
		if level, ok := lua.ToNumber(args[0]); ok && level > -1 && level < float64(len(logLevels)) {
			return nil
		}
	}
	return errors.New("log takes a level and a message")
}
