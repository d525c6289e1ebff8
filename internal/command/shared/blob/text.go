package blob

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// savedAsText recognises a blob that a client or an editor took for text. A
// real one is hardly ever valid UTF-8, with its end byte or its checksum.
func savedAsText(data []byte) (finding.Finding, bool) {
	if !utf8.Valid(data) || !bytes.ContainsFunc(data, func(c rune) bool { return c < '\t' }) || checksumExplained(data) {
		return finding.Finding{}, false
	}
	if bytes.ContainsRune(data, utf8.RuneError) && !isCutZiplist(data) {
		return finding.New(finding.Error, finding.CodeUTF8,
			"the bytes were saved as UTF-8 text, which replaced most of those above 127; that cannot be undone, so fetch them again as binary").At(0), true
	}
	narrow, err := charmap.ISO8859_1.NewEncoder().Bytes(data)
	if err != nil || len(narrow) == len(data) {
		return finding.Finding{}, false
	}
	footer, _ := rdb.ParseDumpFooter(narrow)
	_, notZiplist := Blob{Kind: Ziplist, Data: narrow}.Validate()
	_, notListpack := Blob{Kind: Listpack, Data: narrow}.Validate()
	return finding.New(finding.Error, finding.CodeUTF8,
			"the bytes were re-encoded as UTF-8 text; iconv -f UTF-8 -t LATIN1 undoes that").At(0),
		footer.Checksum == rdb.ChecksumOK || notZiplist == nil || notListpack == nil
}

// isCutZiplist spots a cut ziplist, the one blob that can be valid UTF-8
// and hold the replacement character as its own text.
func isCutZiplist(data []byte) bool {
	return ziplistLikeness(data) >= entriesCompared && !bytes.HasSuffix(data, []byte(string(utf8.RuneError)))
}
