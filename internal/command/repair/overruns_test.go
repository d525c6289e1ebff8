package repair_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

// Text never fails to frame, so a hash that lost its place runs on for long.
func TestKeysAfterAHashThatRunsOn(t *testing.T) {
	t.Parallel()
	var records []string
	for _, key := range Numbered("user:", 60) {
		records = append(records, "\x04"+Str(key)+Len(900)+Str(Numbered("field-name-", 1800)...))
		for _, name := range Numbered(key+":", 50) {
			records = append(records, "\x00"+Str(name, "value"))
		}
	}
	whole, rng := Snapshot("REDIS0010", records...), Seeded(9)
	for range Rounds(10) {
		at := rng.IntN(len(whole) - 8192)
		for _, file := range [][]byte{Changed(whole, at, Noise(rng, 4096)...), slices.Concat(whole[:at], whole[at+4096:])} {
			// A page touches two hashes and the strings between them at most.
			if r := Repair(t, file); r.KeysKept < len(records)-53 {
				t.Errorf("after damage at %d, %d of %d keys are kept", at, r.KeysKept, len(records))
			}
		}
	}
}

func TestKeysComeBackHoweverFarAnOverrunGoes(t *testing.T) {
	t.Parallel()
	const claim = 17 << 20
	for _, size := range []int{400, 100_000} {
		if !Sweeping() && size < 1000 {
			continue
		}
		var keys []string
		for _, key := range Numbered("user:", 20<<20/size) {
			keys = append(keys, "\x00"+Str(key, strings.Repeat("x", size)))
		}
		for name, record := range map[string]string{
			"a string": "\x00" + Str("big") + Len(claim) + "value",
			"a member": "\x02" + Str("big") + Len(3) + Len(claim) + "member" + Str("a", "b"),
			"a count":  "\x02" + Str("big") + Len(claim) + Str(Numbered("member:", 20_000)...),
		} {
			t.Run(fmt.Sprint(name, " over values of ", size), func(t *testing.T) {
				want := keys
				if name == "a count" {
					want = slices.Concat(keys, big)
				}
				wantNames(t, counted("REDIS0010", len(keys)+1, []string{record}, keys), want)
			})
		}
	}
}

func TestAFewSwallowedKeysComeBack(t *testing.T) {
	t.Parallel()
	users, members := stringKeys("user:", 100), Str(Numbered("member:", 300)...)
	for extra := 1; extra <= 12; extra++ {
		// With three too many, the set ends where a key does, and nothing shows it.
		if extra != 3 {
			wantNames(t, counted("REDIS0010", 101, []string{"\x02" + Str("big") + Len(300+extra) + members}, users), users, big)
		}
	}
	// More damage ends the swallowed keys before the set's own fault shows.
	set, spliced := []string{"\x02" + Str("big") + Len(9000) + members}, []string{"\x00" + Str("user:torn") + Len(500)}
	wantNames(t, counted("REDIS0010", 101, set, users[:50], []string{"\x3F"}, users[50:]), users, big)
	r := Repair(t, spoiled(counted("REDIS0010", 101, set, users[:20], spliced, users[20:])))
	if got := storedKeys(r.Output); got["user:20"] != users[20] {
		t.Errorf("the key that a second overrun starts in is %q", got["user:20"])
	}
	swallowing := strings.Join(users[50:53], "")
	for name, noise := range map[string][]string{
		"a name of noise":          {"\x00" + Len(2000) + "\x01"},
		"a false start in a value": {junk[0], "\x00" + Str("some member") + Len(300+len(swallowing)) + strings.Repeat("x", 300)},
	} {
		t.Run(name, func(t *testing.T) {
			rest := slices.Concat(users[50:], stringKeys("user:10", 200))
			if name == "a name of noise" {
				wantNames(t, Snapshot("REDIS0010", slices.Concat(noise, rest)...), rest)
			} else {
				wantNames(t, counted("REDIS0010", 300, users[:50], noise, rest), users[:50], rest)
			}
		})
	}
}
