package repair

import (
	"cmp"
	"fmt"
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
	backups, err := opts.others.backups(report)
	if err != nil {
		return err
	}
	res := &restorer{input: r, report: report, opts: opts.Walk, losses: losses{databases: map[int]*keyAccount{}}}
	defer res.values.Close()
	if err := res.start(w, &salvaged, backups); err != nil || res.out == nil {
		return err
	}
	for _, backup := range backups {
		if err := res.restoreFrom(backup); err != nil {
			return err
		}
	}
	res.conclude()
	return res.out.Close()
}

// backups returns the files that may have keys, the newest first.
func (o *others) backups(report *Report) (usable []*other, err error) {
	for _, file := range o.all {
		if err := o.read(file); err != nil {
			return nil, err
		}
		switch why := file.hopeless(); {
		case why != "":
			report.note(fmt.Sprintf("No key can be taken from %s: %s.", file, why))
		case file.isForeign():
			report.note(fmt.Sprintf("No key can be taken from %s: its format cannot be judged.", file))
		default:
			usable = append(usable, file)
		}
	}
	slices.SortStableFunc(usable, func(a, b *other) int { return b.Created.Compare(a.Created) })
	return usable, nil
}

// start copies the salvage but for its end, and learns what it lacks.
func (res *restorer) start(w io.Writer, salvaged *spool.Spool, backups []*other) error {
	r := res.input
	res.opts.AllowDuplicates = true // each file has been through that
	res.present.Expect(uint64(res.report.KeysKept))
	kept, err := walk.Reader(salvaged.Reader(), salvaged.Len(), res.opts, walk.InOrder(func(b *walk.Batch) error {
		res.enterSalvage(b, r.taken)
		return nil
	}).New)
	if err != nil {
		return err
	}
	found := &survey{sections: []section{{db: noDatabase}}}
	if r.hopeless() == "" {
		if found, err = r.survey(res.opts); err != nil {
			return err
		}
	}
	res.enterReport(res.report)
	res.enterSurvey(found)
	res.header, res.server = kept.Header, r.Writer()
	if r.Header.Version == 0 || res.header.Version == 0 {
		res.followBackup(backups)
	}
	if res.header.Version == 0 {
		return nil
	}
	res.out = rdb.NewWriter(w, res.header)
	_, err = io.Copy(res.out, io.NewSectionReader(salvaged, rdb.HeaderSize, max(res.end-rdb.HeaderSize, 0)))
	return err
}

// followBackup is for an input whose header is lost. Its server is taken to be that of the newest backup.
func (res *restorer) followBackup(backups []*other) {
	res.server = server.Writer(res.header, "")
	for _, backup := range backups {
		if h := backup.Header; h.Version != 0 && (res.header.Version == 0 || h.Holds(res.header)) {
			res.reword("the oldest format that holds what was found", "as "+backup.String()+" is")
			res.reword("The output is "+res.header.String(), "The output is "+h.String())
			res.header, res.server = h, backup.Writer()
			return
		}
	}
	if res.header.Version == 0 && len(backups) > 0 {
		res.header = cmp.Or(res.input.Header, backups[0].Writer().Header())
		res.server = server.Writer(res.header, "")
	}
}

// reword corrects what the salvage said of the output, before that had more.
func (res *restorer) reword(said, now string) {
	for i, note := range res.report.Notes {
		res.report.Notes[i] = strings.Replace(note, said, now, 1)
	}
}

func (res *restorer) conclude() {
	report := res.report
	if report.KeysRestored == 0 {
		return
	}
	report.Recovered, report.Exact = true, false
	res.reword(nothingRecovered, "The input itself gave nothing: ")
	res.reword("so the output lacks", "so the salvage alone lacks")
	madeUp, surplus := res.balance()
	if report.KeysLost = max(report.KeysLost-madeUp, 0); report.KeysLost > 0 {
		report.note("With the restored keys, the output still lacks at least " + text.Int(report.KeysLost) + ".")
	}
	if surplus > 0 {
		report.note("By the file's own counts, at least " + text.Int(surplus) + " of the restored keys had been deleted since; which ones cannot be known.")
	}
}
