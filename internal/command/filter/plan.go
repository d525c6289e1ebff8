package filter

import (
	"slices"
	"time"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// A Plan says how the outputs are made from the inputs.
type Plan struct {
	opts   *Options
	now    time.Time
	merges bool
	report *Report

	surveys []*survey
	lead    *survey // the input whose format and writer the outputs take
	script  script
	shares  shares
	extras  extras
	// templates are those of all the inputs, under ids that do not clash.
	templates templates
	// names are those of the keys that qualify, and losers the numbers of those that give way.
	names  names
	losers keySet

	expired int64 // keys
	// unshifted counts the keys whose members expire in a way that cannot be rewritten.
	unshifted int64
}

func newPlan(opts *Options, now time.Time, losers keySet, merges bool) *Plan {
	p := &Plan{opts: opts, now: now, losers: losers, merges: merges, report: newReport(), shares: newShares(opts.Split)}
	// One snapshot has each name once in a database, and a prefix keeps names apart.
	p.names.recording = losers == nil && (merges || opts.Restore.ToDB != nil)
	return p
}

// Close removes any temporary files.
func (p *Plan) Close() {
	p.script.steps.Close()
	p.names.hashes.Close()
	p.extras.close()
}

// Report says what the plan does. Its Outputs are in the order that [Plan.Write] takes them.
func (p *Plan) Report() *Report { return p.report }

// settle decides what depends on all the inputs, and completes the report.
func (p *Plan) settle() error {
	r := p.report
	var findings []finding.Finding
	for _, s := range p.surveys {
		r.Inputs, findings = append(r.Inputs, s.describe()), append(findings, s.findings...)
		if s.losesCommands() && !p.opts.SnapshotPart {
			p.refuse("%s has commands besides its keys, so those keys are not what a server would have; "+
				"load it in a server and save, or pass --snapshot-part to copy them as they are", text.Quote(s.Path))
		}
	}
	if r.Status = finding.StatusOf(findings); p.report.Refused != "" {
		return nil
	}
	p.chooseLead()
	if err := p.settleExtras(); err != nil {
		return err
	}
	for _, s := range p.surveys {
		r.Keys += s.copied
		for kind, keys := range (*walk.Result)(&s.needs).KeysByKind() {
			r.KeysByType[kind] += keys
		}
	}
	switch {
	case r.ConflictCount > 0 && p.opts.OnConflict == "":
		p.refuse("%s, starting with %s; --on-conflict first or last says which to keep", text.Count(r.ConflictCount, "conflict"), r.Conflicts[0].subject())
	case r.Status != finding.OK && r.Keys == 0:
		p.refuse("no intact key is selected")
	case len(p.shares.all) > MaxShares:
		p.refuse("the keys are in %d databases, and a split makes at most %d files", len(p.shares.all), MaxShares)
	}
	r.Magic, r.Redis = p.header().String(), p.server().Flag()
	for _, sh := range p.shares.all {
		r.Outputs = append(r.Outputs, Output{Name: sh.name, Keys: sh.keys})
	}
	p.addNotes()
	return nil
}

func (p *Plan) header() rdb.Header     { return p.lead.result.Header }
func (p *Plan) server() server.Version { return p.lead.result.Writer() }

func (p *Plan) addNotes() {
	r, rules := p.report, &p.lead.rules
	note := func(holds bool, message string) {
		if holds {
			r.Notes = append(r.Notes, message)
		}
	}
	note(r.Keys == 0, "no key is selected")
	note(p.expired > 0 && rules.LeavesExpiredOut(), rules.ExpiredWarning(p.expired, "key"))
	note(p.expired > 0 && !rules.LeavesExpiredOut(),
		"copied, but a server will drop them as it loads: "+text.Count(p.expired, "key")+" that expired; --ttl shift or --ttl drop restores such keys")
	note(p.unshifted > 0, "the members of "+text.Count(p.unshifted, "key")+
		" expire when the input says, as --ttl shift moves only the fields of Redis's and Valkey's hashes")
	note(slices.ContainsFunc(p.surveys, func(s *survey) bool { return s.hadReplication }), walk.ReplicationDropped)
	note(p.shares.nodes > 0 && slices.ContainsFunc(p.shares.all, (*share).hasOtherDatabases),
		"a cluster node has only database 0, and does not start on keys of another; give --db 0 or --to-db 0")
	if to := rules.ToDB; to != nil && *to >= walk.DefaultDatabases {
		r.Notes = append(r.Notes, walk.HighDatabase(*to).Message)
	}
}
