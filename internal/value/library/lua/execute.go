package lua

import "slices"

// A flow says how a statement ended.
type flow uint8

const (
	onward flow = iota
	breaking
	returning
	calling // a tail call, which takes no stack
)

func (f *frame) run(s statement) flow {
	f.enter()
	ended := s.execute(f)
	f.depth--
	return ended
}

// afterLoop is how a loop ends whose body did not go onward.
func (ended flow) afterLoop() flow {
	if ended == breaking {
		return onward
	}
	return ended
}

func (s block) execute(f *frame) flow {
	f.Spend(1)
	for _, each := range s {
		if ended := f.run(each); ended != onward {
			return ended
		}
	}
	return onward
}

func (leave) execute(*frame) flow { return breaking }

func (e *call) execute(f *frame) flow {
	e.evaluate(f)
	return onward
}

func (s result) execute(f *frame) flow {
	if len(s) == 1 {
		if c, ok := s[0].(*call); ok {
			f.tailCallee, f.results = c.prepare(f)
			return calling
		}
	}
	f.results = f.values(s)
	return returning
}

func (s *declaration) execute(f *frame) flow {
	f.bind(s.slot, s.count, f.values(s.values))
	return onward
}

func (s *localFunction) execute(f *frame) flow {
	f.bind(s.slot, 1, nil)
	*f.locals[s.slot] = f.value(s.function)
	return onward
}

func (s *assignment) execute(f *frame) flow {
	type place struct{ object, key Value }
	f.Spend(len(s.targets) * valueCost)
	places := make([]place, len(s.targets))
	for i, target := range s.targets {
		if field, ok := target.(*index); ok {
			places[i] = place{f.value(field.object), f.value(field.key)}
		}
	}
	values := f.values(s.values)
	for i, target := range s.targets {
		if field, ok := target.(*index); ok {
			places[i] = place{f.reread(field.object, places[i].object), f.reread(field.key, places[i].key)}
		}
	}
	for i, target := range slices.Backward(s.targets) {
		switch target := target.(type) {
		case *index:
			f.line = target.line
			f.set(places[i].object, places[i].key, nth(values, i))
		case globalRef:
			f.line = target.line
			f.set(f.globals, target.name, nth(values, i))
		default:
			*f.cell(target) = nth(values, i)
		}
	}
	return onward
}

func (s choice) execute(f *frame) flow {
	for _, b := range s {
		if truthy(f.value(b.condition)) {
			return b.body.execute(f)
		}
	}
	return onward
}

func (s *loop) execute(f *frame) flow {
	for s.while == nil || truthy(f.value(s.while)) {
		if ended := s.body.execute(f); ended != onward {
			return ended.afterLoop()
		}
		if s.until != nil && truthy(f.value(s.until)) {
			break
		}
	}
	return onward
}

func (s *numericFor) execute(f *frame) flow {
	first, last, stride := f.value(s.bounds[0]), f.value(s.bounds[1]), f.value(s.bounds[2])
	f.line = s.line
	i, limit, step := f.number(first), f.number(last), f.number(stride)
	// Lua steps back once and then forward, which rounding can tell apart.
	for i = i - step + step; step > 0 && i <= limit || !(step > 0) && i >= limit; i += step {
		f.bind(s.slot, 1, []Value{Number(i)})
		if ended := s.body.execute(f); ended != onward {
			return ended.afterLoop()
		}
	}
	return onward
}

func (s *genericFor) execute(f *frame) flow {
	start := f.values(s.values)
	for control := nth(start, 2); ; {
		f.line = s.line
		values := f.callBack(nth(start, 0), []Value{nth(start, 1), control})
		if control = nth(values, 0); control == nil {
			return onward
		}
		f.bind(s.slot, s.count, values)
		if ended := s.body.execute(f); ended != onward {
			return ended.afterLoop()
		}
	}
}
