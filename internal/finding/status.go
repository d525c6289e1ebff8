package finding

import "slices"

// A Status is the verdict on one input.
type Status string

// The statuses.
const (
	OK          Status = "ok"
	Corrupt     Status = "corrupt"
	Failed      Status = "failed" // a policy or a signature
	Unsupported Status = "unsupported"
	Unreadable  Status = "unreadable"
)

// An Exit is the program's exit code.
type Exit int

// The exit codes.
const (
	ExitOK        Exit = 0
	ExitDamage    Exit = 1
	ExitCannotRun Exit = 2
	ExitUnjudged  Exit = 3
)

// Exit returns the exit code for a status.
func (s Status) Exit() Exit {
	switch s {
	case OK:
		return ExitOK
	case Unreadable:
		return ExitCannotRun
	case Unsupported:
		return ExitUnjudged
	}
	return ExitDamage
}

// Worse returns the code that outranks the other: 1, then 2, then 3.
func (e Exit) Worse(other Exit) Exit {
	if e == ExitOK || other != ExitOK && other < e {
		return other
	}
	return e
}

// StatusOf returns the verdict that findings add up to. Damage that was seen
// outranks whatever kept the rest from being seen.
func StatusOf(findings []Finding) Status {
	ranked := []Status{OK, Unsupported, Unreadable, Failed, Corrupt}
	worst := 0
	for _, f := range findings {
		if f.Severity == Error {
			worst = max(worst, slices.Index(ranked, statusFor(f.Code)))
		}
	}
	return ranked[worst]
}

func statusFor(code Code) Status {
	switch code {
	case CodeUnsupported, CodeLimit, CodeUnknownList:
		return Unsupported
	case CodeUnreadable:
		return Unreadable
	case CodeStrict, CodeMaxAge, CodeMinKeys, CodeServer, CodeSignatureMissing, CodeSignatureInvalid:
		return Failed
	}
	return Corrupt
}
