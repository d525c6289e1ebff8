package quicklist

import (
	"fmt"

	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/ziplist"
)

// FromZiplist builds the list that a server builds on loading a list stored as
// one ziplist. An error is that of [ziplist.Validate].
func FromZiplist(blob []byte, opts Options) (*List, error) {
	l := New(opts)
	if err := l.AppendValues(blob); err != nil {
		return nil, err
	}
	return l, nil
}

// AppendValues validates a ziplist and pushes each of its elements to the tail.
func (l *List) AppendValues(blob []byte) error {
	if _, err := ziplist.Validate(blob); err != nil {
		return err
	}
	var digits [20]byte
	for v := range ziplist.Values(blob) {
		if v.IsInt {
			v.Str = v.AppendText(digits[:0])
		}
		l.isListpack = false
		l.push(l.nodes.Tail(), after, v.Str)
	}
	return nil
}

// AppendNode validates data and adds a copy as one node at the tail, whatever
// the fill, as a server does on loading a stored quicklist. It converts a
// container that the list's rules do not have, and skips an empty blob.
func (l *List) AppendNode(c Container, data []byte) error {
	var n node
	switch {
	case c > Listpack:
		return fmt.Errorf("quicklist: unknown %v", c)
	case c != Plain:
		p, err := l.opts.adopt(c, data)
		if err != nil || p.Len() == 0 {
			return err
		}
		n = node{container: l.opts.container(), pack: p}
		n.measure()
	case l.opts.Rules == Redis32 || len(data) == 0: // no server loads an empty plain node
		n.start(&l.opts, data)
	default:
		n.setPlain(data)
	}
	l.attach(l.nodes.Tail(), after, n)
	l.count += n.count
	l.isListpack = l.fitsListpack(1)
	l.finish()
	return nil
}

// adopt makes a pack in the list's own format from a blob in either.
func (o *Options) adopt(c Container, blob []byte) (pack, error) {
	var err error
	switch {
	case c == o.container():
	case c == Ziplist:
		blob, err = listpack.FromZiplist(nil, blob, o.Spelling)
	default:
		blob, err = listpack.ToZiplist(nil, blob)
	}
	if err != nil {
		return nil, err
	}
	stored, err := o.parsePack(blob)
	if err != nil {
		return nil, err
	}
	// A server corrects a count of 65535 over fewer entries; a merge does too.
	p := o.newPack()
	return p, mergePacks(p, stored)
}
