package walk

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

const headSize = 64 << 10

var utf8BOM = []byte("\xEF\xBB\xBF")

func causeAtStart(code finding.Code, message string) (finding.Finding, bool) {
	return finding.New(finding.Error, code, message).At(0), true
}

// ruined recognises, from its first bytes, a file that was saved as text and
// is not worth walking.
func ruined(head []byte) (finding.Finding, bool) {
	for _, start := range []int{0, 1, 2, 3} {
		var narrow []byte
		for i := start; i < min(len(head), start+2*rdb.HeaderSize); i += 2 {
			narrow = append(narrow, head[i])
		}
		if _, ok := rdb.ParseHeader(narrow); ok && head[start+1] == 0 {
			return causeAtStart(finding.CodeUTF16, "the snapshot was saved as UTF-16 text, as PowerShell's > does; copy it again as binary, or try zltool repair")
		}
	}
	body := bytes.TrimPrefix(head, utf8BOM)
	if _, ok := rdb.ParseHeader(body); !ok || len(body) < 2*rdb.HeaderSize || !utf8.Valid(wholeRunes(body)) {
		return finding.Finding{}, false
	}
	// A real snapshot has an opcode after its header, which is never valid UTF-8.
	switch first, _ := utf8.DecodeRune(body[rdb.HeaderSize:]); {
	case first == utf8.RuneError, first == '?':
		return causeAtStart(finding.CodeUTF8, "the snapshot was saved as UTF-8 text, which replaced most bytes above 127; that cannot be undone")
	case first >= utf8.RuneSelf:
		return causeAtStart(finding.CodeUTF8, "the snapshot was re-encoded as UTF-8 text; zltool repair can undo that for the common code pages")
	}
	return finding.Finding{}, false
}

// wholeRunes drops a rune that the end of the head may have cut.
func wholeRunes(head []byte) []byte {
	for i := 1; i < utf8.UTFMax && i <= len(head); i++ {
		if utf8.RuneStart(head[len(head)-i]) {
			return head[:len(head)-i]
		}
	}
	return head
}

// mangled looks for one cause behind all the faults of a file.
func mangled(head []byte, r *Result) (finding.Finding, bool) {
	switch {
	case r.Header.Version == 0 && r.Keys == 0:
		return NamedText(head)
	case r.Header.Version == 0 || r.Checksum == rdb.ChecksumOK || r.Flip != nil:
		return finding.Finding{}, false
	}
	return convertedLineEnds(head, r)
}

// convertedLineEnds goes by the bytes 0A that every snapshot has as lengths.
func convertedLineEnds(head []byte, r *Result) (finding.Finding, bool) {
	start := int(min(r.Start, int64(len(head))))
	body := head[start:]
	pairs, first := bytes.Count(body, []byte("\r\n")), bytes.Index(body, []byte("\r\n"))
	switch lone := bytes.Index(body, []byte("\xFA\rredis-bits")); {
	case pairs > 0 && pairs == bytes.Count(body, []byte("\n")) && readsBetterWithLF(body, r):
		return finding.New(finding.Error, finding.CodeLineEnds,
			"line ends were converted from LF to CRLF, as a transfer in text mode does; zltool repair undoes that").At(int64(start + first)), true
	case lone >= 0 && bytes.IndexByte(body, '\n') < 0:
		return finding.New(finding.Error, finding.CodeLineEnds,
			"line ends were converted from LF to CR, which cannot be undone; copy the file again as binary").At(int64(start + lone + 1)), true
	}
	return finding.Finding{}, false
}

// readsBetterWithLF tries the guess, since values can hold CRLF of their own.
// Where the head cannot tell, a cut or a run of zeros is the surer cause.
func readsBetterWithLF(body []byte, whole *Result) bool {
	reach := func(p []byte) (keys int64, clean bool) {
		r, _ := Reader(bytes.NewReader(p), int64(len(p)), Options{Jobs: 1}, nil)
		return r.Keys, onlyErrors(r, rdb.CodeTruncated)
	}
	keys, clean := reach(body)
	keysWithLF, cleanWithLF := reach(bytes.ReplaceAll(body, []byte("\r\n"), []byte("\n")))
	switch {
	case clean != cleanWithLF:
		return cleanWithLF
	case keys != keysWithLF:
		return keysWithLF > keys
	}
	return !onlyErrors(whole, rdb.CodeTruncated, rdb.CodeZeroed, finding.CodeWrapper)
}

func onlyErrors(r *Result, codes ...finding.Code) bool {
	return !slices.ContainsFunc(r.Findings, func(f finding.Finding) bool { return f.IsError() && !slices.Contains(codes, f.Code) })
}
