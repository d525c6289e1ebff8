package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/value/memory"
)

const groupMemory = "The server whose memory is measured"

// memoryFlags are all that the memory model takes. byDefault says whose memory
// is measured without --redis.
func memoryFlags(to *memory.Options, byDefault string) []cli.Flag {
	flags := append([]cli.Flag{
		withDefault(quicklistServerFlag(&to.Server, "measure memory on the server `VERSION`"), byDefault),
		jemallocFlag(&to.Jemalloc),
	}, layoutFlags(&to.Fill, &to.Depth)...)
	for limit := range memory.LimitCount {
		flags = append(flags, encodingLimitFlag(&to.Limits, limit))
	}
	return inGroup(groupMemory, flags...)
}

func jemallocFlag(to *memory.Jemalloc) cli.Flag {
	*to = memory.Bundled
	return withDefault(choice("jemalloc", "measure memory with the `BUILD` of jemalloc: bundled, or system as in Debian's packages",
		to, memory.Bundled, memory.System), string(*to))
}

var encodingLimitUsage = [memory.LimitCount]string{
	memory.HashEntries:   "pack a hash of up to `N` fields",
	memory.HashValue:     "pack a hash whose names and values have up to `N` bytes",
	memory.SetEntries:    "pack a set of up to `N` members",
	memory.SetValue:      "pack a set whose members have up to `N` bytes",
	memory.IntsetEntries: "pack a set of up to `N` integers",
	memory.ZSetEntries:   "pack a sorted set of up to `N` members",
	memory.ZSetValue:     "pack a sorted set whose members have up to `N` bytes",
}

func encodingLimitFlag(to *memory.Limits, limit memory.Limit) cli.Flag {
	names := strings.Join(slices.Compact([]string{limit.String(), limit.OldName()}), " ")
	return withDefault(option(names, encodingLimitUsage[limit], to, func(s string) (memory.Limits, error) {
		n, err := anyCount(s)
		to.Set(limit, n)
		return *to, err
	}), fmt.Sprint(to.Of(limit)))
}
