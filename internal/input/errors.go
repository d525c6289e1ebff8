package input

import (
	"errors"
	"fmt"
	"io"

	"github.com/zltool/zltool/internal/input/identify"
)

// linked stands for the Wrapper when a link in an archive leads astray.
const linked identify.Wrapper = "linked"

// A DamageError is a corrupt or cut wrapper. A failure to read the file itself
// is never one.
type DamageError struct {
	Wrapper identify.Wrapper
	Err     error // io.ErrUnexpectedEOF if the wrapper is cut short
}

func (e *DamageError) Error() string {
	if errors.Is(e.Err, io.ErrUnexpectedEOF) {
		return fmt.Sprintf("the %s data is cut short", e.Wrapper)
	}
	return fmt.Sprintf("the %s data is damaged: %v", e.Wrapper, e.Err)
}

func (e *DamageError) Unwrap() error { return e.Err }

// An UnsupportedError is input that may be sound but cannot be read here.
type UnsupportedError struct {
	What   string // what the input is
	Advice string // what to do about it

	foreign bool // a general format, with no sign of a snapshot in it
}

func unsupported(what, advice string) error { return &UnsupportedError{What: what, Advice: advice} }

func (e *UnsupportedError) Error() string { return e.What + "; " + e.Advice }

// A LimitError is input past one of the Limits.
type LimitError struct {
	Flag  string // the flag that raises the limit
	Limit int64
}

const (
	expansionFlag = "--max-expansion"
	nestingFlag   = "--max-nesting"
)

func (e *LimitError) Error() string {
	what := fmt.Sprintf("expands to more than %d times its size", e.Limit)
	if e.Flag == nestingFlag {
		what = fmt.Sprintf("is wrapped more than %d deep", e.Limit)
	}
	return fmt.Sprintf("the input %s; if you trust it, raise %s", what, e.Flag)
}

// A ManifestError is a multi-part AOF that a server would refuse, or load in part.
type ManifestError struct {
	Path    string // of the manifest
	Line    int    // from 1, or 0 for the manifest as a whole
	Missing bool   // the manifest, or a file that it lists, is not there
	Loads   bool   // a server starts, so this is only a warning
	Reason  string
}

func (e *ManifestError) Error() string {
	if e.Line == 0 {
		return "AOF manifest: " + e.Reason
	}
	return fmt.Sprintf("AOF manifest, line %d: %s", e.Line, e.Reason)
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// isVerdict reports whether err is about the content, and not a failure to
// read it.
func isVerdict(err error) bool {
	return is[*DamageError](err) || is[*UnsupportedError](err) || is[*LimitError](err) || is[*ManifestError](err)
}
