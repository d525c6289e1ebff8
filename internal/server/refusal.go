package server

import "fmt"

// CommandRefusal says why v cannot run a command, as in "it has no HPEXPIREAT",
// or returns "". args may be only the first of count words.
func (v Version) CommandRefusal(c *Command, _ [][]byte, count int) string {
	switch a := v.arityOf(c); {
	case a == 0:
		return "it has no " + c.Name
	case !a.allows(count):
		return fmt.Sprintf("its %s does not take %d words", c.Name, count)
	}
	return ""
}
