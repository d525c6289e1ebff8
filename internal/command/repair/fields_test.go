package repair_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/testenv"
)

// big stands for the large value among the names that are wanted.
var big = []string{"\x00" + Str("big", "")}

// expiringHash is a hash of type 24, in which each field's expiry is as given.
func expiringHash(prefix string, n int, expiry func(i int) int) []string {
	record := []byte("\x18" + Str("big") + U64(1<<42) + Len(n))
	for i, field := range Numbered(prefix, n) {
		record = append(record, Len(expiry(i))+Str(field, fmt.Sprint("v", i))...)
	}
	return []string{string(record)}
}

func TestFieldsOfAHashWithExpiryAreNoKeys(t *testing.T) {
	t.Parallel()
	users := stringKeys("user:", 300)
	for name, expiry := range map[string]func(int) int{
		"one in five":     func(i int) int { return i % 5 / 4 * i * 100 },
		"all at one time": func(int) int { return 1 },
		"within 63 ms":    func(i int) int { return i % 3 / 2 * (1 + i/80) },
		"only the first":  func(i int) int { return max(1-i, 0) },
	} {
		for _, prefix := range []string{"field:", "user:1000"} {
			t.Run(name+" as "+prefix, func(t *testing.T) {
				whole := counted("REDIS0012", 301, expiringHash(prefix, 5000, expiry), users)
				wantNames(t, Changed(whole, 4096, make([]byte, 4096)...), users, big)
				if prefix == "field:" {
					// Whole fields are missing, so the hash takes keys in their place.
					from, to := bytes.Index(whole, []byte("field:1000")), bytes.Index(whole, []byte("field:1100"))
					wantNames(t, slices.Concat(whole[:from], whole[to:]), users, big)
				}
			})
		}
	}
}

func TestFieldsThatFollowTheirHashAreNoKeys(t *testing.T) {
	t.Parallel()
	users, hash := stringKeys("user:", 100), expiringHash("field:", 500, func(int) int { return 0 })
	wantNames(t, counted("REDIS0012", 101, hash, stringKeys("field:", 10), users), hash, users)
}

func TestKeysThatJoinAHashsMiddle(t *testing.T) {
	t.Parallel()
	users, hash := stringKeys("user:", 100), expiringHash("field:", 500, func(i int) int { return i % 10 / 9 * 100 })[0]
	middle := hash[strings.Index(hash, "field:100")-2:]
	wantNames(t, counted("REDIS0012", 150, users[:50], []string{middle, "\x00" + Str("field:last", "v")}, users[50:]), users)
}

func TestKeysAreNotTakenForFields(t *testing.T) {
	t.Parallel()
	users := stringKeys("user:", 100)
	var ids []string
	for i := range 200 {
		ids = append(ids, fmt.Sprintf("%036d", i))
	}
	for name, record := range map[string][]string{
		"a set whose lengths are text": {"\x02" + Str("set:of:ids") + Len(40) + Str(ids[:40]...)},
		"a sound hash with expiry":     expiringHash("field:", 500, func(i int) int { return i * 100 }),
	} {
		t.Run(name, func(t *testing.T) {
			wantNames(t, counted("REDIS0012", 101, users[:50], junk, users[50:60], record, users[60:]), users, record)
		})
	}
	// The last field is torn, and its value claims the keys after it.
	fields := expiringHash("field:", 500, func(i int) int { return i % 5 * 100 })[0][100:]
	for _, claim := range []int{len(strings.Join(users[:5], "")) + 3, len(strings.Join(users[:30], ""))} {
		torn := Len(100) + Str("field:torn") + Len(claim)
		wantNames(t, counted("REDIS0012", 101, junk, []string{fields, Str("", "field:a", "v", "", "field:b", "v", "", "field:c", "v", "", "field:d", "v"), torn}, users), users)
	}
}

// In Valkey's hash, an expiry ends in a zero, and no expiry is eight end markers.
func TestValkeysFieldsAreNoKeys(t *testing.T) {
	t.Parallel()
	hash := "\x16" + Str("big") + Len(2000)
	for i, field := range Numbered("a-long-name-of-a-field:", 2000) {
		hash += Str(field, "value") + U64([]uint64{1 << 42, ^uint64(0)}[i%2])
	}
	users := stringKeys("user:", 50)
	if r := wantNames(t, Changed(counted("VALKEY080", 51, []string{hash}, users), 4096, make([]byte, 4096)...), users, big); r.KeysKept > len(users)+2 {
		t.Errorf("%d keys are kept", r.KeysKept)
	}
}
