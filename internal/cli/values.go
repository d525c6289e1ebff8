package cli

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
)

// A value is a flag that is parsed here. The library's own read 010 as octal,
// and split and trim keys.
type value struct {
	set     func(string) error
	last    string
	choices []string // if there are only a few
}

func (v *value) String() string { return v.last }

func (v *value) Set(s string) error {
	v.last = s
	return v.set(s)
}

// option returns a flag that stores into to. names is like "format f".
func option[T any](names, usage string, to *T, parse func(string) (T, error)) *cli.GenericFlag {
	all := strings.Fields(names)
	return &cli.GenericFlag{Name: all[0], Aliases: all[1:], Usage: usage, Value: &value{set: func(s string) (err error) {
		*to, err = parse(s)
		return err
	}}}
}

// repeated returns a flag that may be given many times.
func repeated[T any](name, usage string, to *[]T, parse func(string) (T, error)) *cli.GenericFlag {
	return option(name, usage, to, func(s string) ([]T, error) {
		one, err := parse(s)
		return append(*to, one), err
	})
}

// several returns a flag that takes a list with commas, and may be repeated.
// Each value counts once.
func several[T comparable](names, usage string, to *[]T, parse func(string) (T, error)) *cli.GenericFlag {
	return option(names, usage, to, func(s string) ([]T, error) {
		all := *to
		for part := range strings.SplitSeq(s, ",") {
			one, err := parse(strings.TrimSpace(part))
			if err != nil {
				return nil, err
			}
			if !slices.Contains(all, one) {
				all = append(all, one)
			}
		}
		return all, nil
	})
}

func toggle(name, usage string, to *bool) *cli.BoolFlag {
	return &cli.BoolFlag{Name: name, Usage: usage, Destination: to, DisableDefaultText: true}
}

func withDefault(flag *cli.GenericFlag, text string) *cli.GenericFlag {
	flag.DefaultText = text
	return flag
}

func anyText(s string) (string, error) {
	if s == "" {
		return "", errors.New("the value is empty")
	}
	return s, nil
}

func intInRange[T ~int | ~int64](low, high T) func(string) (T, error) {
	return func(s string) (T, error) {
		n, err := strconv.ParseInt(s, 10, 64)
		if err == nil && n >= int64(low) && n <= int64(high) {
			return T(n), nil
		}
		if int64(high) >= math.MaxInt32 {
			return 0, fmt.Errorf("%q is not a whole number of %d or more", s, low)
		}
		return 0, fmt.Errorf("%q is not a whole number from %d to %d", s, low, high)
	}
}

var (
	anyCount = intInRange[int64](0, math.MaxInt64)
	anyIndex = intInRange(0, math.MaxInt32)
	positive = intInRange(1, math.MaxInt32)
)

// choice returns a flag that takes one of a few words.
func choice[T ~string](names, usage string, to *T, choices ...T) *cli.GenericFlag {
	flag := option(names, usage, to, oneOf(choices))
	valueOf(flag).choices = wordsOf(choices)
	return flag
}

// choices is [several] for a few words.
func choices[T ~string](names, usage string, to *[]T, all ...T) *cli.GenericFlag {
	flag := several(names, usage, to, oneOf(all))
	valueOf(flag).choices = wordsOf(all)
	return flag
}

func oneOf[T ~string](choices []T) func(string) (T, error) {
	return func(s string) (T, error) {
		if !slices.Contains(choices, T(s)) {
			return "", fmt.Errorf("%q is not one of %s", s, listOf(choices))
		}
		return T(s), nil
	}
}

// valueOf returns an empty value for a flag that takes none.
func valueOf(flag cli.Flag) *value {
	if f, ok := flag.(*cli.GenericFlag); ok {
		if v, ok := f.Value.(*value); ok {
			return v
		}
	}
	return new(value)
}

func wordsOf[T ~string](choices []T) []string {
	words := make([]string, len(choices))
	for i, c := range choices {
		words[i] = string(c)
	}
	return words
}

func listOf[T ~string](choices []T) string { return strings.Join(wordsOf(choices), ", ") }

var sizeText = regexp.MustCompile(`(?i)^(\d{1,18}) ?([kmgt]?)(?:i?b)?$`)

// parseSize reads 512, 64K or 4GiB. Units are powers of 1024.
func parseSize(s string) (int64, error) {
	if m := sizeText.FindStringSubmatch(s); m != nil {
		n, _ := strconv.ParseInt(m[1], 10, 64)
		shift := 0
		if m[2] != "" {
			shift = 10 * (1 + strings.Index("kmgt", strings.ToLower(m[2])))
		}
		if n > 0 && n < math.MaxInt64>>shift {
			return n << shift, nil
		}
	}
	return 0, fmt.Errorf("%q is not a size such as 512MiB or 8GiB", s)
}

var longAge = regexp.MustCompile(`^(\d{1,5}(?:\.\d+)?)([dw])(.*)$`)

// parseAge reads a Go duration that may start with days or weeks.
func parseAge(s string) (time.Duration, error) {
	var hours float64
	rest := s
	if m := longAge.FindStringSubmatch(s); m != nil {
		hours, _ = strconv.ParseFloat(m[1], 64)
		if hours, rest = 24*hours, "0s"+m[3]; m[2] == "w" {
			hours *= 7
		}
	}
	age, err := time.ParseDuration(rest)
	if total := float64(age) + hours*float64(time.Hour); err == nil && total > 0 {
		return time.Duration(min(total, math.MaxInt64/2)), nil
	}
	return 0, fmt.Errorf("%q is not an age such as 90m, 26h or 7d", s)
}
