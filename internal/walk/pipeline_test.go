package walk_test

import (
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestOutputIsTheSameForAnyJobs(t *testing.T) {
	t.Parallel()
	rng := Seeded(2)
	for _, name := range []string{"all-types", "small-lists", "queues-ziplist"} {
		file := Read(t, "bench/"+name+".rdb")
		for range 6 {
			file = Changed(file, rng.IntN(len(file)), Noise(rng, 1<<rng.IntN(13))...)
		}
		for _, command := range []string{"check -f json", "dump -f json", "dump -f resp", "stats -f json", "repair -o -"} {
			args := append(strings.Fields(command), "-", "--jobs")
			alone := Pipe(file, append(args, "1")...).Exits(t, 1)
			for _, jobs := range []string{"2", "5", "64"} {
				if o := Pipe(file, append(args, jobs)...); o.Out != alone.Out || o.Err != alone.Err {
					t.Errorf("%s on %s differs with %s jobs", command, name, jobs)
				}
			}
		}
	}
}
