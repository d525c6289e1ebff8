package packed_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/zltool/zltool/pkg/internal/packtest"
	"github.com/zltool/zltool/pkg/packed"
)

func TestOnlyCanonicalNumbersAreIntegers(t *testing.T) {
	texts := []string{"0", "00", "-1", "1 ", " 1", "1e3", "1/", "1:", "-9223372036854775808", "-9223372036854775809", "18446744073709551617"}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		texts = append(texts, string(packtest.Element(rng)))
	}
	for _, text := range texts {
		n, err := strconv.ParseInt(text, 10, 64)
		v := packed.ValueOf([]byte(text))
		if v.IsInt != (err == nil && strconv.FormatInt(n, 10) == text) || v.String() != text || !v.Equal([]byte(text)) || v.Equal([]byte("0"+text)) {
			t.Errorf("ValueOf(%q) = %#v", text, v)
		}
	}
}

func TestAppendInt(t *testing.T) {
	numbers := []int64{math.MinInt64, math.MaxInt64}
	for n := int64(1); n > 0 && n <= 1e18; n *= 10 {
		numbers = append(numbers, n, n-1, -n, 1-n)
	}
	rng := rand.New(rand.NewPCG(2, 2))
	for range 10000 {
		numbers = append(numbers, int64(rng.Uint64())>>rng.IntN(64))
	}
	for _, n := range numbers {
		if got := string(packed.AppendInt([]byte("x"), n)); got != "x"+strconv.FormatInt(n, 10) {
			t.Errorf("%d gives %s", n, got)
		}
	}
}

func ExampleValueOf() {
	fmt.Println(packed.ValueOf([]byte("7")).IsInt, packed.ValueOf([]byte("007")).IsInt)
	// Output: true false
}
