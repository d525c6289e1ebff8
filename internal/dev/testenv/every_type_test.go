package testenv

import "testing"

func TestEveryTypeComesInBothEncodings(t *testing.T) {
	t.Parallel()
	EachServer(t, func(t *testing.T, s Server) {
		r := s.Start(t)
		r.FillEveryType(t, 1)
		for _, kind := range []string{"string", "hash", "integers", "zset"} {
			small, large := r.ObjectEncoding(t.Context(), "small "+kind).Val(), r.ObjectEncoding(t.Context(), "large "+kind).Val()
			if small == "" || large == "" || small == large {
				t.Errorf("%s: %q and %q", kind, small, large)
			}
		}
	})
}
