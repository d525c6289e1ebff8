// Package paste reads blobs as people paste them into a file or a terminal.
// Where text could be read in two ways, it refuses and says why.
package paste

import (
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// A Form is the way in which a blob was written down.
type Form int

// The forms that Decode knows.
const (
	Binary Form = iota
	HexText
	CArray
	Xxd
	Hexdump
	Quoted
	Base64
)

var formNames = [...]string{"binary", "hex", "C array", "xxd", "hexdump", "quoted", "base64"}

func (f Form) String() string {
	if f < 0 || int(f) >= len(formNames) {
		return fmt.Sprintf("Form(%d)", int(f))
	}
	return formNames[f]
}

var errBlank = errors.New("line 1: the text is blank, and holds no bytes")

// Decode returns the bytes that data spells out, or data itself if it is not
// text. With an error, form is the one that the text seemed to be in.
func Decode(data []byte) (blob []byte, form Form, err error) {
	raw, isText, err := toText(data)
	if err != nil {
		return nil, Binary, err
	}
	if !isText {
		return data, Binary, nil
	}
	if blob, form, err = decodeText(tidy(raw)); err != nil {
		return nil, form, err
	}
	return blob, form, nil
}

// Hex decodes hex digits in any case and spacing.
func Hex(text string) ([]byte, error) { return decodeHex(tidy(text)) }

var (
	quotedStart = regexp.MustCompile(`^\s*b?["']`)
	commentedC  = regexp.MustCompile(`(?s)0[xX]\w+\s*,.*/[/*]|/[/*].*0[xX]\w+\s*,`)
	decimalList = regexp.MustCompile(`^\s*\[[-\d\s]+,[-\d\s,]*\]\s*$`)
)

func decodeText(t text) ([]byte, Form, error) {
	if strings.TrimSpace(string(t)) == "" {
		return nil, HexText, errBlank
	}
	if quotedStart.MatchString(string(t)) {
		return decodeQuoted(t)
	}
	if blob, form, err := decodeDump(t); form != Binary {
		return blob, form, err
	}
	blob, hexErr := decodeHex(t)
	braces := strings.Contains(string(t), "{")
	if braces || hexErr != nil && (decimalList.MatchString(string(t)) || commentedC.MatchString(string(t))) {
		if array, err := decodeArray(t); err == nil || hexErr != nil {
			return array, CArray, err
		}
	}
	if hexErr == nil {
		return blob, HexText, nil
	}
	blob, err := decodeBase64(t)
	// Hex with a slip in it is usually valid base64.
	if mostlyHex(t) && !statesOwnSize(blob) {
		return nil, HexText, hexErr
	}
	return blob, Base64, err
}

// statesOwnSize reports whether blob starts with its length, as a ziplist and
// a listpack do. That settles which of two readings was meant.
func statesOwnSize(blob []byte) bool {
	return len(blob) >= 4 && int64(binary.LittleEndian.Uint32(blob)) == int64(len(blob))
}
