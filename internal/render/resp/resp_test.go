package resp_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/zltool/zltool/internal/render/resp"
)

func TestLengthsAtEveryWidth(t *testing.T) {
	bulk := func(s string) string { return fmt.Sprintf("x$%d\r\n%s\r\n", len(s), s) }
	numbers := []int64{math.MinInt64, math.MaxInt64}
	for n := int64(1); n <= 1e18 && n > 0; n *= 10 {
		numbers = append(numbers, n, n-1, -n, 1-n)
	}
	for _, n := range numbers {
		if got := string(resp.AppendInt([]byte("x"), n)); got != bulk(fmt.Sprint(n)) {
			t.Errorf("%d gives %q", n, got)
		}
	}
	for _, n := range []int{0, 9, 10, 99, 100, 1000} {
		s := strings.Repeat("a", n)
		if got := string(resp.AppendBulk([]byte("x"), []byte(s))); got != bulk(s) {
			t.Errorf("%d bytes give %.20q", n, got)
		}
	}
}
