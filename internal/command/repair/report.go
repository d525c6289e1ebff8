package repair

import (
	"fmt"
	"slices"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

// An Action says what became of a key.
type Action string

// The actions.
const (
	Rebuilt Action = "rebuilt" // nothing was lost
	Partial Action = "partial"
	Dropped Action = "dropped"
	Suspect Action = "suspect" // kept, but it may be wrong
	// Restored is a key from a backup, which may be stale or deleted since.
	Restored Action = "restored"
)

// A Change is something that was done to a key or, without one, to the file.
type Change struct {
	Action  Action      `json:"action"`
	DB      *int        `json:"db,omitempty"`
	Key     *text.Bytes `json:"key,omitempty"`
	Message string      `json:"message"`
	// File and Command place a change among an AOF's commands.
	File    *text.Bytes `json:"file,omitempty"`
	Command *int64      `json:"command,omitempty"`
	// Lost is how many elements are missing, when that is known.
	Lost *int64 `json:"lost,omitempty"`
	// LostAtLeast stands in for it when only that much is known.
	LostAtLeast int64 `json:"lost_at_least,omitempty"`
	// From is the other copy or the backup that it was taken from, and BackupTime when that backup was made, in Unix seconds.
	From       *text.Bytes `json:"from,omitempty"`
	BackupTime int64       `json:"backup_time,omitempty"`

	echo bool // names a key for the change before it, which says it all
	// moreKeys have the same echo. There are often very many, and a Change of their own would take four times the memory.
	moreKeys *[]text.Bytes
}

// A Span is a stretch of the input that is not in the output.
type Span struct {
	File   *text.Bytes `json:"file,omitempty"` // of a multi-part AOF; the base file if it is not given
	Offset int64       `json:"offset"`
	Length int64       `json:"length"`
}

// A Report says what a repair did, or would do.
type Report struct {
	// Status is the verdict on the input.
	Status finding.Status `json:"status"`
	// Exact says that the output matches the checksum that the input carried, or its copy if the input lost that.
	Exact bool `json:"exact"`
	// Recovered says that there is an output.
	Recovered bool        `json:"recovered"`
	Output    *text.Bytes `json:"output,omitempty"`
	KeysKept  int64       `json:"keys_kept"`
	// KeysRestored is how many of those are from backups.
	KeysRestored int64 `json:"keys_restored,omitempty"`
	// KeysLost is the least number of keys that the output lacks, by the file's own counts.
	KeysLost int64 `json:"keys_lost_at_least,omitempty"`
	// CommandsKept and Guesses are for an AOF, whose KeysKept are those of its snapshot part.
	CommandsKept *int64   `json:"commands_kept,omitempty"`
	Guesses      []Guess  `json:"database_guesses,omitempty"`
	Changes      []Change `json:"changes"`
	Skipped      []Span   `json:"skipped"`
	// Unlisted counts changes and spans past those that are listed.
	Unlisted int64 `json:"unlisted,omitempty"`
	// Notes say what is known beyond the changes, and what is not.
	Notes []string `json:"notes"`
	// Findings are what was wrong with the input.
	Findings []finding.Finding `json:"findings"`

	listed     int  // how many changes, with their moreKeys
	loss       bool // something is lost or in doubt
	doubted    []keyRun
	whyNothing string // if there is no output
	// backupKeys are listed after the Changes.
	backupKeys backupKeys
	// borrowedChecksum says that the checksum is another copy's, as the input lost its own.
	borrowedChecksum bool
	// These are for an AOF. cut says that commands are left out on request.
	hasSnapshot, cut bool
}

// maxListed bounds the report, and so memory.
const maxListed = 100_000

func newReport(findings []finding.Finding) *Report {
	return &Report{Status: finding.StatusOf(findings), Changes: []Change{}, Skipped: []Span{}, Notes: []string{}, Findings: findings}
}

func (r *Report) add(c Change) {
	r.loss = r.loss || c.Action != Rebuilt
	if r.listed >= maxListed && (c.Key != nil || r.listed >= 2*maxListed) {
		r.Unlisted++
		return
	}
	r.listed++
	c.Message = text.Clean(c.Message)
	if c.echo && len(r.Changes) > 0 {
		if last := r.Changes[len(r.Changes)-1]; last.echo && last.Message == c.Message && *last.DB == *c.DB {
			*last.moreKeys = append(*last.moreKeys, *c.Key)
			return
		}
	}
	if c.echo {
		c.moreKeys = new([]text.Bytes)
	}
	r.Changes = append(r.Changes, c)
}

// eachChange passes on all that are listed, until use returns false.
func (r *Report) eachChange(use func(Change) bool) error {
	for _, c := range r.Changes {
		if !use(c) {
			return nil
		}
		for i := 0; c.echo && i < len(*c.moreKeys); i++ {
			if c.Key = &(*c.moreKeys)[i]; !use(c) {
				return nil
			}
		}
	}
	return r.backupKeys.each(use)
}

// Close removes the temporary file that lists the keys of backups.
func (r *Report) Close() { r.backupKeys.rows.Close() }

func (c Change) in(db int, key []byte) Change {
	c.DB, c.Key = &db, new(append(text.Bytes{}, key...))
	return c
}

func (r *Report) skip(from, to int64) { r.addSpan(Span{Offset: from, Length: to - from}) }

// addSpan joins a span to those before it that it touches.
func (r *Report) addSpan(s Span) {
	if s.Length <= 0 {
		return
	}
	for len(r.Skipped) > 0 {
		last := r.Skipped[len(r.Skipped)-1]
		if last.where() != s.where() || last.end() < s.Offset || last.end() > s.end() {
			break
		}
		from := min(last.Offset, s.Offset)
		s.Offset, s.Length, r.Skipped = from, s.end()-from, r.Skipped[:len(r.Skipped)-1]
	}
	if len(r.Skipped) > maxListed {
		r.Unlisted++
	} else {
		r.Skipped = append(r.Skipped, s)
	}
}

func (s Span) end() int64 { return s.Offset + s.Length }

func (s Span) where() string {
	if s.File == nil {
		return ""
	}
	return " of " + s.File.String()
}

func (r *Report) skippedTo() int64 {
	if len(r.Skipped) == 0 {
		return 0
	}
	return r.Skipped[len(r.Skipped)-1].end()
}

func (r *Report) note(message string) { r.Notes = append(r.Notes, text.Clean(message)) }

// Hopeless returns the report on an input that gave no bytes to work on.
func Hopeless(cause finding.Finding) *Report {
	return newReport([]finding.Finding{cause}).giveUp("the input cannot be opened as it is")
}

// giveUp says why there is no output.
func (r *Report) giveUp(why string) *Report {
	r.Recovered, r.loss, r.Notes, r.whyNothing = false, true, nil, why
	r.Changes = slices.DeleteFunc(r.Changes, func(c Change) bool { return c.Action != Dropped })
	r.listed = len(r.Changes)
	r.note("Nothing can be recovered: " + why + ".")
	return r
}

// Exit is 0 only when nothing was lost and nothing is in doubt.
func (r *Report) Exit() finding.Exit {
	if !r.Recovered && r.Status != finding.OK {
		return r.Status.Exit()
	}
	if r.loss {
		return finding.ExitDamage
	}
	return finding.ExitOK
}

// Table writes the report for people.
func (r *Report) Table(p *report.Page) {
	const findingsShown, changesShown, spansShown = 10, 40, 5
	if len(r.Findings) > 0 {
		p.Line("In the input:")
		p.Findings(r.Findings[:min(len(r.Findings), findingsShown)])
		if more := len(r.Findings) - findingsShown; more > 0 {
			p.Line("  and ", text.Int(more), " more, which zltool check lists")
		}
		p.Line()
	}
	r.changeTable(p, changesShown)
	for _, s := range r.Skipped[:min(len(r.Skipped), spansShown)] {
		p.Line("Skipped ", text.Count(s.Length, "byte"), " at offset ", text.Int(s.Offset), s.where(), ".")
	}
	if more := len(r.Skipped) - spansShown; more > 0 {
		p.Line("Skipped ", text.Int(more), " more stretches, which -f json lists.")
	}
	for _, note := range r.Notes {
		p.Paragraph(note)
	}
	switch kept := r.kept(); {
	case !r.Recovered:
	case r.cut && !r.loss:
		p.Line(p.Paint(report.Good, "Done: "), kept, ", and only what was asked for is left out.")
	case r.Exact && !r.loss && !r.hasCommands() && r.borrowedChecksum:
		p.Line(p.Paint(report.Good, "Exact: "), kept, ", and the result matches the checksum that the other copy carried.")
	case r.Exact && !r.loss && !r.hasCommands():
		p.Line(p.Paint(report.Good, "Exact: "), kept, ", and the result matches the checksum that the input carried.")
	case r.loss:
		p.Line(p.Paint(report.Caution, "Salvaged: "), kept, ", but something is lost or in doubt.")
	default:
		p.Line(p.Paint(report.Good, "Whole: "), kept, ", and nothing is lost.")
	}
}

func (r *Report) hasCommands() bool {
	return r.CommandsKept != nil && (*r.CommandsKept > 0 || !r.hasSnapshot)
}

func (r *Report) kept() string {
	switch keys := text.Count(r.KeysKept, "key"); {
	case !r.hasCommands() && r.KeysRestored > 0:
		return keys + " kept, " + text.Int(r.KeysRestored) + " of them from a backup"
	case !r.hasCommands():
		return keys + " kept"
	case r.hasSnapshot && r.KeysRestored > 0:
		return keys + " of the snapshot part, " + text.Int(r.KeysRestored) + " of them from a backup, and " + text.Count(*r.CommandsKept, "command") + " kept"
	case r.hasSnapshot:
		return keys + " of the snapshot part and " + text.Count(*r.CommandsKept, "command") + " kept"
	}
	return text.Count(*r.CommandsKept, "command") + " kept"
}

func (r *Report) changeTable(p *report.Page, most int) {
	const keyWidth = 30
	var rows [][]string
	shown := 0
	// A row that cannot be read counts among those not shown.
	_ = r.eachChange(func(c Change) bool {
		if c.echo {
			return true
		}
		shown++
		row := []string{string(c.Action), "-", "-"}
		if c.Key != nil {
			row[1], row[2] = text.Int(*c.DB), text.Short(*c.Key, keyWidth)
		}
		for _, line := range report.Wrap(c.Message, report.Width-keyWidth-22) {
			rows, row = append(rows, append(row, line)), []string{"", "", ""}
		}
		return shown < most
	})
	if shown > 0 {
		p.Table([]string{"ACTION", ">DB", "KEY", "WHAT"}, rows)
	}
	if more := r.listed + r.backupKeys.count - shown; more > 0 {
		p.Line(fmt.Sprintf("%s not shown; -f json lists them.", text.Count(more, "more change")))
	}
}
