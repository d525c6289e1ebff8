package repair

import (
	"fmt"
	"io"
	"math"

	"github.com/zltool/zltool/internal/base/fingerprint"
	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
)

// A salvager copies what can be trusted of a file, a record at a time.
type salvager struct {
	out *rdb.Writer
	format
	spelling listpack.Spelling
	report   *Report
	opts     Options
	found    *walk.Result
	payload  bool // a DUMP payload: one value, with no key

	taken        map[string]bool
	names        fingerprint.Set // of the keys written
	badTemplates bool
	databases    databases
	inner        innerSnapshots
	misplaced    misplacedBlock
	strays       strays
	burst        rdb.Stretch // where the checksum puts damage that left no other trace
	replication  []byte      // aux fields, held until it is known whether all the data is there
	afterDamage  bool        // the last record was damaged

	patches patches
	passed  int          // how many of them
	saved   *spool.Spool // their values
	err     error        // of reading those
	// skipsListed is the end of the last whose skipped bytes are in the report.
	skipsListed int64

	named   map[int32]int64 // keys that kept their names, by database
	record  record
	lastKey []byte // that was kept
	lastDB  int
	body    spool.Spool
	scratch []byte
}

func salvageSnapshot(w io.Writer, r *reading, report *Report, opts Options) error {
	opts.Walk.AllowDuplicates = true // only the keys that are kept can clash
	if r.Checksum != rdb.ChecksumOK {
		// Its batches are large, so they come one at a time.
		opts.Walk.Damaged, opts.Walk.Jobs = true, 1
	}
	var saved spool.Spool
	defer saved.Close()
	defer func() { r.patches = nil }()
	var err error
	if opts.Walk, err = r.findKeys(opts.Walk, &saved); err != nil {
		return err
	}
	defer spareMemory(r.Keys)()
	strays := findStrays(r.runs, r.inner.spans, r.Checksum == rdb.ChecksumOK)
	s := newSalvager(r.Result, formatFor(r.Header, r.patches.addTypes(strays.trustedTypes()), strays.opcodes), report, opts)
	defer s.body.Close()
	s.out, s.taken, s.inner, s.strays = rdb.NewWriter(w, s.header), r.taken, r.inner, *strays
	s.patches, s.saved = r.patches, &saved
	if r.Header.Version == 0 {
		report.note("The header was lost. The output is " + s.header.String() + ", the oldest format that holds what was found.")
	}
	err = r.read(func(in io.Reader, size int64) error {
		again, err := walk.Reader(in, size, opts.Walk, walk.InOrder(s.commit).New)
		if err == nil && (again.Has(finding.CodeUnreadable) || again.Keys != r.Keys) {
			err = errChanged
		}
		return err
	})
	if err == nil {
		err = s.passPatches(math.MaxInt64)
	}
	if err != nil {
		return err
	}
	s.databases.close(-1, report)
	s.compareCounts(strays.declaredKeys)
	s.conclude()
	if err := s.settleReplication(); err != nil {
		return err
	}
	if report.KeysKept == 0 && !r.hasCommands {
		report.giveUp(whyNothing(report))
	}
	return s.out.Close()
}

// findKeys reads the input until it knows where the keys are, and has saved the members
// of damaged values. It returns the options that find those keys.
func (r *reading) findKeys(opts walk.Options, saved *spool.Spool) (walk.Options, error) {
	r.watchesKeys, r.tried = true, map[site]bool{}
	err := r.firstPass(opts)
	if err == nil {
		opts, err = r.saveMembers(opts, saved)
	}
	if err == nil && opts.Damaged {
		if opts, err = r.searchOverruns(opts); err == nil {
			opts, err = r.saveMembers(opts, saved)
		}
	}
	return opts, err
}

func whyNothing(report *Report) string {
	for _, f := range report.Findings {
		if f.Severity == finding.Error {
			return "no intact key was found (" + f.Message + ")"
		}
	}
	return "no intact key was found"
}

func newSalvager(found *walk.Result, f format, report *Report, opts Options) *salvager {
	s := &salvager{format: f, spelling: spellingOf(found), found: found, report: report, opts: opts, named: map[int32]int64{}}
	s.names.Expect(uint64(found.Keys))
	s.databases.known = found.Header.Version != 0
	if opts.DoubtBurst && found.Has(rdb.CodeChecksum) {
		s.burst = locateBurst(found)
	}
	return s
}

// spellingOf returns how the file's listpacks spell a back-length.
func spellingOf(found *walk.Result) listpack.Spelling {
	if found.Spellings[listpack.Compact] || !found.Spellings[listpack.Wide] && found.Header.Version != 0 &&
		found.Writer().Spelling() == listpack.Compact {
		return listpack.Compact
	}
	return listpack.Wide
}

// conclude says what the checksum leaves open.
func (s *salvager) conclude() {
	switch r := s.report; {
	case s.found.Checksum == rdb.ChecksumOK:
		r.note("The checksum holds, so the damage was there before the file was saved.")
	case s.burst.To > 0:
		r.add(Change{Action: Suspect, Message: fmt.Sprintf("a change to %s at offset %d would explain the checksum; if that is chance, any value may be wrong, or any name",
			text.Count(s.burst.To-s.burst.From, "byte"), s.burst.From)})
	case s.found.Has(rdb.CodeChecksum):
		r.add(Change{Action: Suspect, Message: "the checksum failed and the damage could not be placed, so any value may be wrong, or any name"})
	case s.found.Checksum == rdb.ChecksumMismatch && !r.loss:
		r.add(Change{Action: Suspect, Message: "the checksum failed, and what was rebuilt may not be all the damage, so any value may be wrong"})
	case s.found.Checksum == rdb.ChecksumMismatch:
		r.note("The checksum fails, so it cannot confirm the keys that were copied; values may be wrong if there is damage that left no other trace.")
	default:
		r.note("No checksum can confirm the keys that were copied; values may be wrong if there is damage that left no other trace.")
	}
}

// settleReplication lets a replica resume only from data that is all there.
func (s *salvager) settleReplication() error {
	if len(s.replication) > 0 && s.report.loss {
		s.report.note(walk.ReplicationDropped + ".")
		return nil
	}
	_, err := s.out.Write(s.replication)
	return err
}

func (s *salvager) commit(b *walk.Batch) error {
	for i := range b.Records {
		r := &b.Records[i]
		if s.passFalseSwitch(r); r.Kind == rdb.KindGap {
			s.gap(r)
			continue
		}
		if r.First {
			if err := s.passPatches(r.Offset); err != nil {
				return err
			}
		}
		if r.Opcode == rdb.OpAux && s.patches.touch(r.Offset, r.End) {
			s.lastKey = nil // which the next gap does not border
			continue
		}
		if r.First {
			s.begin(&b.Batch, r)
		}
		s.judge(&b.Batch, r, b.FaultsOf(i))
		switch p := s.patches.of(r); {
		case p != nil:
			s.addPatched(p)
		case r.Type.IsList():
			s.addNodes(&b.Batch, r)
		default:
			s.addValue(&b.Batch, r)
		}
		if r.Last {
			if err := s.finish(r); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *salvager) gap(r *rdb.Record) {
	if s.found.Start > 0 && r.End <= s.found.Start {
		return // text before the header
	}
	s.skip(r.Offset, r.End)
	s.report.loss = true
	if r.First && r.BeforeGap && s.lastKey != nil {
		s.report.add(Change{Action: Suspect, Message: beforeGap}.in(s.lastDB, s.lastKey))
		s.report.doubtLast(1)
	}
	s.databases.gap(r)
	s.noteDamage(r.Offset, r.End)
	s.afterDamage = false // the scanner marks what follows a gap
}

// noteDamage does nothing under a good checksum, where no block is misplaced.
func (s *salvager) noteDamage(from, to int64) {
	if s.found.Checksum != rdb.ChecksumOK {
		s.misplaced.damage(from, to, s.report)
	}
}
