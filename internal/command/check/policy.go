package check

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zltool/zltool/internal/aof"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input/identify"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/server"
	"github.com/zltool/zltool/internal/walk"
)

// A Policy is what a sound snapshot must also be. Zero fields ask for nothing.
type Policy struct {
	Strict  bool
	MaxAge  time.Duration
	Now     time.Time
	MinKeys int64
	// NoExpired leaves keys that have expired by Now out of MinKeys.
	NoExpired bool
	Server    server.Version
}

func (p Policy) apply(whole *aof.Result, wrappers identify.Wrappers) (failures []finding.Finding) {
	r := cmp.Or(whole.Snapshot, new(walk.Result))
	made := r.Created
	if whole.Latest.After(made) {
		made = whole.Latest
	}
	fail := func(code finding.Code, message string) {
		failures = append(failures, finding.New(finding.Error, code, message))
	}
	// A clock that is off by more than this could hide a stale backup for good.
	const clockSkew = 24 * time.Hour
	switch age := p.Now.Sub(made); {
	case p.MaxAge == 0:
	case made.IsZero() && whole.Snapshot == nil:
		fail(finding.CodeMaxAge, "the AOF has no snapshot part and no timestamps, so --max-age cannot pass it")
	case made.IsZero():
		fail(finding.CodeMaxAge, "the snapshot does not say when it was made, so --max-age cannot pass it")
	case age > p.MaxAge:
		fail(finding.CodeMaxAge, fmt.Sprintf("made at %s, %s ago, but --max-age is %s", made.Format(time.RFC3339), span(age), span(p.MaxAge)))
	case age < -clockSkew:
		fail(finding.CodeMaxAge, fmt.Sprintf("made at %s, which is in the future, so its age is unknown", made.Format(time.RFC3339)))
	}
	keys, besides := r.Keys, ""
	if p.NoExpired && r.Expired > 0 {
		keys, besides = keys-r.Expired, fmt.Sprintf(" besides %d expired", r.Expired)
	}
	if whole.Commands > 0 {
		besides += " before its commands"
	}
	if p.MinKeys > 0 && whole.Flush > 0 {
		fail(finding.CodeMinKeys, fmt.Sprintf("--min-keys counts the keys of the snapshot part, and command %d flushes keys", whole.Flush))
	} else if keys < p.MinKeys {
		fail(finding.CodeMinKeys, fmt.Sprintf("has %s%s, but --min-keys is %d", text.Count(keys, "key"), besides, p.MinKeys))
	}
	if !p.Server.IsZero() {
		if reasons := slices.Concat(refusals(p.Server, whole.Snapshot, wrappers), aofRefusals(p.Server, whole)); len(reasons) > 0 {
			fail(finding.CodeServer, fmt.Sprintf("%s would not load it: %s", p.Server, strings.Join(reasons, "; ")))
		}
	}
	return failures
}

func span(d time.Duration) string {
	const day = 24 * time.Hour
	if d >= 2*day {
		return fmt.Sprintf("%.1f days", float64(d)/float64(day))
	}
	return d.Round(time.Second).String()
}

func aofRefusals(v server.Version, r *aof.Result) (reasons []string) {
	if r.MultiPart && !v.Has(server.MultiPartAOF) {
		reasons = append(reasons, "it reads no multi-part AOF")
	}
	if r.Snapshot != nil && r.Commands > 0 && !v.Has(server.AOFPreamble) {
		reasons = append(reasons, "it reads no AOF that has a snapshot part")
	}
	return append(reasons, r.Refusals...)
}

func refusals(v server.Version, r *walk.Result, wrappers identify.Wrappers) (reasons []string) {
	if r == nil {
		return nil
	}
	reads := v.Header()
	if !reads.Holds(r.Header) {
		return []string{fmt.Sprintf("the file is %s, and it reads up to %s (zltool convert --redis %s rewrites it)", r.Header, reads, v.Flag())}
	}
	if wrappers.Has(identify.VCS) && !v.Has(server.ReadsVCS) {
		reasons = append(reasons, "it does not read the VCS wrapper")
	}
	return append(reasons, r.RefusedBy(v)...)
}
