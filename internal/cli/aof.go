package cli

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/aof"
)

const groupAOF = "An AOF's commands"

// cutFlags end an AOF early.
func cutFlags(to *aof.Cut) []cli.Flag {
	return inGroup(groupAOF,
		option("before", "stop before command `N`", &to.Before, commandNumber),
		option("until", "stop after the last command stamped `TIME` or earlier: Unix seconds, or RFC 3339", &to.Until, parseTime),
	)
}

func withoutFlag(to *aof.Cut) []cli.Flag {
	return inGroup(groupAOF, several("without", "leave out command `N`; repeatable", &to.Without, commandNumber))
}

var commandNumber = intInRange[int64](1, math.MaxInt64-1)

func parseTime(s string) (time.Time, error) {
	// A count of milliseconds would be taken for a time that no command reaches.
	const year5000 = 95_617_584_000
	if seconds, err := intInRange[int64](0, year5000)(s); err == nil {
		return time.Unix(seconds, 0), nil
	}
	t, err := time.Parse(time.RFC3339, strings.Replace(s, " ", "T", 1))
	if err != nil || t.Unix() < 0 {
		return t, fmt.Errorf("%q is not a time such as 1797846871 or 2026-12-21T09:54:31Z", s)
	}
	return t, nil
}
