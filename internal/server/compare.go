package server

// The versions at which two traits came. Prefer [Version.Has] and [EveryWriterHas].
var (
	FirstQuicklist = FirstWith(Quicklists)
	CountsStreams  = FirstWith(RefusesMiscountedStreams)
)

// AtLeast reports whether v is the same product as other, and not older. Prefer [Version.Has].
func (v Version) AtLeast(other Version) bool { return v.Valkey == other.Valkey && !v.before(other) }
