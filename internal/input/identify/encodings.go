package identify

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

var utf8BOM = []byte("\xEF\xBB\xBF")

func isControl(c rune) bool { return c < '\t' }

// wholeRunes drops a rune that the end of the head may have cut.
func wholeRunes(head []byte) []byte {
	for i := 1; i < utf8.UTFMax && i <= len(head); i++ {
		if utf8.RuneStart(head[len(head)-i]) {
			return head[:len(head)-i]
		}
	}
	return head
}

// snapshotSavedAsText recognises a snapshot that a shell or an editor took for text.
func snapshotSavedAsText(head []byte) (finding.Finding, bool) {
	for _, start := range []int{0, 1, 2, 3} {
		var narrow []byte
		for i := start; i < min(len(head), start+2*rdb.HeaderSize); i += 2 {
			narrow = append(narrow, head[i])
		}
		if hasHeader(narrow) && head[start+1] == 0 {
			return errorAtStart(finding.CodeUTF16, "the snapshot was saved as UTF-16 text, as PowerShell's > does; copy it again as binary, or try zltool repair")
		}
	}
	body := bytes.TrimPrefix(head, utf8BOM)
	if !hasHeader(body) || len(body) < 2*rdb.HeaderSize || !utf8.Valid(wholeRunes(body)) {
		return finding.Finding{}, false
	}
	// A real snapshot has an opcode after its header, which is never valid UTF-8.
	switch first, _ := utf8.DecodeRune(body[rdb.HeaderSize:]); {
	case first == utf8.RuneError, first == '?':
		return errorAtStart(finding.CodeUTF8, "the snapshot was saved as UTF-8 text, which replaced most bytes above 127; that cannot be undone")
	case first >= utf8.RuneSelf:
		return errorAtStart(finding.CodeUTF8, "the snapshot was re-encoded as UTF-8 text; zltool repair can undo that for the common code pages")
	}
	return finding.Finding{}, false
}

// BlobSavedAsText recognises a blob that a client or an editor took for text. A
// real one is hardly ever valid UTF-8, with its end byte or its checksum.
func BlobSavedAsText(data []byte) (finding.Finding, bool) {
	if !utf8.Valid(data) || !bytes.ContainsFunc(data, isControl) || IsSealedPayload(data) {
		return finding.Finding{}, false
	}
	if bytes.ContainsRune(data, utf8.RuneError) && !isCutZiplist(data) {
		return errorAtStart(finding.CodeUTF8,
			"the bytes were saved as UTF-8 text, which replaced most of those above 127; that cannot be undone, so fetch them again as binary")
	}
	narrow, err := charmap.ISO8859_1.NewEncoder().Bytes(data)
	if err != nil || len(narrow) == len(data) {
		return finding.Finding{}, false
	}
	if footer, _ := rdb.ParseDumpFooter(narrow); footer.Checksum != rdb.ChecksumOK && soundFormatOf(narrow) == NotPacked {
		return finding.Finding{}, false
	}
	return errorAtStart(finding.CodeUTF8, "the bytes were re-encoded as UTF-8 text; iconv -f UTF-8 -t LATIN1 undoes that")
}

// isCutZiplist spots a cut ziplist, the one blob that can be valid UTF-8
// and hold the replacement character as its own text.
func isCutZiplist(data []byte) bool {
	return ziplistLikeness(data) >= entriesCompared && !bytes.HasSuffix(data, []byte(string(utf8.RuneError)))
}
