package repair_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/zltool/zltool/internal/dev/clitest"
	. "github.com/zltool/zltool/internal/dev/testenv"
)

func TestAWholeCopyOfATornKeyHasTheName(t *testing.T) {
	t.Parallel()
	members := shuffled(1, "member:", 0, 600)
	var nodes []string
	for part := range slices.Chunk(members, 50) {
		nodes = append(nodes, Listpack(part...))
	}
	for name, record := range map[string]string{
		"set": setOf("big", members), "hash": hashOf("big", members), "packed hash": "\x10" + Str("big", Listpack(members...)), "list": List("big", nodes...),
	} {
		t.Run(name, func(t *testing.T) {
			whole := among(record)
			// The block that comes twice starts before the key, and ends within it.
			from := offsetOf(whole, "big") - 300
			r := Repair(t, slices.Concat(whole[:from+2048], whole[from:]))
			if storedKeys(r.Output)["big"] != record || r.Exit != 1 {
				t.Errorf("exit %d, and %.300s", r.Exit, r.Actions())
			}
		})
	}
}

// The field "bio" reads as a sorted set with a name of 8,809 bytes.
func TestTheRestOfATornMemberSwallowsNoKeys(t *testing.T) {
	t.Parallel()
	rng := Seeded(1)
	var records []string
	for i := range 200 {
		records = append(records, hashOf(fmt.Sprint("user:", i), []string{"age", fmt.Sprint("y", i), "name", "Ada", "bio", randomText(rng, words, 300, 300), "city", "Oslo"}))
	}
	whole := counted("REDIS0010", len(records), records)
	spans := keySpans(whole)
	for name, block := range map[string][]byte{"zeros": make([]byte, 4096), "noise": Noise(rng, 4096)} {
		t.Run(name, func(t *testing.T) {
			for first := spans["user:50"][0] + 10; first < spans["user:50"][0]+36; first++ {
				second := first + 2*len(block)
				got := storedKeys(Repair(t, Changed(Changed(whole, first, block...), second, block...)).Output)
				for key, span := range spans {
					if span[0] >= first+len(block) && span[1] <= second && got[key] != string(whole[span[0]:span[1]]) {
						t.Fatalf("with damage at %d and %d, %s is lost", first, second, key)
					}
				}
			}
		})
	}
}

func TestTwoValuesThatMissingBytesJoinAreInDoubt(t *testing.T) {
	t.Parallel()
	first, second := shuffled(1, "member:", 10_000, 2000), shuffled(2, "member:", 20_000, 2000)
	whole := among(setOf("big", first), setOf("other", second))
	for to, doubted := range map[string]bool{second[1500]: true, first[1500]: false} {
		r := Repair(t, without(whole, offsetOf(whole, first[1000])+3, offsetOf(whole, to)+5))
		if slices.ContainsFunc(r.Changes, func(c Change) bool { return strings.Contains(c.Message, "may be another key's") }) != doubted {
			t.Errorf("up to %s: %+v", to, r.Changes)
		}
	}
}

// Members with no key then follow each other closely, and some are tried and turned down.
func TestValuesBetweenTwoBlocksOfNoise(t *testing.T) {
	t.Parallel()
	const block = 4096
	rng := Seeded(3)
	var records []string
	for i := range 12 {
		var members []string
		for range 130 + rng.IntN(400) {
			members = append(members, uuid(rng))
		}
		records = append(records, setOf(fmt.Sprint("tags:", i), members))
	}
	whole := counted("REDIS0010", len(records), records)
	spans := keySpans(whole)
	for first := 4 * block; first < len(whole)/2; first += block {
		second := first + (2+first/block%2)*block
		r := Repair(t, Changed(Changed(whole, first, Noise(rng, block)...), second, Noise(rng, block)...))
		for i := 1; i < len(r.Skipped); i++ {
			if last := r.Skipped[i-1]; r.Skipped[i].Offset <= last.Offset+last.Length {
				t.Errorf("with damage at %d and %d, the skipped stretches are out of order: %v", first, second, r.Skipped)
			}
		}
		got := storedKeys(r.Output)
		for key, span := range spans {
			if (span[1] <= first || span[0] >= second+block) && got[key] != string(whole[span[0]:span[1]]) {
				t.Errorf("with damage at %d and %d, %s is lost", first, second, key)
			}
		}
	}
}

func TestStringsAfterAHashWithFieldExpiryKeepTheirNames(t *testing.T) {
	t.Parallel()
	whole := Read(t, "large-values/hash-expiry.rdb")
	big := keySpans(whole)["big"]
	for left := 300; left < 900; left += 100 {
		h := hole{from: big[0], to: big[1] - left, file: zeroed(whole, big[0], big[1]-left)}
		if a := h.aftermath(whole, Repair(t, h.file).Output); len(a.lost) > 0 {
			t.Errorf("with zeros up to %d, %d keys are lost", h.to, len(a.lost))
		}
	}
	// This sector comes twice with no fault, so the count runs out before the fields do.
	if r := Repair(t, slices.Concat(whole[:83968], whole[83968-512:])); !slices.Equal(membersOf(r.Output)["big"], membersOf(whole)["big"]) {
		t.Errorf("a repeated sector costs fields: %.300s", r.Actions())
	}
}

func TestBinaryMembersGoOnAfterTheDamage(t *testing.T) {
	t.Parallel()
	rng := Seeded(4)
	var digests []string
	for i := range 3000 {
		digest := Noise(rng, 16)
		if i < 600 {
			digest = bytes.ReplaceAll(digest, []byte{0xF3}, []byte{1}) // as chance can leave a byte out of the first members
		}
		digests = append(digests, string(digest))
	}
	// Its length is a hash's type, and it starts with a number for a name and the size of a blob.
	digests[598] = "\xC0\x94\x34" + digests[598][3:]
	whole := among(setOf("big", digests))
	recoverKey(t, "big", whole, blanked(whole, offsetOf(whole, digests[600])+9, 4096)).want(t, 2740, 0)
	recoverKey(t, "big", whole, without(whole, offsetOf(whole, digests[900]), offsetOf(whole, digests[1100]))).want(t, 2800, 0)
}

func TestAByteThatComesLateIsNoSeam(t *testing.T) {
	t.Parallel()
	members := shuffled(1, "member:", 10_000, 6000)
	for i := 3000; i < len(members); i += 10 {
		members[i] += "!"
	}
	whole := among(setOf("big", members))
	recoverKey(t, "big", whole, without(whole, offsetOf(whole, members[2000]), offsetOf(whole, members[2100]))).want(t, 5890, 0)
}
