package salvage

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/zltool/zltool/internal/dev/testenv"
	"github.com/zltool/zltool/pkg/rdb"
)

func TestStreamKeepsGroupsThroughDamage(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, server testenv.Server) {
		const pending, inOnePage = 1200, page/pendingSize + 4
		r, rng := server.Start(t), rand.New(rand.NewPCG(4, 4))
		s := streamShape{id: clockID, fields: shortFields, pending: pending}.sample(t, r, pending)
		mail, search := bytes.Index(s.value, []byte("\x04mail")), bytes.Index(s.value, []byte("\x06search"))
		worker := bytes.Index(s.value, []byte("\x08worker-1"))
		for name, c := range map[string]struct {
			at, groups, pending int
			// ownerless says that some entries go to lost+found.
			ownerless bool
			loss      string
		}{
			"in the pending list":        {mail + 5000, 3, 2*pending - inOnePage, false, "pending entries of the group mail"},
			"in the last pending list":   {search + 5000, 3, 2*pending - inOnePage, false, "pending entries of the group search"},
			"in a consumer's ids":        {worker + 200, 3, 2 * pending, false, ""},
			"over a consumer's name":     {worker - 200, 3, 2 * pending, true, "1 consumer of the group mail"},
			"over the next group's name": {search - 2000, 2, pending, false, "1 group"},
			"over the state":             {mail - 2000, 2, pending, false, "at least 1 group"},
			"up to the first group":      {mail - page, 3, 2 * pending, false, "its last id"},
		} {
			for _, damage := range lostBlocks {
				data := damage.apply(rng, s.value, c.at)
				got := s.try(t, r, data)
				all := len(got.owners)
				maps.DeleteFunc(got.owners, func(_, owner string) bool { return owner == foundConsumer })
				groups, wrongGroups := compare(got.groups, s.groups)
				kept, wrongPending := compare(got.pending, s.pending)
				_, wrongOwners := compare(got.owners, s.owners)
				losses := strings.Join(got.own.Losses, "; ")
				if groups != c.groups || kept < c.pending || wrongGroups+wrongPending+wrongOwners+got.wrong > 0 || got.To != int64(len(data)) ||
					c.ownerless != (len(got.owners) < all) || !strings.Contains(losses, c.loss) || (c.loss == "") != (losses == "") {
					t.Errorf("%s %s: %d groups, %d pending, wrong %d/%d/%d, %+v", damage.name, name, groups, kept, wrongGroups, wrongPending, wrongOwners, got.Result)
				}
			}
		}
		r.Send("XGROUP", "DESTROY", "s", "unused")
		ends := sampleOf(t, r, "s")
		for _, damage := range lostBlocks {
			data := damage.apply(rng, ends.value, len(ends.value)-page-500)
			if got := ends.try(t, r, data); got.To != int64(len(data)) || !maps.Equal(got.owners, ends.owners) {
				t.Errorf("%s in the last ids: %+v", damage.name, got.Result)
			}
		}
		// Whatever is hit, the server takes the result and no group is made up.
		for range testenv.Rounds(10) {
			at, damage := rng.IntN(len(s.value)), slices.Concat(lostBlocks, []streamDamage{repeatedBlock, staleBlock})[rng.IntN(5)]
			for name := range s.try(t, r, damage.apply(rng, s.value, at)).groups {
				if s.groups[name] == "" {
					t.Errorf("%s at %d: the group %q", damage.name, at, name)
				}
			}
		}
	})
}

// Groups read the same ids, so with bytes missing, one can go on as another.
func TestStreamDoubtsAGroupThatMayBeMadeOfTwo(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, server testenv.Server) {
		r := server.Start(t)
		streamShape{id: countedID, fields: shortFields, pending: 20}.fill(t, r, "s", 100)
		r.Send("XREADGROUP", "GROUP", "search", "worker-0", "COUNT", "10", "STREAMS", "s", ">")
		r.Send("XCLAIM", "s", "search", "worker-0", "0", "25-0", "TIME", "1700000000255") // whose first byte starts no name
		s := sampleOf(t, r, "s")
		mail, search := bytes.Index(s.value, []byte("\x04mail")), bytes.Index(s.value, []byte("\x06search"))
		entry := func(group int, ms uint64) int {
			return group + bytes.Index(s.value[group:], appendRawID(nil, rdb.StreamID{Ms: ms}))
		}
		for name, c := range map[string]struct {
			from, to int
			doubt    string
		}{
			"with too many entries": {entry(mail, 5), entry(search, 8), "the group mail may have"},
			"with as many":          {entry(mail, 5), entry(search, 15), "the group mail may have"},
			"with too few":          {entry(mail, 5), entry(search, 25), "the group mail may have"},
			"after the name":        {mail + len("\x04mail"), search + len("\x06search"), "one of its groups may have"},
			"into an id's zeros":    {mail + len("\x04mail"), entry(search, 25) + 7, "the last id of the group mail borders"},
		} {
			got := s.try(t, r, slices.Concat(s.value[:c.from], s.value[c.to:]))
			if !strings.Contains(strings.Join(got.own.Doubts, "; "), c.doubt) {
				t.Errorf("%s: %+v", name, got.Result)
			}
		}
	})
}

func TestStreamGroupReadsOnPastLostEntries(t *testing.T) {
	t.Parallel()
	testenv.EachServer(t, func(t *testing.T, server testenv.Server) {
		r := server.Start(t)
		s := streamShape{id: countedID, fields: shortFields, pending: 20}.sample(t, r, 1500)
		got := s.try(t, r, overlaid(s.value, 150, make([]byte, s.nodeOffsets()[3]-150)))
		// Some of its pending entries are among the lost.
		testenv.Must(r.Send("XREADGROUP", "GROUP", "mail", "worker-0", "STREAMS", "restored", "0").Result())
		read := testenv.Must(r.XReadGroup(t.Context(), &redis.XReadGroupArgs{Group: "mail", Consumer: "new", Streams: []string{"restored", ">"}, Block: -1}).Result())[0].Messages
		if len(read) != 1200 || got.own.Lost+got.own.Kept != 1500 {
			t.Errorf("it read %d of %+v", len(read), got.own)
		}
		// The lost entries count as deleted, so that a server does not trust a group's lag.
		info := testenv.Must(r.XInfoStream(t.Context(), "restored").Result())
		if !server.Before7() && (info.EntriesAdded != 1500 || info.MaxDeletedEntryID != "300-18446744073709551615") {
			t.Errorf("%+v", info)
		}
	})
}
