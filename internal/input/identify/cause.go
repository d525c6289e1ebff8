package identify

import (
	"bytes"
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

// CommonCause looks for one accident behind all the faults that a walk found in a
// file. head is its first [SampleSize] bytes.
func CommonCause(head []byte, r Reading, try Trial) (finding.Finding, bool) {
	switch {
	case r.Header.Version == 0 && r.Keys == 0:
		return FailedDownload(head)
	case r.Header.Version == 0 || r.Checksum == rdb.ChecksumOK || r.Flip != nil:
		return finding.Finding{}, false
	}
	return convertedLineEnds(head, r, try)
}

// convertedLineEnds goes by the bytes 0A that every snapshot has as lengths.
func convertedLineEnds(head []byte, r Reading, try Trial) (finding.Finding, bool) {
	start := int(min(r.Start, int64(len(head))))
	body := head[start:]
	pairs, first := bytes.Count(body, []byte("\r\n")), bytes.Index(body, []byte("\r\n"))
	switch lone := bytes.Index(body, []byte(strings.ReplaceAll(bitsField, "\n", "\r"))); {
	case pairs > 0 && pairs == bytes.Count(body, []byte("\n")) && readsBetterWithLF(body, r, try):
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
func readsBetterWithLF(body []byte, whole Reading, try Trial) bool {
	reach := func(p []byte) (keys int64, clean bool) {
		r := try(p)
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

func onlyErrors(r Reading, codes ...finding.Code) bool {
	return !slices.ContainsFunc(r.Findings, func(f finding.Finding) bool { return f.IsError() && !slices.Contains(codes, f.Code) })
}
