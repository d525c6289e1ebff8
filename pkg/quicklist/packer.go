package quicklist

import "slices"

// A Packer cuts a stream of elements into the nodes that pushing them to the
// tail of a [List] gives, for lists larger than memory. It holds only the nodes
// that may yet be within the depth of the tail, and once its buffers have grown
// it allocates nothing. Make one with [NewPacker].
type Packer struct {
	opts    Options
	emit    func(Node)
	ring    []node // node i of the list is at i modulo the window
	tail    *node
	started int // nodes, in this list
	emitted int
	scratch []byte
}

// NewPacker returns a Packer that gives each finished node to emit, in order.
// The Node's slices hold only until emit returns.
func NewPacker(opts Options, emit func(Node)) *Packer { return &Packer{opts: opts, emit: emit} }

// Push adds an element after the last, and keeps no reference to it.
func (p *Packer) Push(element []byte) {
	if p.tail != nil && p.hasRoom(len(element)) {
		p.tail.insert(p.tail.count, element)
		return
	}
	if depth := p.opts.depth(); p.started-p.emitted == p.window() {
		// With the new node, the oldest has its depth of nodes after it.
		p.release(depth > 0 && p.emitted >= depth)
	}
	slot := p.started % p.window()
	if slot == len(p.ring) {
		p.ring = append(p.ring, node{})
	}
	p.tail = &p.ring[slot]
	p.tail.start(&p.opts, element)
	p.started++
}

// Flush ends the list: it emits the nodes that are left, and readies the Packer
// for another.
func (p *Packer) Flush() {
	for p.emitted < p.started {
		p.release(false)
	}
	p.tail, p.started, p.emitted = nil, 0, 0
}

func (p *Packer) hasRoom(length int) bool {
	return p.opts.hasRoom(p.tail, length) || p.started == 1 && p.opts.keepsSmallAsListpack() && p.opts.listpackHasRoom(p.tail, 1, length)
}

func (p *Packer) window() int { return max(p.opts.depth(), 1) }

func (p *Packer) release(inner bool) {
	n := &p.ring[p.emitted%p.window()]
	view := Node{Container: n.container, Count: n.count, Data: n.data(nil)}
	if inner {
		p.scratch = slices.Grow(p.scratch[:0], n.size)
		view.LZF = Compress(p.scratch, view.Data)
	}
	p.emitted++
	p.emit(view)
}
