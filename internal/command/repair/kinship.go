package repair

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
	"time"

	"github.com/zltool/zltool/internal/base/splice"
	"github.com/zltool/zltool/pkg/rdb"
)

// Any sound file matches its own checksum, so that alone never makes it the input's
// original. This file says what does.

// A proof is what shows that a snapshot is the one that the input was.
type proof int

const (
	noProof proof = iota
	// ownChecksum is the snapshot's checksum, found in the input.
	ownChecksum
	// likeness is for an input that lost its checksum. It has the snapshot's time,
	// and differs from it only where it shows damage by itself.
	likeness
)

// traceTo judges whether a snapshot whose checksum holds is the one that the input was.
// rest is what the input has after it.
func (l *laidOut) traceTo(result *laidOut) (rest splice.Span, by proof, err error) {
	own, snapshot := l.snapshot(), result.snapshot()
	if l.hasChecksum() && !isNear(l.Stored, result.Stored) && l.Created.Equal(result.Created) {
		own.To = l.bytes.Size() // that end may be a false one
	}
	pair := splice.Compare(l.part(own), result.part(snapshot))
	all, unexplained := pair.Hunks()
	if pair.Err() != nil {
		return rest, noProof, pair.Err()
	}
	// The input's bytes for the snapshot's last ones, unless it stops short of them.
	end := own.Len()
	if last := len(all) - 1; last >= 0 && all[last].Other.To == snapshot.Len() {
		end = min(end, all[last].Own.From+all[last].Other.Len())
	}
	rest = splice.Span{From: own.From + end, To: l.bytes.Size()}
	switch carried, err := l.carries(result.Stored, rest.From); {
	case err != nil || carried && l.overwrote(result, all):
		return rest, noProof, err
	case carried:
		return rest, ownChecksum, nil
	// A salvage of the input, or of a copy, has its time and a checksum that holds. It
	// shows by another checksum, by ending before the input does, or by the keys it lacks.
	case l.hasChecksum() || l.End == 0 && rest.Len() > 0 || result.isMiscounted():
		return rest, noProof, nil
	}
	const markerAndSum, burst = 1 + sumBytes, 64
	isCut := func(h splice.Hunk) bool { return h.Own.From == own.Len() }
	hasAllData := len(all) == 1 && isCut(all[0]) && all[0].Other.Len() <= markerAndSum
	// The end is lost: it is cut off, or as long as it should be, but with no end marker.
	unexplained = slices.DeleteFunc(unexplained, func(h splice.Hunk) bool {
		return isCut(h) || l.End == 0 && h.Other.To > snapshot.Len()-burst && own.Len()-h.Own.From == snapshot.Len()-h.Other.From
	})
	if hasAllData || len(unexplained) == 0 && !l.Created.IsZero() && l.Created.Equal(result.Created) {
		return rest, likeness, nil
	}
	return rest, noProof, nil
}

func (r *reading) hasChecksum() bool { return r.End > 0 && r.Stored != 0 }

// isMiscounted reports whether the keys are not as many as the server wrote.
func (r *reading) isMiscounted() bool {
	const redis5 = 9 // older formats count expired keys that were not written
	return r.Header.Version >= redis5 && r.Miscount() != ""
}

// carries reports whether the bytes before an offset are a checksum, though perhaps a damaged one.
func (l *laidOut) carries(sum uint64, end int64) (bool, error) {
	last, err := lastBytes(l.bytes, end)
	return isNear(binary.LittleEndian.Uint64(last[:]), sum), err
}

// isNear reports whether two checksums are more alike than they are by chance once in a billion:
// in one half, or in all but a few bits.
func isNear(a, b uint64) bool {
	const half, few = 32, 8
	return a != 0 && (bits.OnesCount64(a^b) <= few || (a^b)>>half == 0 || (a^b)<<half == 0)
}

// overwrote reports whether the input is a later snapshot that was written over the
// result, and stopped short of its end. That checksum is then not the input's.
func (l *laidOut) overwrote(result *laidOut, differences splice.Splice) bool {
	if !l.Created.After(result.Created) || result.Created.IsZero() || l.Created.After(time.Now().Add(24*time.Hour)) {
		return false
	}
	// A time that is itself damaged is the only difference in the fields that open the file.
	const timeBytes = 4
	var changed int64
	for _, h := range differences {
		changed += max(h.Own.Len(), h.Other.Len())
	}
	return changed > timeBytes
}

// isUnlike spares the comparison with a sound file that has neither the input's time nor its checksum.
func (l *laidOut) isUnlike(file *reading) (bool, error) {
	if file.Checksum != rdb.ChecksumOK || l.Created.Equal(file.Created) || isNear(l.Stored, file.Stored) {
		return false, nil
	}
	// Padding or text may follow a checksum that the walk did not reach.
	const near = 64 << 10
	last := make([]byte, min(l.bytes.Size(), near))
	if n, err := l.bytes.ReadAt(last, l.bytes.Size()-int64(len(last))); n < len(last) {
		return false, err
	}
	sum := binary.LittleEndian.AppendUint64(nil, file.Stored)
	return !bytes.Contains(last, sum[:sumBytes/2]) && !bytes.Contains(last, sum[sumBytes/2:]), nil
}

// sameSnapshot is the evidence for copies that no checksum confirms: they carry the
// same one, or nothing says otherwise and they start alike, with the same time.
func (m *meeting) sameSnapshot() bool {
	own, theirs := m.best, m.file
	if own.Stored != 0 && theirs.Stored != 0 {
		return isNear(own.Stored, theirs.Stored)
	}
	all, _ := m.Hunks()
	if len(all) == 0 {
		return true
	}
	shared := m.span.Len()
	for _, h := range all {
		shared -= h.Own.Len()
	}
	last := all[len(all)-1]
	endAlike := m.span.Len()-last.Own.To >= sumBytes && (own.Stored != 0 || theirs.Stored != 0)
	startAlike := !own.Created.IsZero() && own.Created.Equal(theirs.Created)
	return endAlike || startAlike && 2*shared >= min(m.span.Len(), theirs.copy.snapshot().Len())
}
