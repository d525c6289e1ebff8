package library

import (
	"errors"
	"fmt"

	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/value/library/lua"
)

// A host is one way in which a server may treat a library.
type host struct {
	server.Version
	// modular is Valkey since engines can be modules. A NUL ends the source, and
	// the first line is split by newer rules.
	modular bool
	// logCrashes is a fault of Valkey 9.1.0.
	logCrashes bool
}

// mostPatches is more patch releases than any version with functions has had.
const mostPatches = 32

func redis(major, minor int) server.Version { return server.Version{Major: major, Minor: minor} }

func valkey(major, minor int) server.Version {
	return server.Version{Valkey: true, Major: major, Minor: minor}
}

// hostsOf returns two hosts for a version that has not been tried and lies next
// to a change, and a sample of all for the zero version.
func hostsOf(v server.Version) []host {
	switch {
	case v.IsZero():
		return []host{
			{Version: valkey(8, 0)}, {Version: valkey(9, 0), modular: true}, {Version: valkey(9, 1), modular: true, logCrashes: true},
			{Version: redis(7, 0)}, {Version: redis(7, 2)}, {Version: redis(7, 4)}, {Version: redis(8, 0)}, {Version: redis(8, 8)},
		}
	case v.AtLeast(valkey(9, 2)):
		return []host{{v, true, false}, {v, true, true}}
	case v.AtLeast(valkey(9, 0)):
		return []host{{v, true, v == valkey(9, 1)}}
	case v.AtLeast(valkey(8, 1)):
		return []host{{v, true, false}, {v, false, false}}
	case !v.Valkey && v.Major < 7:
		v = redis(7, 0)
	}
	return []host{{Version: v}}
}

// mayRefuseNesting reports whether v has releases from before [lua.Chunk.Nesting] was allowed.
func mayRefuseNesting(v server.Version) bool {
	return !v.IsZero() && !v.AtLeast(redis(8, 4)) && !v.AtLeast(valkey(9, 0))
}

// globals returns all that a library can see while it loads. It sets
// *readsPatch if the library looks at a value that depends on patch.
func (h host) globals(patch int, readsPatch *bool, r *registry) *lua.Table {
	api := map[string]lua.Value{"register_function": lua.Func(r.register), "log": lua.Func(h.log)}
	for level, name := range logLevels {
		api[name] = lua.Number(level)
	}
	text, number := versionValues(h.Version, patch)
	own := "REDIS_VERSION"
	if h.Valkey {
		// Valkey goes on claiming the Redis that it forked from.
		api[own], api[own+"_NUM"] = versionValues(redis(7, 2), 4)
		own, api["SERVER_NAME"] = "VALKEY_VERSION", lua.String("valkey")
	}
	api[own], api[own+"_NUM"] = lua.Watched{Value: text, Read: readsPatch}, lua.Watched{Value: number, Read: readsPatch}

	globals := map[string]lua.Value{"redis": lua.Sealed("the server's field ", api)}
	if h.Valkey {
		globals["server"] = globals["redis"]
	}
	return lua.Sealed("the global ", globals)
}

func versionValues(v server.Version, patch int) (text, number lua.Value) {
	return lua.String(fmt.Sprintf("%d.%d.%d", v.Major, v.Minor, patch)), lua.Number(v.Major<<16 | v.Minor<<8 | patch)
}

var logLevels = []string{"LOG_DEBUG", "LOG_VERBOSE", "LOG_NOTICE", "LOG_WARNING"}

func (h host) log(_ *lua.Budget, args []lua.Value) error {
	if h.logCrashes {
		return errors.New("log is called while the library loads, which crashes Valkey 9.1.0")
	}
	if len(args) >= 2 {
		// The level is rounded towards zero.
		if level, ok := lua.ToNumber(args[0]); ok && level > -1 && level < float64(len(logLevels)) {
			return nil
		}
	}
	return errors.New("log takes a level and a message")
}
