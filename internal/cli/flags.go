package cli

import (
	"fmt"
	"math"
	"regexp"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
)

// A format is the form of a report.
type format string

const (
	formatTable  format = "table"
	formatJSON   format = "json"
	formatCSV    format = "csv"
	formatHTML   format = "html"
	formatJUnit  format = "junit"
	formatGitHub format = "github"
)

const (
	groupKeys   = "Selecting keys"
	groupLimits = "Limits"
)

func inGroup(group string, flags ...cli.Flag) []cli.Flag {
	for _, flag := range flags {
		switch f := flag.(type) {
		case *cli.GenericFlag:
			f.Category = group
		case *cli.BoolFlag:
			f.Category = group
		}
	}
	return flags
}

// formatFlag takes the first of the choices as the default.
func formatFlag[T ~string](to *T, choices ...T) cli.Flag {
	*to = choices[0]
	return withDefault(choice("format f", "print as `FORMAT`: "+listOf(choices), to, choices...), string(choices[0]))
}

func (e *env) outputFlags(usage string) []cli.Flag {
	return []cli.Flag{option("output o", usage, &e.output, anyText), toggle("force", "replace the output if it exists", &e.force)}
}

func (e *env) reportFlags(more ...format) []cli.Flag {
	return append([]cli.Flag{formatFlag(&e.format, append([]format{formatTable, formatJSON}, more...)...)}, e.outputFlags("write the report to `FILE`")...)
}

func (e *env) limitFlags() []cli.Flag {
	return inGroup(groupLimits,
		withDefault(option("jobs", "use `N` cores", &e.walk.Jobs, positive), "all"),
		withDefault(option("max-string", "refuse a single string over `SIZE`", &e.walk.MaxString, parseSize), "4GiB"),
		withDefault(option("max-expansion", "refuse compressed input that grows over `N` times", &e.limits.MaxRatio, intInRange[int64](1, math.MaxInt32)), "1000"),
		withDefault(option("max-nesting", "refuse more than `N` wrappers around a snapshot", &e.limits.MaxNesting, intInRange(1, 64)), "8"),
		withDefault(option("max-findings", "list at most `N` findings of each code", &e.walk.MaxFindings, positive), "100"),
	)
}

// keyFlags are the selectors.
type keyFlags struct {
	selector.Options
	noExpired bool
}

func (k *keyFlags) flags() []cli.Flag {
	return inGroup(groupKeys,
		repeated("key", "the list named `KEY`, as zltool prints it; repeatable", &k.Keys, text.Unquote),
		repeated("match", "keys that match Redis's `GLOB`", &k.Globs, anyText),
		repeated("regex", "keys that match `REGEX`", &k.Regexps, regexp.Compile),
		several("db", "keys in database `N`", &k.DBs, anyIndex),
		option("min-length", "lists of at least `N` elements", &k.MinLength, anyCount),
		toggle("no-expired", "leave out keys that have expired by now", &k.noExpired),
	)
}

func (k *keyFlags) selector() *selector.Selector {
	if k.noExpired {
		k.ExpiredBy = time.Now()
	}
	return selector.New(k.Options)
}

func serverFlag(to *server.Version, usage string) *cli.GenericFlag {
	return option("redis", usage, to, server.Parse)
}

func quicklistServerFlag(to *server.Version, usage string) *cli.GenericFlag {
	return option("redis", usage, to, func(name string) (server.Version, error) {
		v, err := server.Parse(name)
		if err == nil && !v.Has(server.Quicklists) {
			err = fmt.Errorf("%s has no quicklists; they came with %s", v, server.FirstWith(server.Quicklists))
		}
		return v, err
	})
}

const (
	defaultFill = -2
	fillNames   = "fill list-max-ziplist-size list-max-listpack-size"
	depthNames  = "depth list-compress-depth"
)

var (
	parseFill  = intInRange(-5, math.MaxInt16)
	parseDepth = intInRange(0, math.MaxUint16)
)

func layoutFlags(fill, depth *int) []cli.Flag {
	*fill = defaultFill
	return []cli.Flag{
		withDefault(option(fillNames, "limit a node to `N` entries, or with -1 to -5 to 4 to 64 KiB", fill, parseFill), "-2"),
		withDefault(option(depthNames, "keep `N` nodes at each end raw, and compress the rest; 0 is off", depth, parseDepth), "0"),
	}
}

func kindFlag(to *blob.Kind) cli.Flag {
	kinds := []blob.Kind{blob.Ziplist, blob.Listpack, blob.LZF, blob.Dump}
	return choice("kind", "read the input as a blob of `KIND`: "+listOf(kinds), to, kinds...)
}
