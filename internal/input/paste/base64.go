package paste

import (
	"encoding/base64"
	"regexp"
	"strings"
)

const noForm = "the text is not hex, a C array, xxd or hexdump -C output, a quoted string or base64"

var (
	notBase64 = regexp.MustCompile(`[^A-Za-z0-9+/_=\s-]`)
	// Wrapped lines may have been joined by spaces, but those are long.
	spacedWord = regexp.MustCompile(`(?:^|\s)(\S{1,15})[ \t]+\S`)
	plainWord  = regexp.MustCompile(`^[A-Z]?[a-z_-]*$`)
)

func decodeBase64(t text) ([]byte, error) {
	s := string(t)
	if at := notBase64.FindStringIndex(s); at != nil {
		return nil, t.errorAt(at[0], "%s: it holds %q", noForm, t.runeAt(at[0]))
	}
	if at := spacedWord.FindStringSubmatchIndex(s); at != nil {
		return nil, t.errorAt(at[2], "%s: it holds the word %q", noForm, s[at[2]:at[3]])
	}
	joined := strings.Join(strings.Fields(s), "")
	if plainWord.MatchString(joined) {
		return nil, t.errorAt(t.skipSpace(0), "%s: it holds only words", noForm)
	}
	digits := strings.TrimRight(joined, "=")
	if strings.Contains(digits, "=") {
		return nil, t.errorAt(strings.Index(s, "="), "the base64 goes on after its padding")
	}
	encoding := base64.StdEncoding
	if at := strings.IndexAny(s, "-_"); at >= 0 {
		if strings.ContainsAny(s, "+/") {
			return nil, t.errorAt(at, "the base64 mixes the standard and URL alphabets")
		}
		encoding = base64.URLEncoding
	}
	if digits == joined {
		encoding = encoding.WithPadding(base64.NoPadding)
	}
	blob, err := encoding.Strict().DecodeString(joined)
	if err != nil {
		return nil, t.errorAt(len(t), "the base64 ends in the middle of a byte, so some of it is missing")
	}
	return blob, nil
}
