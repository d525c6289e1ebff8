package replay

import "bytes"

// strangers counts the commands that no rule is known for.
type strangers struct {
	ofModules     int64
	firstOfModule *doubt
	firstOfServer *doubt
}

// runStranger cannot tell the command's keys from its other words, so it takes
// each for a key.
func runStranger(e *engine, args words) {
	var why *doubt
	switch s := &e.strangers; {
	case e.spec != nil:
	case bytes.IndexByte(args[0], '.') > 0: // as modules name their commands
		if s.ofModules++; s.firstOfModule == nil {
			s.firstOfModule = e.doubt(byStranger)
		}
	case s.firstOfServer == nil:
		s.firstOfServer = e.doubt(byStranger)
	}
	for _, name := range args[1:] {
		if k := e.find(name); k != nil {
			if why == nil {
				why = e.doubt(byStranger)
			}
			e.obscure(k, anything, why)
		}
	}
}

func (e *engine) obscure(k *entry, more kinds, why *doubt) {
	if k.blur(more, why); e.diverged {
		k.inStep = outOfStep
	}
}

// declaredKeys reports false if a server would not run the script.
func declaredKeys(args words) (words, bool) {
	n, ok := position(args[2])
	if !ok || n < 0 || n > len(args)-3 {
		return nil, false
	}
	return args[3 : 3+n], true
}

func runScript(e *engine, args words) {
	declared, ok := declaredKeys(args)
	if !ok {
		return
	}
	s := e.scripts.called(args)
	for _, names := range []words{declared, s.literals} {
		for _, name := range names {
			k := e.find(name)
			switch {
			case k == nil:
			case s.makesLists || k.may&aList != 0:
				e.obscure(k, anything, e.doubt(byScript))
			default:
				e.obscure(k, absent|otherType, nil)
			}
		}
	}
	if s.roams == staysPut {
		return
	}
	if e.diverged {
		e.diverge()
	}
	if e.db.typesAt = e.n; s.roams == amongOtherTypes {
		return
	}
	why := e.doubt(byRoamer)
	cloud := func(db *database) { db.doubt, db.listsAt, db.typesAt = why, e.n, e.n }
	if cloud(e.db); s.roams == everywhere {
		e.eachDatabase(cloud)
	}
}
