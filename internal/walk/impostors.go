package walk

import (
	"bytes"
	"encoding/binary"
	"math"
	"regexp"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/input"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/listpack"
	"github.com/zltool/zltool/pkg/rdb"
	"github.com/zltool/zltool/pkg/ziplist"
)

// LongestPreface is more than the text that may stand before a header.
const LongestPreface = 1<<20 + headSize

var (
	errorPage = regexp.MustCompile(`(?i)^\s*(<(!doctype|html|head|body|h1|\?xml|error)|\{\s*"|HTTP/\d)`)
	cutHeader = regexp.MustCompile(`^(R|RE|RED|REDI|REDIS\d*|V|VA|VAL|VALK|VALKE|VALKEY\d*)$`)
	// Both magics, as base64 spells them.
	base64Header = regexp.MustCompile(`^(UkVESVMw|VkFMS0VZ)`)
	commands     = regexp.MustCompile(`^(#[ -~]*\r\n)*\*\d+\r\n\$\d+\r\n`)
)

// impostor recognises an input that never was a snapshot. A search would find
// keys in it, since a line end is also the type of a list.
func impostor(in *input.Stream) (finding.Finding, bool) {
	if _, ok := rdb.ParseHeader(in.Peek(rdb.HeaderSize)); ok {
		return finding.Finding{}, false
	}
	head := in.Peek(LongestPreface)
	switch {
	case len(head) == 0 || len(head) < rdb.HeaderSize && cutHeader.Match(head):
	case commands.Match(head):
		return causeAtStart(finding.CodeUnsupported, "this is an append-only file of commands alone, with no snapshot part to judge")
	case base64Header.Match(head):
		return causeAtStart(finding.CodeText, "this is a snapshot spelled in base64; pipe it in through base64 -d")
	case isBlob(head, in.Size):
		return causeAtStart(rdb.CodeHeader, "this is not a snapshot but a single blob or DUMP payload, which zltool validate judges")
	case !bytes.ContainsFunc(head, isControl):
		if f, ok := NamedText(head); ok {
			return f, true
		}
		if utf8.Valid(wholeRunes(head)) {
			return causeAtStart(finding.CodeText, "this is not a snapshot but text"+opening(head))
		}
	}
	return finding.Finding{}, false
}

// NamedText recognises what a failed download leaves in place of a file.
func NamedText(head []byte) (finding.Finding, bool) {
	switch body := bytes.TrimPrefix(head, utf8BOM); {
	case bytes.HasPrefix(body, []byte("version https://git-lfs")):
		return causeAtStart(finding.CodeLFSPointer, "this is a Git LFS pointer, not the file; run git lfs pull")
	case errorPage.Match(body):
		return causeAtStart(finding.CodeErrorPage, "this is not a snapshot but a web page or an error reply"+opening(body))
	}
	return finding.Finding{}, false
}

func opening(head []byte) string {
	const shown = 60
	words := bytes.Fields(bytes.TrimPrefix(head[:min(len(head), 16*shown)], utf8BOM))
	return ", which starts " + text.Short(bytes.Join(words, []byte(" ")), shown)
}

func isControl(c rune) bool { return c < '\t' }

// isBlob takes a ziplist or listpack that is longer than head by its own size.
func isBlob(head []byte, size int64) bool {
	if size > int64(len(head)) {
		return len(head) >= 4 && int64(binary.LittleEndian.Uint32(head)) == size
	}
	_, notZiplist := ziplist.Validate(head)
	_, notListpack := listpack.Validate(head)
	return notZiplist == nil || notListpack == nil || isPayload(head) || isPayload(bytes.TrimSuffix(head, []byte("\n")))
}

func isPayload(p []byte) bool {
	footer, _ := rdb.ParseDumpFooter(p)
	// Zeros before a snapshot leave its checksum right, but it ends in FF, which is no version.
	return footer.Checksum == rdb.ChecksumOK && footer.Header.Version <= math.MaxUint8
}
