package aof

import (
	"slices"
	"strings"

	"github.com/zltool/zltool/internal/aof/pattern"
	"github.com/zltool/zltool/internal/server"
)

// A role is what a command means to the reading of the file itself.
type role uint8

const (
	ordinary role = iota
	selects
	opens
	closes
	restores
	restoresFunctions
	flushes
	// unwritten commands change nothing, so no server puts them in an AOF.
	unwritten
)

var roles = func() []role {
	named := map[string]role{
		"SELECT": selects, "MULTI": opens, "EXEC": closes, "RESTORE": restores, "RESTORE-ASKING": restores,
		"FUNCTION RESTORE": restoresFunctions, "FLUSHALL": flushes, "FLUSHDB": flushes,
	}
	// Servers write or replicate these without flagging them as writes.
	passedOn := strings.Fields("PING PFCOUNT PUBLISH SPUBLISH SCRIPT FUNCTION EVAL EVALSHA FCALL DEBUG CLUSTER REPLCONF")
	all := make([]role, server.CommandCount())
	for c := range server.Commands() {
		family, _, _ := strings.Cut(c.Name, " ")
		if r, ok := named[c.Name]; ok {
			all[c.Index()] = r
		} else if !c.Writes() && !slices.Contains(passedOn, family) {
			all[c.Index()] = unwritten
		}
	}
	return all
}()

func (c *Command) role() role {
	if c.Spec == nil {
		return ordinary
	}
	return roles[c.Spec.Index()]
}

var (
	moduleName = pattern.Lazy(`^[A-Za-z_][\w-]{0,40}\.[\w.-]{1,60}$`)
	plainName  = pattern.Lazy(`^[A-Za-z]{2,30}$`)
)

// misspells reports whether a name is one changed byte from a command that
// takes so many words. Damage makes such names, and some have a module's dot.
func misspells(name []byte, count int) bool {
	upper := strings.ToUpper(string(name)) // which is ASCII
	for c := range server.Commands() {
		if len(c.Name) == len(upper) && c.Takes(count) && differences(c.Name, upper) == 1 {
			return true
		}
	}
	return false
}

// differences counts the places at which two strings of one length differ.
func differences(a, b string) (n int) {
	for i := range len(a) {
		if a[i] != b[i] {
			n++
		}
	}
	return n
}
