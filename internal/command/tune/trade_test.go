package tune

import (
	"slices"
	"testing"
)

func TestTheBestTradeAsksLeastOfAServer(t *testing.T) {
	t.Parallel()
	at := func(fill, depth int, memory int64) Setting {
		return Setting{Fill: fill, Depth: depth, MemoryBytes: memory}
	}
	for name, c := range map[string]struct{ best, other Setting }{
		"no compression, for 5% more":          {at(-2, 0, 1050), at(-2, 1, 1000)},
		"compression, to save over 5%":         {at(-2, 1, 1000), at(-2, 0, 1051)},
		"large nodes before any compression":   {at(-5, 0, 1010), at(-2, 1, 1000)},
		"the default size before a larger one": {at(-2, 0, 1010), at(-3, 0, 1000)},
		"the default size before a smaller":    {at(-2, 0, 1010), at(-1, 0, 1000)},
		"a smaller size before a larger":       {at(-1, 0, 1010), at(-3, 0, 1000)},
		"the nearer of two larger sizes":       {at(-3, 0, 1010), at(-4, 0, 1000)},
		"the size before the depth":            {at(-2, 1, 1010), at(-3, 3, 1000)},
		"more raw nodes":                       {at(-2, 3, 1010), at(-2, 1, 1000)},
	} {
		settings := []Setting{c.best, c.other}
		for range 2 {
			if got := bestTrade(settings); got != c.best {
				t.Errorf("%s: of %+v, got %+v", name, settings, got)
			}
			slices.Reverse(settings)
		}
	}
}
