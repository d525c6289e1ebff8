package identify

import (
	"bytes"
	"regexp"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/aofstart"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/render/text"
	"github.com/zltool/zltool/pkg/rdb"
)

// Unusable recognises an input that is not worth walking as a snapshot, and says
// what it is instead. A search would find keys in any text, since a line end is
// also the type of a list. size is -1 if it is unknown.
func Unusable(in Peeker, size int64) (finding.Finding, bool) {
	head := in.Peek(SampleSize)
	if f, ok := snapshotSavedAsText(head); ok || hasHeader(head) {
		return f, ok
	}
	return otherContent(in.Peek(longestPreface), size)
}

// otherContent recognises an input that never was a snapshot.
func otherContent(head []byte, size int64) (finding.Finding, bool) {
	switch {
	case len(head) == 0 || len(head) < rdb.HeaderSize && cutHeader.Match(head):
	case aofstart.Sure(head):
		return errorAtStart(finding.CodeUnsupported, "this is an append-only file of commands alone, with no snapshot part to judge")
	case base64Header.Match(head):
		return errorAtStart(finding.CodeText, "this is a snapshot spelled in base64; pipe it in through base64 -d")
	case isSoundBlob(head, size):
		return errorAtStart(rdb.CodeHeader, "this is not a snapshot but a single blob or DUMP payload, which zltool validate judges")
	case !bytes.ContainsFunc(head, isControl):
		if f, ok := FailedDownload(head); ok {
			return f, true
		}
		if utf8.Valid(wholeRunes(head)) {
			return errorAtStart(finding.CodeText, "this is not a snapshot but text"+quoteStart(head))
		}
	}
	return finding.Finding{}, false
}

var errorPage = regexp.MustCompile(`(?i)^\s*(<(!doctype|html|head|body|h1|\?xml|error)|\{\s*"|HTTP/\d)`)

// FailedDownload recognises what a failed download leaves in place of a file.
func FailedDownload(head []byte) (finding.Finding, bool) {
	switch body := bytes.TrimPrefix(head, utf8BOM); {
	case bytes.HasPrefix(body, []byte("version https://git-lfs")):
		return errorAtStart(finding.CodeLFSPointer, "this is a Git LFS pointer, not the file; run git lfs pull")
	case errorPage.Match(body):
		return errorAtStart(finding.CodeErrorPage, "this is not a snapshot but a web page or an error reply"+quoteStart(body))
	}
	return finding.Finding{}, false
}

func quoteStart(head []byte) string {
	const shown = 60
	words := bytes.Fields(bytes.TrimPrefix(head[:min(len(head), 16*shown)], utf8BOM))
	return ", which starts " + text.Short(bytes.Join(words, []byte(" ")), shown)
}
