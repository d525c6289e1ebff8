package text

import (
	"fmt"
	"strconv"

	"github.com/mattn/go-runewidth"
)

// Fit cuts s to width columns. It marks the cut, as it does if more is set.
func Fit(s string, width int, more bool) string {
	if more {
		s += "…"
	}
	return runewidth.Truncate(s, width, "…")
}

// Size reads like "1.5 MiB".
func Size[T ~int | ~int64](bytes T) string {
	if bytes < 1024 && bytes > -1024 {
		return fmt.Sprintf("%d B", bytes)
	}
	n, units := float64(bytes)/1024, "KMGTPE"
	for (n >= 1024 || n <= -1024) && len(units) > 1 {
		n, units = n/1024, units[1:]
	}
	return fmt.Sprintf("%.1f %ciB", n, units[0])
}

// Count reads like "1 key" or "3 keys".
func Count[T ~int | ~int64 | ~uint64](n T, noun string) string {
	switch {
	case n == 1:
	case noun == "entry":
		noun = "entries"
	default:
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Int is n in decimal.
func Int[T ~int | ~int32 | ~int64 | ~uint32](n T) string { return strconv.FormatInt(int64(n), 10) }

// Ratio reads like "2.21x", or "-" if there is nothing to divide by.
func Ratio[T ~int | ~int64](a, b T) string {
	if b == 0 {
		return "-"
	}
	return fmt.Sprintf("%.2fx", float64(a)/float64(b))
}
