package main

import (
	"cmp"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
)

type product string

const (
	redis  product = "redis"
	valkey product = "valkey"
)

type version struct {
	product      product
	major, minor int
}

// compare puts every Redis before any Valkey.
func (v version) compare(other version) int {
	return cmp.Or(cmp.Compare(v.product, other.product), v.major-other.major, v.minor-other.minor)
}

// String spells v as internal/server does.
func (v version) String() string { return fmt.Sprintf("%s(%d, %d)", v.product, v.major, v.minor) }

// parseVersion gives 0.0 for no text.
func parseVersion(p product, text string) version {
	v := version{product: p}
	_, _ = fmt.Sscanf(text, "%d.%d", &v.major, &v.minor)
	return v
}

// A survey is what one server says of its commands.
type survey struct {
	version  version
	commands map[string]facts
}

type facts struct {
	arity                   int
	writes, onLists, module bool
	keys                    keys
	since                   version
}

// keys are as in internal/server.
type keys struct {
	first, last, step  int
	countAt, countStep int
	amongOptions       bool
}

var (
	versionLine = regexp.MustCompile(`^(\w+) server v=([\d.]+)`)
	// firstWithDocs also brought subcommands, key specifications and the guard on DEBUG.
	firstWithDocs = version{redis, 7, 0}
)

func surveyServer(program string) (survey, error) {
	out, err := exec.Command(program, "--version").Output()
	m := versionLine.FindStringSubmatch(string(out))
	if m == nil {
		return survey{}, cmp.Or(err, fmt.Errorf("--version says %q", out))
	}
	s := survey{parseVersion(product(strings.ToLower(m[1])), m[2]), map[string]facts{}}
	var settings []string
	if s.version.compare(firstWithDocs) >= 0 {
		settings = []string{"--enable-debug-command", "yes"}
	}
	// Redis 8 lists internal commands only to such a client, and runs them from an AOF.
	replies, err := ask(program, settings, "DEBUG MARK-INTERNAL-CLIENT", "COMMAND", "COMMAND DOCS")
	if err != nil {
		return s, err
	}
	if len(replies[1].items) == 0 {
		return s, fmt.Errorf("COMMAND says %q", replies[1].text)
	}
	return s, s.add(replies[1], replies[2])
}

// The parts of a command's entry in the reply to COMMAND.
const (
	nameAt = iota
	arityAt
	flagsAt
	firstKeyAt
	lastKeyAt
	keyStepAt
	categoriesAt
	_
	keySpecsAt
	subcommandsAt
)

func (s survey) add(entries, docs reply) error {
	for _, entry := range entries.items {
		name, flags := entry.at(nameAt).text, entry.at(flagsAt)
		doc := docs.field(name)
		k, err := keysOf(entry)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		s.commands[strings.ToUpper(strings.ReplaceAll(name, "|", " "))] = facts{
			arity: entry.at(arityAt).number(), keys: k,
			writes: flags.has("write"), module: flags.has("module"), onLists: entry.at(categoriesAt).has("@list"),
			since: parseVersion(s.version.product, doc.field("since").text),
		}
		if err := s.add(entry.at(subcommandsAt), doc.field("subcommands")); err != nil {
			return err
		}
	}
	return nil
}

func keysOf(entry reply) (keys, error) {
	// The server has already joined the specifications that make one range.
	k := keys{first: entry.at(firstKeyAt).number(), last: entry.at(lastKeyAt).number(), step: entry.at(keyStepAt).number()}
	specs := entry.at(keySpecsAt).items
	k.amongOptions = specs == nil && entry.at(flagsAt).has("movablekeys")
	for _, spec := range specs {
		begin, find := spec.field("begin_search"), spec.field("find_keys")
		index, how := begin.field("spec").field("index").number(), find.field("spec")
		switch {
		case spec.field("flags").has("not_key"):
			return keys{}, nil
		case begin.field("type").text != "index":
			k.amongOptions = true
		case find.field("type").text == "keynum" && k.countAt == 0 && how.field("firstkey").number() == how.field("keynumidx").number()+1:
			k.countAt, k.countStep = index+how.field("keynumidx").number(), how.field("keystep").number()
		case find.field("type").text != "range" || how.field("limit").number() != 0 || k.last >= 0 && index > k.last:
			return k, fmt.Errorf("the table has no form for the keys from word %d", index)
		}
	}
	return k, nil
}
