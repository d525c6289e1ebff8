package dump

import (
	"strconv"

	"github.com/zltool/zltool/pkg/rdb"
)

// A streamPlace is the innermost array that is open in a stream's JSON.
type streamPlace uint8

const (
	inEntries streamPlace = iota
	inGroups
	inPending
	inConsumers
	inClaims // of a consumer
	inReleased
)

// A jsonStream nests a stream's entries, which come one after another.
type jsonStream struct {
	place streamPlace
	begun bool // that array has an item
}

func (s *jsonStream) entry(out *sink, e rdb.Entry) {
	switch e := e.(type) {
	case *rdb.StreamEntry:
		s.item(out, inEntries)
		jsonID(out, `{"id":`, e.ID)
		out.print(`,"fields":[`)
		for i := range e.Fields {
			if i > 0 {
				out.print(",")
			}
			jsonField(out, &e.Fields[i])
			out.spill()
		}
		out.print("]}")
	case *rdb.StreamInfo:
		jsonID(out, `],"last_id":`, e.LastID)
		jsonID(out, `,"first_id":`, e.FirstID)
		jsonID(out, `,"max_deleted_id":`, e.MaxDeletedID)
		out.buf = append(strconv.AppendUint(append(out.buf, `,"entries_added":`...), e.Added, 10), `,"groups":[`...)
		*s = jsonStream{place: inGroups}
	case *rdb.StreamGroup:
		s.item(out, inGroups)
		out.print(`{"name":`)
		out.json(e.Name.Bytes)
		if jsonID(out, `,"last_id":`, e.LastID); e.Read < 0 {
			out.print(`,"entries_read":null`)
		} else {
			out.number(`,"entries_read":`, e.Read)
		}
		out.print(`,"pending":[`)
		*s = jsonStream{place: inPending}
	case *rdb.StreamPending:
		s.item(out, inPending)
		jsonID(out, `{"id":`, e.ID)
		out.number(`,"delivered_ms":`, e.DeliveredMs)
		out.buf = append(strconv.AppendUint(append(out.buf, `,"deliveries":`...), e.Deliveries, 10), '}')
	case *rdb.StreamConsumer:
		s.item(out, inConsumers)
		out.print(`{"name":`)
		out.json(e.Name.Bytes)
		out.number(`,"seen_ms":`, e.SeenMs)
		out.number(`,"active_ms":`, e.ActiveMs)
		out.print(`,"pending":[`)
		*s = jsonStream{place: inClaims}
	case *rdb.StreamClaim:
		if e.Released {
			s.item(out, inReleased)
		} else {
			s.item(out, inClaims)
		}
		jsonID(out, "", e.ID)
	}
}

// item makes way for an item of an array.
func (s *jsonStream) item(out *sink, in streamPlace) {
	if s.reach(out, in); s.begun {
		out.print(",")
	}
	s.begun = true
}

// reach closes and opens arrays until the given one is the innermost.
func (s *jsonStream) reach(out *sink, to streamPlace) {
	for s.place != to {
		var words string
		switch {
		case s.place == inEntries: // damage has cut the stream short
			words, *s = `],"groups":[`, jsonStream{inGroups, false}
		case s.place == inPending:
			words, *s = `],"consumers":[`, jsonStream{inConsumers, false}
		case s.place == inClaims:
			words, *s = "]}", jsonStream{inConsumers, true}
		case to == inReleased:
			words, *s = `],"released":[`, jsonStream{inReleased, false}
		default:
			words, *s = "]}", jsonStream{inGroups, true}
		}
		out.print(words)
	}
}

func (s *jsonStream) end(out *sink) {
	s.reach(out, inGroups)
	out.print("]")
}

func jsonID(out *sink, before string, id rdb.StreamID) {
	out.buf = append(appendID(append(append(out.buf, before...), '"'), id), '"')
}

func appendID(dst []byte, id rdb.StreamID) []byte {
	return strconv.AppendUint(append(strconv.AppendUint(dst, id.Ms, 10), '-'), id.Seq, 10)
}
