package repair

// A family is where the names of one shape lie in one database.
type family struct {
	from, to    int64 // offsets
	first, last int64 // numbers among all keys
	keys        int64
}

func (f *family) together() bool {
	return f.last-f.first < f.keys+edgeKeys && f.to-f.from <= largestBlock
}

type familyID struct {
	shape uint64
	db    int32
}

// families find a misplaced block whose edge happened to fall between two
// records, so that no fault marks it. A server writes keys in no order, so a
// family that stands all together in the midst of another is not the file's own.
type families map[familyID]*family

func (f families) add(k *sighting, number int64) {
	id := familyID{k.shape.fine, k.db}
	own := f[id]
	if own == nil {
		if len(f) >= mostShapes {
			return
		}
		own = &family{from: k.offset, first: number}
		f[id] = own
	}
	own.to, own.last, own.keys = k.end, number, own.keys+1
}

// enclaves returns such families. A cluster's node writes keys in the order of
// their slots, so each must also just fill some sectors.
func (f families) enclaves() (spans []Span) {
	for id, own := range f {
		size := own.to - own.from
		slack := 3 * size / own.keys
		fills := own.from%sector <= slack && (sector-own.to%sector <= slack || own.to%sector <= slack)
		if own.keys <= edgeKeys || !own.together() || !fills || slack > sector/2 {
			continue
		}
		for otherID, other := range f {
			if otherID.db == id.db && other.first < own.first && other.last > own.last && other.keys > own.keys {
				spans = append(spans, Span{Offset: own.from, Length: size})
				break
			}
		}
	}
	return spans
}
