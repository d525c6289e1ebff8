package salvage

import "math"

const (
	// sampleSize members show nearly all that one in a hundred has.
	sampleSize = 1 << 10
	// plainString is the longest that a plain chain has. Most lengths in noise or in text are longer.
	plainString = 4 << 10
	// A chain is plain once it is worth so much. One string of noise in three frames as a
	// short one, and few of those are text.
	plainWorth, textWorth = 64, 4
	shortestPlain         = plainWorth / textWorth
	// A chain may start with a few false members that lead to real ones, and end with a few.
	falseEnds = 4
)

var unranked = math.Inf(1)

// plainChain counts the members, up to most, that follow each other from an offset on and have no long
// string. It reports whether they are too many for chance. That takes no knowledge of their looks.
func (f *follower) plainChain(at, until, most int64) (n, end int64, plain bool) {
	const shortText, mostTests = 3, 4
	var m member
	worth, tests := 0, 0
	for ; n < most && at < until && f.read(at, plainString, &m) == framed && !m.spoiled; n, at = n+1, m.to {
		if c := &m.cells[f.name]; c.stored != 0 || len(c.text) >= shortText && !hasControls(c.text) {
			worth += textWorth
		} else if len(c.text) > 0 || f.isArray() {
			worth++
		} else if tests++; tests <= mostTests && worth > 0 && len(f.parts) == 1 && f.recordsAt(at) == surely {
			break // the type of a string's record reads as an empty member
		}
	}
	return n, at, worth >= plainWorth
}

// falseStart is how many members may be false at the start of a chain of n that a search found.
func falseStart(n int64) int64 { return max(n/8, falseEnds) }

// study learns the looks of the members of a table that starts at an offset, and claims so many.
func (f *follower) study(from, claimed int64) {
	const reach, enough = 1 << 20, sampleSize / 4
	until := min(f.fenceAfter(from), from+reach)
	for at := from; claimed >= shortestPlain && at < until && int64(f.looks.members) < min(claimed/4+1, enough) && f.mayWork(at); at++ {
		at = f.in.afterZeros(at, until)
		// With members lost, the last that it claims are the keys after it.
		n, end, plain := f.plainChain(at, math.MaxInt64, min(sampleSize, max(claimed/2-int64(f.looks.members), plainWorth), claimed))
		if !plain {
			continue
		}
		skipped := falseStart(n)
		if at == from {
			skipped = 0
		}
		f.learnChain(at, skipped, n-falseEnds)
		at = end
	}
	if f.looks.members == 0 {
		f.learnChain(from, 0, f.firstMembers(from, min(claimed, enough)))
	}
	f.looks.settle()
}

// firstMembers counts those at the start of a table that are likely to be real,
// where they are too few or too long for a plain chain.
func (f *follower) firstMembers(at, most int64) (n int64) {
	var m member
	for text := true; n < most; n, at = n+1, m.to {
		if f.read(at, f.looks.longest(), &m) != framed || m.spoiled {
			return max(n-1, min(n, 1))
		}
		isText := !hasControls(m.cells[0].text) && !hasControls(m.cells[1].text) && !hasControls(m.cells[2].text)
		// The second string may be the first value of a hash.
		if text && !isText && n > 1 {
			break
		}
		text = text && isText
	}
	return n
}

// learnChain learns the members of a chain from one number up to another. Misread digits can
// pass for dozens of members in its midst, so it leaves out those that are unlike most.
func (f *follower) learnChain(at, first, end int64) {
	const oneIn = 32
	each := func(use func(m *member, previous float64)) {
		m := member{to: at}
		for n, previous := int64(0), unranked; n < end && f.read(m.to, f.in.MaxString, &m) == framed; n, previous = n+1, m.rank {
			if n >= first {
				use(&m, previous)
			}
		}
	}
	rough := new(looks)
	each(rough.learn)
	rough.settleWithout(rough.members / oneIn)
	each(func(m *member, previous float64) {
		if rough.judge(m, len(f.parts), previous) != unlike {
			f.looks.learn(m, previous)
		}
	})
}
