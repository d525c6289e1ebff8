package repair

import (
	"io"

	"github.com/zltool/zltool/internal/base/splice"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A survey says where a reading is damaged.
type survey struct {
	faults []splice.Span
	// sections start with that before the first database.
	sections []section
	ended    bool // the last record is the end marker
}

// A section is the records of one database.
type section struct {
	db           int
	gapped       bool
	keysAfterGap int64 // the last one
}

const noDatabase = -1

func (r *reading) survey(opts walk.Options) (*survey, error) {
	s := &survey{sections: []section{{db: noDatabase}}}
	opts.AllowDuplicates = true
	return s, r.read(func(in io.Reader, size int64) error {
		_, err := walk.Reader(in, size, opts, walk.InOrder(s.commit).New)
		return err
	})
}

func (s *survey) commit(b *walk.Batch) error {
	for i := range b.Records {
		r, current := &b.Records[i], &s.sections[len(s.sections)-1]
		switch {
		case r.Kind == rdb.KindGap:
			current.gapped, current.keysAfterGap = true, 0
			// Wrong bytes may be read for a while before the framing is lost.
			const unnoticed = 64
			if cause := b.Cause(r); cause != nil && cause.Code != rdb.CodeTruncated {
				s.addFault(min(r.Offset, cause.Offset)-unnoticed, cause.Offset+1)
			}
			continue
		case r.Kind == rdb.KindKey && r.First:
			current.keysAfterGap++
		case r.Opcode == rdb.OpSelectDB && len(s.sections) < maxListed:
			s.sections = append(s.sections, section{db: int(r.Len)})
		}
		s.ended = r.Opcode == rdb.OpEOF
		if len(b.Faults) == 0 {
			continue
		}
		for _, it := range b.Items(r) {
			if !it.Sound() && !it.Torn() {
				s.addFault(it.Offset, it.End())
			}
		}
	}
	return nil
}

func (s *survey) addFault(from, to int64) {
	if len(s.faults) < maxListed {
		s.faults = append(s.faults, splice.Span{From: from, To: to})
	}
}
