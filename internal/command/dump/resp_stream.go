package dump

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/render/resp"
	"github.com/zltool/zltool/internal/value"
	"github.com/zltool/zltool/pkg/rdb"
)

// A respStream holds a stream's commands until its end. Only then is it known
// whether commands can rebuild it, and which pending entries were deleted: XCLAIM
// takes no id that is not in the stream, so each of those is added, claimed and deleted again.
type respStream struct {
	entries, groups held
	index           held // the id of each entry, and where its command ends
	reads           held // how many entries each group has read
	count           int64
	first, last     rdb.StreamID // of the entries
	info            *rdb.StreamInfo

	group, consumer []byte
	pending         []rdb.StreamPending // of that group
	claims          int                 // by that consumer, or -1 if there is none
	claimed         []rdb.StreamID      // in any group
	reader          *bufio.Reader
}

// held is output that waits in a spool.
type held struct {
	sink
	spool spool.Spool
}

func (h *held) reset() {
	h.spool.Reset()
	h.sink = sink{buf: h.buf[:0], w: &h.spool}
}

func (h *held) len() int64 { return h.spool.Len() + int64(len(h.buf)) }

func (st *respStream) allHeld() [4]*held {
	return [...]*held{&st.entries, &st.groups, &st.index, &st.reads}
}

func (st *respStream) reset() {
	for _, h := range st.allHeld() {
		h.reset()
	}
	st.count, st.last, st.info, st.claims, st.pending, st.claimed = 0, rdb.StreamID{}, nil, -1, nil, nil
}

func (st *respStream) close() {
	for _, h := range st.allHeld() {
		h.spool.Close()
	}
}

func (s *respStyle) streamEntry(k *key, e rdb.Entry) {
	st := &s.stream
	switch e := e.(type) {
	case *rdb.StreamEntry:
		s.addEntry(k, e)
	case *rdb.StreamInfo:
		st.info = new(*e)
		k.unlisted = k.unlisted || value.CompareIDs(e.LastID, st.last) < 0 || value.CompareIDs(e.LastID, e.MaxDeletedID) < 0 || e.Added < uint64(st.count)
	case *rdb.StreamGroup:
		s.endConsumer(k)
		st.group, st.pending = append(st.group[:0], e.Name.Bytes...), st.pending[:0]
		s.onGroup(&st.groups.sink, k, "CREATE", st.group, e.LastID.String(), "MKSTREAM")
		// In a command of its own, which is all that a server before 7.0 refuses.
		if e.Read >= 0 {
			s.onGroup(&st.reads.sink, k, "SETID", st.group, e.LastID.String(), "ENTRIESREAD", strconv.FormatInt(e.Read, 10))
		}
	case *rdb.StreamPending:
		rises := len(st.pending) == 0 || value.CompareIDs(st.pending[len(st.pending)-1].ID, e.ID) < 0
		k.unlisted, st.pending = k.unlisted || !rises, append(st.pending, *e)
	case *rdb.StreamConsumer:
		s.endConsumer(k)
		st.consumer, st.claims = append(st.consumer[:0], e.Name.Bytes...), 0
	case *rdb.StreamClaim:
		s.claim(k, e)
	}
}

func (s *respStyle) addEntry(k *key, e *rdb.StreamEntry) {
	st, out := &s.stream, &s.stream.entries.sink
	if len(e.Fields) == 0 || value.CompareIDs(e.ID, st.last) <= 0 { // which XADD refuses
		k.unlisted = true
		return
	}
	s.command(out, "XADD", k, 1+2*len(e.Fields))
	s.digits = appendID(s.digits[:0], e.ID)
	out.bulk(s.digits)
	for i := range e.Fields {
		out.bulk(e.Fields[i].Name.Bytes)
		out.bulk(e.Fields[i].Value.Bytes)
	}
	for _, n := range [...]uint64{e.ID.Ms, e.ID.Seq, uint64(st.entries.len())} {
		st.index.buf = binary.LittleEndian.AppendUint64(st.index.buf, n)
	}
	if st.index.spill(); st.count == 0 {
		st.first = e.ID
	}
	st.count, st.last = st.count+1, e.ID
}

func (s *respStyle) claim(k *key, c *rdb.StreamClaim) {
	st, out := &s.stream, &s.stream.groups.sink
	i, found := slices.BinarySearchFunc(st.pending, c.ID, func(p rdb.StreamPending, id rdb.StreamID) int { return value.CompareIDs(p.ID, id) })
	if !found || c.Released || value.CompareIDs(c.ID, st.info.LastID) > 0 {
		k.unlisted = true
		return
	}
	s.command(out, "XCLAIM", k, 10)
	out.bulk(st.group)
	out.bulk(st.consumer)
	p := &st.pending[i]
	out.words("0", p.ID.String(), "TIME", strconv.FormatInt(p.DeliveredMs, 10), "RETRYCOUNT", strconv.FormatUint(p.Deliveries, 10), "JUSTID", "FORCE")
	st.claims, st.claimed = st.claims+1, append(st.claimed, c.ID)
}

// endConsumer makes a consumer that no XCLAIM has made.
func (s *respStyle) endConsumer(k *key) {
	st := &s.stream
	if st.claims == 0 {
		s.onGroup(&st.groups.sink, k, "CREATECONSUMER", st.group, string(st.consumer))
	}
	st.claims = -1
}

func (s *respStyle) onGroup(out *sink, k *key, subcommand string, group []byte, more ...string) {
	out.buf = resp.AppendCommand(out.buf, "XGROUP", 3+len(more))
	out.words(subcommand)
	s.name(out, k)
	out.bulk(group)
	out.words(more...)
}

func (s *respStyle) onStream(out *sink, k *key, name string, more ...string) {
	s.command(out, name, k, len(more))
	out.words(more...)
}

func (s *respStyle) endStream(out *sink, k *key) {
	st := &s.stream
	if st.count == 0 && st.info == nil {
		return
	}
	s.endConsumer(k)
	for _, h := range st.allHeld() {
		out.fail(h.flush())
	}
	s.start(out, k)
	standIns := s.addWithStandIns(out, k)
	if st.count == 0 && st.groups.len() == 0 {
		// An XADD with MAXLEN 0 would make it too, but would empty a live stream.
		const scratch = "zltool-restoring"
		s.onGroup(out, k, "CREATE", []byte(scratch), "0", "MKSTREAM")
		s.onGroup(out, k, "DESTROY", []byte(scratch))
	}
	out.copyN(st.groups.spool.Reader(), st.groups.len())
	k.setsGroups = st.groups.len() > 0
	if st.info == nil {
		return
	}
	deleted := s.removeStandIns(out, k, standIns)
	if st.info.LastID != st.last {
		s.onStream(out, k, "XSETID", st.info.LastID.String())
	}
	// Before 7.0 a file has no such figures, and a server refuses them.
	if k.typ != rdb.TypeStreamListpacks && (st.info.Added != uint64(st.count)+uint64(len(standIns)) || st.info.MaxDeletedID != deleted) {
		s.onStream(out, k, "XSETID", st.info.LastID.String(),
			"ENTRIESADDED", strconv.FormatUint(st.info.Added, 10), "MAXDELETEDID", st.info.MaxDeletedID.String())
	}
	// Last, as Redis 8 lowers a group's count to that of the entries added so far.
	out.copyN(st.reads.spool.Reader(), st.reads.len())
}

// addWithStandIns prints the entries, and among them one for each claimed id that has none.
func (s *respStyle) addWithStandIns(out *sink, k *key) (standIns []rdb.StreamID) {
	st := &s.stream
	slices.SortFunc(st.claimed, value.CompareIDs)
	wanted, entries := slices.Compact(st.claimed), st.entries.spool.Reader()
	if st.reader == nil {
		st.reader = bufio.NewReader(nil)
	}
	st.reader.Reset(st.index.spool.Reader())
	standIns = wanted[:0]
	var printed, before int64 // bytes of the entries' commands
	standIn := func() {
		out.copyN(entries, before-printed)
		s.onStream(out, k, "XADD", wanted[0].String(), "deleted", "")
		printed, standIns, wanted = before, append(standIns, wanted[0]), wanted[1:]
	}
	var row [24]byte
	for left := st.count; left > 0 && len(wanted) > 0; left-- {
		if _, err := io.ReadFull(st.reader, row[:]); err != nil {
			out.fail(err)
			return nil
		}
		id := rdb.StreamID{Ms: binary.LittleEndian.Uint64(row[:]), Seq: binary.LittleEndian.Uint64(row[8:])}
		for len(wanted) > 0 && value.CompareIDs(wanted[0], id) < 0 {
			standIn()
		}
		if before = int64(binary.LittleEndian.Uint64(row[16:])); len(wanted) > 0 && wanted[0] == id {
			wanted = wanted[1:]
		}
	}
	for len(wanted) > 0 {
		standIn()
	}
	out.copyN(entries, st.entries.len()-printed)
	return standIns
}

// removeStandIns returns the last id that XDEL took. Those that were trimmed off are
// trimmed again, as no command lowers the id that a stream has on record as deleted.
func (s *respStyle) removeStandIns(out *sink, k *key, ids []rdb.StreamID) (deleted rdb.StreamID) {
	st, trimmed := &s.stream, 0
	if k.typ != rdb.TypeStreamListpacks {
		for trimmed < len(ids) && ids[trimmed].Seq < math.MaxUint64 && (st.count == 0 || value.CompareIDs(ids[trimmed], st.first) < 0) {
			trimmed++
		}
	}
	if trimmed > 0 {
		kept := ids[trimmed-1]
		kept.Seq++
		s.onStream(out, k, "XTRIM", "MINID", kept.String())
	}
	for _, deleted = range ids[trimmed:] {
		s.onStream(out, k, "XDEL", deleted.String())
	}
	return deleted
}
