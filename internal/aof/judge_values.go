package aof

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"

	"github.com/zltool/zltool/internal/command/shared/blob"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// payload judges what a RESTORE carries, and reports whether a server restores it.
func (j *judge) payload(c *Command) bool {
	const payloadWord = 3
	if len(c.Args) <= payloadWord {
		c.Load()
	}
	if len(c.Args) <= payloadWord {
		return true // a read failed, which is reported
	}
	payload := c.Args[payloadWord]
	verdict := blob.Blob{Kind: blob.Dump, Data: payload}.Judge(j.opts)
	footer, _ := rdb.ParseDumpFooter(payload)
	if verdict.Status != finding.Corrupt {
		for _, f := range verdict.Findings {
			f.Offset, f.Message = nil, "in RESTORE's payload, "+f.Message
			j.findings.Add(j.place(f, c))
		}
		if v := j.opts.Server; !v.IsZero() && verdict.Status == finding.OK && !v.Header().Holds(footer.Header) {
			j.refuse(c.N, fmt.Sprintf("it restores no payload of %s", footer.Header))
		}
		return true
	}
	fault := verdict.Findings[slices.IndexFunc(verdict.Findings, finding.Finding.IsError)].Message
	if footer.Checksum == rdb.ChecksumOK {
		j.report(c, finding.Error, finding.CodePayload, "RESTORE's payload is corrupt under a good checksum, so a server may load it or crash: "+fault)
	} else {
		j.report(c, finding.Warning, finding.CodePayload, "RESTORE's payload fails, so a server starts without that key: "+fault)
	}
	return false
}

func (j *judge) functionPayload(c *Command) bool {
	if len(c.Args) < 3 || len(c.Args[2]) == rdb.DumpFooterSize { // of no function
		return true
	}
	if footer, ok := rdb.ParseDumpFooter(c.Args[2]); ok && footer.Checksum != rdb.ChecksumMismatch {
		return true
	}
	j.report(c, finding.Warning, finding.CodePayload, "the payload of FUNCTION RESTORE fails its checksum, so a server starts without those functions")
	return false
}

const sectorSize = 512

func (j *judge) lookForZeros(c *Command) {
	at := c.Offset + lineSize(c.Count)
	for word := range c.All() {
		at += lineSize(len(word))
		if len(word) >= sectorSize {
			if from, n := zeroedSectors(word, at); n > 0 {
				f := finding.New(finding.Warning, finding.CodeZeroedValue, fmt.Sprintf(
					"an argument has %s of zeros, as a lost sector leaves, and a server loads it so", text.Count(n, "byte"))).At(at + int64(from))
				j.findings.Add(j.place(f, c))
				return
			}
		}
		at += int64(len(word)) + 2
	}
}

// lineSize is the size of a count's or a length's line.
func lineSize(n int) int64 {
	var digits [20]byte
	return int64(len(strconv.AppendInt(digits[:0], int64(n), 10))) + 3
}

// zeroedSectors finds zeros that stand for whole sectors in a word at that offset.
// Values such as bitmaps have long runs of their own, so a run must start and end
// where sectors do, or else be of their size and break into text.
func zeroedSectors(word []byte, offset int64) (from, n int) {
	for at := 0; at+8 <= len(word); at += sectorSize / 2 {
		if binary.LittleEndian.Uint64(word[at:]) != 0 {
			continue
		}
		from, to := len(bytes.TrimRight(word[:at], "\x00")), len(word)-len(bytes.TrimLeft(word[at:], "\x00"))
		aligned := (offset+int64(from))%sectorSize == 0 && to-from < len(word)
		if (to-from)%sectorSize == 0 && (aligned || isTextAround(word, from, to)) {
			return from, to - from
		}
		at = to - sectorSize/2
	}
	return 0, 0
}

func isTextAround(word []byte, from, to int) bool {
	const enough = 8
	notText := func(c byte) bool { return !isText(c) || c > '~' }
	return from >= enough && to+enough <= len(word) &&
		!slices.ContainsFunc(word[from-enough:from], notText) && !slices.ContainsFunc(word[to:to+enough], notText)
}
