package repair

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/base/spool"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// keepWithBackups writes the salvage, and then what the other files have of the keys that it may lack.
func (r *reading) keepWithBackups(w io.Writer, report *Report, opts Options) error {
	// Their salvages go first, while nothing else takes memory.
	backups, err := opts.others.backups()
	if err != nil {
		return err
	}
	var salvaged spool.Spool
	defer salvaged.Close()
	if err := r.keepOwn(&salvaged, report, opts); err != nil {
		return err
	}
	if !report.loss {
		opts.others.explain(report)
		_, err := salvaged.WriteTo(w)
		return err
	}
	res := &restorer{input: r, report: report, opts: opts.Walk, losses: newLosses()}
	res.opts.AllowDuplicates = true // each file has been through that
	defer res.values.Close()
	usable := slices.DeleteFunc(slices.Clone(backups), func(b *backup) bool { return b.useless != "" })
	keys := report.KeysKept
	for _, b := range usable {
		keys = max(keys, b.Keys)
	}
	defer spareMemory(keys)()
	res.present.Expect(uint64(keys))
	if err := res.learnLosses(&salvaged); err != nil {
		return err
	}
	res.chooseServer(usable)
	if res.header.Version != 0 {
		if err := res.write(w, &salvaged, usable); err != nil {
			return err
		}
	}
	res.conclude(backups)
	return nil
}

// learnLosses works out which keys the salvage may lack.
func (res *restorer) learnLosses(salvaged *spool.Spool) (err error) {
	found := &survey{sections: []section{{db: noDatabase}}}
	if res.input.hopeless() == "" {
		if found, err = res.input.survey(res.opts); err != nil {
			return err
		}
	}
	kept, err := walk.Reader(salvaged.Reader(), salvaged.Len(), res.opts, walk.InOrder(func(b *walk.Batch) error {
		res.enterSalvage(b, res.input.taken)
		return nil
	}).New)
	if err != nil {
		return err
	}
	res.header = kept.Header
	res.enterReport(res.report)
	res.enterSurvey(found)
	res.doubtNames(res.report)
	return nil
}

// chooseServer takes the one that wrote the input or, if its header is lost, the newest backup.
func (res *restorer) chooseServer(backups []*backup) {
	if res.input.Header.Version != 0 && res.header.Version != 0 {
		res.server = res.input.Writer()
		return
	}
	for _, b := range backups {
		if b.Header.Version != 0 && (res.header.Version == 0 || b.Header.Holds(res.header)) {
			res.header, res.server, res.followed = b.Header, b.Writer(), b
			return
		}
	}
	if res.header.Version == 0 && len(backups) > 0 {
		res.header = cmp.Or(res.input.Header, backups[0].Writer().Header())
	}
	res.server = server.Writer(res.header, "")
}

// write puts the backups' keys between the salvage's records and its end.
func (res *restorer) write(w io.Writer, salvaged *spool.Spool, backups []*backup) error {
	res.out = rdb.NewWriter(w, res.header)
	if _, err := io.Copy(res.out, io.NewSectionReader(salvaged, rdb.HeaderSize, max(res.end-rdb.HeaderSize, 0))); err != nil {
		return err
	}
	salvaged.Close()
	for _, b := range backups {
		if err := res.restoreFrom(b); err != nil {
			return err
		}
		b.salvaged.Close()
	}
	return res.out.Close()
}

func (res *restorer) conclude(backups []*backup) {
	report := res.report
	// What the salvage said of its output no longer holds for this one.
	switch {
	case report.KeysRestored > 0 && !report.Recovered:
		report.Notes = nil
		report.note("The input itself gave nothing: " + report.whyNothing + ".")
	case report.Recovered && (report.KeysRestored > 0 || res.followed != nil) && len(report.Notes) > 0:
		report.Notes = []string{"Before the backups were used: " + strings.Join(report.Notes, " ")}
	}
	if report.KeysRestored > 0 {
		report.Recovered, report.Exact = true, false
	}
	if report.Recovered && res.followed != nil {
		report.note("The output now has the format of " + res.followed.String() + ", which is " + res.header.String() + ".")
	}
	for _, b := range backups {
		b.describe(report, res.input)
	}
	if report.KeysRestored == 0 {
		return
	}
	madeUp, surplus := res.balance()
	if report.KeysLost = max(report.KeysLost-madeUp, 0); report.KeysLost > 0 {
		report.note("With the restored keys, the output still lacks at least " + text.Int(report.KeysLost) + ".")
	}
	if surplus > 0 {
		report.note("By the file's own counts, at least " + text.Int(surplus) + " of the restored keys had been deleted since; which ones cannot be known.")
	}
}
