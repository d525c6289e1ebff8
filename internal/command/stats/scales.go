package stats

import "fmt"

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	year   = 365 * day

	mostSteps = 7
)

// A scale is the bars of a histogram, from the lowest.
type scale [mostSteps]struct {
	from  int64
	label string
}

// durations are in seconds.
var durations = scale{
	{0, "under a minute"}, {minute, "1 to 60 minutes"}, {hour, "1 to 24 hours"}, {day, "1 to 7 days"},
	{7 * day, "7 to 30 days"}, {30 * day, "30 to 365 days"}, {year, "a year or more"},
}

// frequencies are of a server's logarithmic counter, which starts at 5.
var frequencies = scale{
	{0, "0 to 4"}, {5, "5"}, {6, "6 to 9"}, {10, "10 to 19"}, {20, "20 to 49"}, {50, "50 to 99"}, {100, "100 to 255"},
}

func (s *scale) place(n int64) (i int) {
	for i+1 < len(s) && n >= s[i+1].from {
		i++
	}
	return i
}

// A Band is one bar of a histogram of keys.
type Band struct {
	Label string `json:"label"`
	Load
}

func appendBand(bands []Band, label string, l Load) []Band {
	if l.Keys == 0 {
		return bands
	}
	return append(bands, Band{label, l})
}

func (s *scale) appendBands(bands []Band, loads *[mostSteps]Load) []Band {
	for i, l := range loads {
		bands = appendBand(bands, s[i].label, l)
	}
	return bands
}

// roughly reads like "3 hours", in the largest unit of which there are two.
func roughly(seconds int64) string {
	for _, unit := range []struct {
		seconds int64
		name    string
	}{{year, "years"}, {day, "days"}, {hour, "hours"}, {minute, "min"}} {
		if seconds >= 2*unit.seconds {
			return fmt.Sprint(seconds/unit.seconds, " ", unit.name)
		}
	}
	return fmt.Sprint(seconds, " s")
}
