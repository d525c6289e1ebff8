package repair

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/internal/value/salvage"
	"github.com/zltool/zltool/internal/walk"
	"github.com/zltool/zltool/pkg/rdb"
)

// adopt gives the open record what was saved of its value, which is sound if it passes.
func (s *salvager) adopt(v *salvage.Value, sound bool) {
	rec := &s.record
	rec.Type, rec.damaged, rec.problem = v.Type, true, ""
	if !s.takesType(v.Type) {
		rec.problem = unlikeTheFile
	} else if !sound {
		rec.problem = "what is left of it does not pass a check"
	}
	s.body.Reset()
	s.write(v.Lead)
	if _, err := io.Copy(&s.body, s.bodyOf(v)); err != nil {
		s.err = err
	}
	rec.mends = append(rec.mends, v.Mends...)
	for _, doubt := range v.Doubts {
		rec.doubt(doubt)
	}
	if v.Shortened && s.strays.surplus[rec.DB] < 0 {
		rec.doubt("bytes are missing within it and its database lacks keys, so its last " + salvage.Noun(v.Type) + "s may be another key's")
	}
	if rec.partial = lossOf(v); rec.partial.Action != "" && s.opts.DropPartial {
		rec.problem = "it is partial (" + rec.partial.Message + ")"
	}
}

func (s *salvager) bodyOf(v *salvage.Value) io.Reader {
	return io.NewSectionReader(s.saved, v.Body.From, v.Body.To-v.Body.From)
}

// passes checks a value by itself, or one that is wrong would cost the whole output.
func (s *salvager) passes(v *salvage.Value) bool {
	const noName, noChecksum = "\x00", "\x00\x00\x00\x00\x00\x00\x00\x00"
	start := slices.Concat([]byte(s.header.String()), []byte{byte(v.Type)}, []byte(noName), v.Lead)
	end := append([]byte{byte(rdb.OpEOF)}, noChecksum...)
	size := int64(len(start)+len(end)) + v.Body.To - v.Body.From
	in := io.MultiReader(bytes.NewReader(start), s.bodyOf(v), bytes.NewReader(end))
	result, err := walk.Reader(in, size, walk.Options{MaxString: s.opts.Walk.MaxString, Jobs: 1}, nil)
	return err == nil && result.Keys == 1 && result.Status() == finding.OK
}

// lossOf says what a value lacks, if anything.
func lossOf(v *salvage.Value) Change {
	noun := salvage.Noun(v.Type)
	c, losses := Change{Action: Partial}, v.Losses
	kept := text.Count(v.Kept, noun)
	switch {
	case v.Stray:
		c.Message = kept + " of " + withArticle(v.Type) + " whose key was lost in the damage"
		if v.Type.IsList() {
			c.Message = text.Count(v.Kept, "string") + " whose key or order was lost in the damage"
		}
		if len(losses) > 0 {
			c.Message += "; lost " + strings.Join(losses, ", and ")
		}
		return c
	case v.Lost == salvage.UnknownLoss:
		losses = append([]string{"an unknown number more"}, losses...)
	case v.Lost > 0:
		losses = append([]string{fmt.Sprintf("%d of its %d", v.Lost, v.Kept+v.Lost)}, losses...)
		fallthrough
	default:
		c.Lost = new(v.Lost)
	}
	if len(losses) == 0 {
		return Change{}
	}
	c.Message = "kept " + kept + "; lost " + strings.Join(losses, ", and ")
	return c
}

// addPatched takes the stub that stands for a value.
func (s *salvager) addPatched(p *patch) {
	s.record.patch, s.record.Type = p, p.site.typ
	if own := p.own(); own != nil && !s.record.refused {
		s.adopt(own, s.passes(own))
	} else if s.record.damaged = true; !s.record.refused {
		s.record.problem = "no " + salvage.Noun(p.site.typ) + " of it can be trusted"
	}
}

// passPatches writes the values with no key of the patches that start by an offset.
func (s *salvager) passPatches(offset int64) error {
	for ; s.passed < len(s.patches) && s.patches[s.passed].From <= offset; s.passed++ {
		p, last := &s.patches[s.passed], s.record
		s.skipWithin(p)
		for _, v := range p.Values {
			if !v.Stray && last.patch == p {
				continue
			}
			// A search has taken back the stub of any other.
			v.Stray = true
			s.record = record{Record: rdb.Record{Kind: rdb.KindOrphan, Offset: v.Offset, End: v.Offset, DB: last.DB}, nameless: true}
			s.adopt(&v, s.passes(&v))
			if err := s.settle(nil, s.record.partial, v.Offset); err != nil {
				return err
			}
		}
		s.afterDamage = p.Open
	}
	return s.err
}

// addPacked mends a hash, set or sorted set that is one blob.
func (s *salvager) addPacked(b *rdb.Batch, r *rdb.Record) {
	v, problem := salvage.Packed(b, r, s.spelling), s.record.problem
	if v.Kept == 0 || !s.passes(&v) {
		return
	}
	if s.adopt(&v, true); s.record.partial.Action == "" {
		s.mend("rebuilt from its entries (" + problem + ")")
	}
}

// withArticle names a type in a sentence.
func withArticle(t rdb.Type) string {
	switch kind := t.Kind(); kind {
	case "zset":
		return "a sorted set"
	case "array":
		return "an array"
	default:
		return "a " + kind
	}
}

// skip reports a stretch as left out, but for the patches in it, which say that for themselves.
func (s *salvager) skip(from, to int64) {
	for _, p := range s.patches.from(from) {
		if p.From >= to {
			break
		}
		s.report.skip(from, p.From)
		s.skipWithin(&p)
		from = p.To
	}
	s.report.skip(from, to)
}

// skipWithin reports, once, what a patch leaves out.
func (s *salvager) skipWithin(p *patch) {
	if p.To <= s.skipsListed {
		return
	}
	for _, skipped := range p.Skipped {
		s.report.skip(skipped.From, skipped.To)
	}
	s.skipsListed = p.To
}
