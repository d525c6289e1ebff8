package memory

import (
	"sync"

	"github.com/zltool/zltool/pkg/quicklist"
)

// large is the size from which a string is measured where it lies. It is far
// over any fill's limit, so such an element has a node to itself.
const large = 128 << 10

// shared is the size from which a Compressor knows data by its address. No node
// that is packed in a buffer, which is used again, comes near it.
const shared = 2 * large

// A Compressor finds the LZF sizes of one batch's large strings, each once and
// in one buffer, for any number of goroutines. The zero Compressor is ready.
type Compressor struct {
	mu    sync.Mutex
	sizes map[span]int
	buf   []byte
}

type span struct {
	first  *byte
	length int
}

// size returns what LZF makes of data, or 0 if a server would hold it raw.
// Small data goes through the caller's scratch.
func (c *Compressor) size(data []byte, scratch *[]byte) int {
	if len(data) < shared {
		return lzfSize(data, scratch)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	at := span{&data[0], len(data)}
	size, known := c.sizes[at]
	if !known {
		if c.sizes == nil {
			c.sizes = map[span]int{}
		}
		size = lzfSize(data, &c.buf)
		c.sizes[at] = size
	}
	return size
}

// EndBatch forgets the batch, whose memory is about to be used again.
func (c *Compressor) EndBatch() { c.sizes, c.buf = nil, nil }

func lzfSize(data []byte, scratch *[]byte) int {
	if cap(*scratch) < len(data) {
		// Unlike append, make leaves alone the pages that are never used.
		*scratch = make([]byte, len(data)+len(data)/4)
	}
	return len(quicklist.Compress(*scratch, data))
}
