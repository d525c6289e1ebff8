package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A step says that a command has an arity from some version on, or none if it is gone.
type step struct {
	from  version
	arity int
}

type row struct {
	name string
	facts
	steps []step
}

var (
	oldest = version{redis, 2, 4}
	// Valkey has what Redis had at the fork, until a step of its own says otherwise.
	forkedFrom, firstValkey = version{redis, 7, 2}, version{valkey, 7, 2}
)

// The servers before 6.2 are not packaged, so these two come from the tables in their source.
var (
	// undated are commands that the documents misdate, or no longer have.
	undated = map[string]version{
		"REPLCONF": oldest, "HOST:": {redis, 3, 2}, "POST": {redis, 3, 2}, "STRALGO": {redis, 6, 0}, "QUIT": {redis, 7, 0},
	}
	// widened are commands that took just so many words until some version.
	widened = map[string]struct {
		words int
		in    version
	}{
		"INFO": {1, version{redis, 2, 6}}, "SET": {3, version{redis, 2, 6}}, "SHUTDOWN": {1, version{redis, 2, 6}},
		"SRANDMEMBER": {2, version{redis, 2, 6}}, "PING": {1, version{redis, 2, 8}},
		"EXISTS": {2, version{redis, 3, 0}}, "MIGRATE": {6, version{redis, 3, 0}}, "RESTORE": {4, version{redis, 3, 0}},
		"BGSAVE": {1, version{redis, 3, 2}}, "SPOP": {2, version{redis, 3, 2}},
		"FLUSHALL": {1, version{redis, 4, 0}}, "FLUSHDB": {1, version{redis, 4, 0}}, "HSET": {4, version{redis, 4, 0}},
		"LPUSHX": {3, version{redis, 4, 0}}, "RPUSHX": {3, version{redis, 4, 0}}, "AUTH": {2, version{redis, 6, 0}},
		"LPOP": {2, version{redis, 6, 2}}, "RPOP": {2, version{redis, 6, 2}}, "PSYNC": {3, version{redis, 6, 2}},
	}
)

// merge returns the rows by name, which puts subcommands right after their command.
func merge(surveys []survey) ([]row, error) {
	newest := map[string]facts{}
	for _, s := range surveys {
		for name, f := range s.commands {
			if known, ok := newest[name]; ok && known.since.major > 0 && known.keys != f.keys {
				return nil, fmt.Errorf("%s moves its keys in %s", name, s.version)
			}
			newest[name] = f
		}
	}
	var rows []row
	for _, name := range slices.Sorted(maps.Keys(newest)) {
		rows = append(rows, row{name, newest[name], stepsOf(name, surveys)})
	}
	return rows, nil
}

func stepsOf(name string, surveys []survey) (steps []step) {
	parent, _, isSubcommand := strings.Cut(name, " ")
	var arity, atFork int
	floor, last := oldest, redis // floor is the first version that no survey so far speaks for
	for _, s := range surveys {
		f, has := s.commands[name]
		if _, hasParent := s.commands[parent]; isSubcommand && hasParent && s.version.compare(firstWithDocs) < 0 {
			continue // it has subcommands, and lists none
		}
		if s.version.product != last {
			arity, floor, last = atFork, firstValkey, s.version.product
		}
		if f.arity != arity {
			from := s.version
			if has && arity == 0 {
				since := slices.MaxFunc([]version{floor, dateOf(name, last, surveys), dateOf(parent, last, surveys)}, version.compare)
				from = slices.MinFunc([]version{from, since}, version.compare)
			}
			if w, ok := widened[name]; ok && arity == 0 {
				steps, from = append(steps, step{from, w.words}), w.in
			}
			steps, arity = append(steps, step{from, f.arity}), f.arity
		}
		if s.version.compare(forkedFrom) <= 0 {
			atFork = arity
		}
		floor = version{last, s.version.major, s.version.minor + 1}
	}
	return steps
}

// dateOf returns the version that brought a command to a product. Where nothing
// says, it is the first that was seen to have it.
func dateOf(name string, p product, surveys []survey) version {
	if v, ok := undated[name]; ok {
		return v
	}
	var seen version
	for _, s := range surveys {
		if f, has := s.commands[name]; has && s.version.product == p {
			if f.since.major > 0 {
				return f.since
			}
			if seen.major == 0 {
				seen = s.version
			}
		}
	}
	return seen
}
