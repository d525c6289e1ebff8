package cli

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/command/shared/restore"
	"github.com/zltool/zltool/internal/command/shared/selector"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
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
	noExpired, everyType bool
}

// flags are for a command that reads only lists.
func (k *keyFlags) flags() []cli.Flag { return k.common("list", "lists of at least `N` elements") }

// typedFlags are for a command that reads lists, and other types if it is asked to.
func (k *keyFlags) typedFlags() []cli.Flag { return k.withTypes("list") }

// everyTypeFlags are for a command that reads every type unless it is told otherwise.
func (k *keyFlags) everyTypeFlags() []cli.Flag {
	k.everyType = true
	return k.withTypes(selector.AllTypes)
}

func (k *keyFlags) withTypes(usual string) []cli.Flag {
	k.HasTypeFlag = true
	return slices.Concat(k.common("key", "keys of at least `N` elements, fields, members or entries, or strings of N bytes"), inGroup(groupKeys,
		withDefault(choices("type", "keys of `TYPE`: "+listOf(selector.Kinds)+"; repeatable", &k.Types, selector.Kinds...), usual),
		repeated("exclude", "all but the keys that match `GLOB`", &k.Excludes, anyText),
		several("slot", "keys in the cluster slots `A-B`", &k.Slots, selector.ParseSlots),
		option("min-size", "keys that take at least `SIZE` in the file", &k.MinSize, parseSize),
		toggle("persistent", "keys with no expiry", &k.Persistent),
	))
}

func (k *keyFlags) common(noun, minLength string) []cli.Flag {
	return inGroup(groupKeys,
		repeated("key", "the "+noun+" named `KEY`, as zltool prints it; repeatable", &k.Keys, text.Unquote),
		repeated("match", "keys that match Redis's `GLOB`", &k.Globs, anyText),
		repeated("regex", "keys that match `REGEX`", &k.Regexps, regexp.Compile),
		several("db", "keys in database `N`", &k.DBs, anyIndex),
		option("min-length", minLength, &k.MinLength, anyCount),
		toggle("no-expired", "leave out keys that have expired by now", &k.noExpired),
	)
}

func (k *keyFlags) selector() *selector.Selector {
	if k.noExpired {
		k.ExpiredBy = time.Now()
	}
	if k.everyType && len(k.Types) == 0 {
		k.Types = []string{selector.AllTypes}
	}
	return selector.New(k.Options)
}

// selecting returns the selector, and the options of a walk that reads what it picks.
func (e *env) selecting(k *keyFlags) (*selector.Selector, walk.Options) {
	picked, opts := k.selector(), e.walk
	opts.NoReplay = !picked.OnlyLists()
	return picked, opts
}

// restoreFlags say where keys are put back, and for how long.
func restoreFlags(to *restore.Options) []cli.Flag {
	return []cli.Flag{
		withDefault(choice("ttl", "treat expiry by `MODE`: keep, drop, or shift, which gives a key the time it had left in the snapshot",
			&to.TTL, restore.Keep, restore.Drop, restore.Shift), string(restore.Keep)),
		option("prefix", "put `TEXT` before each key's name", &to.Prefix, text.Unquote),
		option("to-db", "put every key in database `N`", &to.ToDB, func(s string) (*int, error) {
			db, err := anyIndex(s)
			return &db, err
		}),
	}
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
