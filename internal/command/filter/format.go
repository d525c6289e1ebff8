package filter

import (
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// needs are what a walk would find in some records, as far as that decides which servers load them.
type needs walk.Result

func newNeeds() needs { return needs{Types: map[rdb.Type]int64{}, Opcodes: map[rdb.Opcode]bool{}} }

func (n *needs) add(more *needs) {
	for op := range more.Opcodes {
		n.Opcodes[op] = true
	}
	for spelling, used := range more.Spellings {
		n.Spellings[spelling] = n.Spellings[spelling] || used
	}
	for _, f := range more.Findings {
		if !(*walk.Result)(n).Has(f.Code) {
			n.Findings = append(n.Findings, finding.Finding{Code: f.Code})
		}
	}
}

// chooseLead picks the first of the newest inputs whose writer loads what is
// copied from all the others. Redis's newest and Valkey's may both be among them.
func (p *Plan) chooseLead() {
	var misfit *survey
	var reasons []string
	for _, lead := range p.surveys {
		if slices.ContainsFunc(p.surveys, lead.isOlderThan) {
			continue
		}
		i := slices.IndexFunc(p.surveys, func(s *survey) bool { return len(lead.refuses(s)) > 0 })
		if i < 0 {
			p.lead = lead
			return
		}
		if p.lead == nil {
			p.lead, misfit, reasons = lead, p.surveys[i], lead.refuses(p.surveys[i])
		}
	}
	p.refuseMisfit(misfit, strings.Join(reasons, ", and "))
}

func (p *Plan) refuseMisfit(s *survey, reason string) {
	p.refuse("%s, which wrote %s, would not load what is selected from %s: %s; zltool convert --redis %s rewrites that file for it",
		p.server(), text.Quote(p.lead.Path), text.Quote(s.Path), reason, p.server().Flag())
}

func (s *survey) isOlderThan(other *survey) bool {
	return s.result.Header != other.result.Header && other.result.Header.Holds(s.result.Header)
}

// refuses says why the server that wrote s would not load what is copied from other.
func (s *survey) refuses(other *survey) []string {
	own, theirs := s.result, other.result
	if own.Header == theirs.Header && own.Writer() == theirs.Writer() && own.Dragonfly == theirs.Dragonfly && !s.lacksExtensionOf(other) {
		return nil // a server loads its own, a fork's extensions too
	}
	copied := walk.Result(other.needs)
	copied.Header = own.Header
	return copied.RefusedBy(own.Writer())
}

// lacksExtensionOf tells a fork from the server that it claims to be.
func (s *survey) lacksExtensionOf(other *survey) bool {
	return other.result.Has(finding.CodeVendor) && !s.result.Has(finding.CodeVendor)
}
