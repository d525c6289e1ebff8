package salvage

import "github.com/zltool/zltool/internal/value"

// numbers are some of an intset's members.
type numbers struct {
	data  []byte
	width int
}

func isIntWidth(n int) bool { return n == 2 || n == 4 || n == 8 }

func (s numbers) count() int { return len(s.data) / s.width }

func (s numbers) at(i int) int64 { return value.Signed(s.data[i*s.width:][:s.width]) }

// without leaves off so many of the first and of the last.
func (s numbers) without(first, last int) numbers {
	to := max(s.count()-last, 0)
	return numbers{s.data[min(first, to)*s.width : to*s.width], s.width}
}

// rising returns the first numbers, as far as they rise.
func (s numbers) rising() numbers {
	n := min(s.count(), 1)
	for n < s.count() && s.at(n) > s.at(n-1) {
		n++
	}
	return s.without(0, s.count()-n)
}

// risingToEnd returns the last numbers, from where they rise.
func (s numbers) risingToEnd() numbers {
	s.data = s.data[len(s.data)%s.width:]
	i := max(s.count()-1, 0)
	for i > 0 && s.at(i-1) < s.at(i) {
		i--
	}
	return s.without(i, 0)
}

// doubtful counts the numbers at the start, or for a side of -1 at the end, that
// damage may have made. Noise rises half of the time, but by leaps.
func (s numbers) doubtful(side int) int {
	const torn, reach, leap = 2, 8, 16
	n := s.count()
	if n <= 2*reach {
		return min(n, torn)
	}
	usual := (float64(s.at(n-1-reach)) - float64(s.at(reach))) / float64(max(n-1-2*reach, 1))
	for i := reach; i > torn; i-- {
		at := i
		if side < 0 {
			at = n - i
		}
		if float64(s.at(at))-float64(s.at(at-1)) > leap*max(usual, 1) {
			return i
		}
	}
	return torn
}
